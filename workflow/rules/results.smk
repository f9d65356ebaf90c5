rule write_results:
    """Describe the genes, and write the tables, the verdict and the annotated data."""
    input:
        matrix=rules.preprocess.output.matrix,
        # The last output of describe_groups and of explain is its checksums, and no step's result.
        steps=[
            *rules.select.output,
            *rules.group_samples.output,
            *rules.describe_groups.output[:-1],
            *rules.check_structure.output,
            *rules.explain.output[:-1],
            rules.compare.output.comparison,
        ],
        placed=if_among(WITH_REFERENCE, f"{WORK}/reference.h5"),
        panel=if_among(WITH_PANEL, f"{WORK}/panel.h5"),
        panel_checksums=if_among(WITH_PANEL, PANEL_CHECKSUMS),
        subsamples=subsample_files,
        checksums=CHECKSUMS,
    output:
        **RESULT_FILES,
        genes=report(GENES, category="{dataset}", labels={"result": "genes"}),
    log:
        f"{LOGS}/write_results/{{dataset}}.log",
    params:
        **stage("results.write_results"),
    threads: 1
    resources:
        mem_mb=memory(),
        runtime=minutes(),
    conda:
        "../../envs/gfasr.yaml"
    script:
        "../scripts/stage.py"
