rule check_inputs:
    """Try the survival columns, the files of genes and names, and the other columns that only later steps need."""
    input:
        matrix=rules.preprocess.output.matrix,
    output:
        account=f"{WORK}/account.json",
    log:
        f"{LOGS}/check_inputs/{{dataset}}.log",
    params:
        **stage(
            "check.check_inputs",
            survival=from_sheet("survival"),
            files=from_sheet("gene_set_files"),
            group_names=from_sheet("group_names"),
            cell_markers=from_sheet("cell_markers"),
            label_column=from_sheet("label_column"),
            columns=from_sheet("later_columns"),
            content_digest=lambda wildcards: content(*DATASETS[wildcards.dataset].later_files),
        ),
    # No job waits for this one. Behind an `ancient` input, Snakemake would overlook that job's own changes.
    priority: 3
    threads: 1
    resources:
        mem_mb=memory(),
        runtime=minutes(),
    conda:
        "../../envs/gfasr.yaml"
    script:
        "../scripts/stage.py"
