rule select:
    """Rank the genes with GFASR, and choose how many to keep."""
    input:
        matrix=rules.preprocess.output.matrix,
    output:
        selection=f"{WORK}/selection.h5",
    log:
        f"{LOGS}/select/{{dataset}}.log",
    params:
        **stage(
            "select.select",
            n_top_genes=from_sheet("n_genes"),
            batches=from_sheet("batch_column"),
            covariates=from_sheet("covariates"),
            subject_key=from_sheet("subject_column"),
            include=from_sheet("include"),
            exclude=from_sheet("exclude"),
            parameters=lambda wildcards: SETTINGS["gfasr"],
            random_state=SETTINGS["seed"],
        ),
    threads: THREADS
    resources:
        mem_mb=memory(),
        runtime=minutes(),
    conda:
        "../../envs/gfasr.yaml"
    script:
        "../scripts/stage.py"
