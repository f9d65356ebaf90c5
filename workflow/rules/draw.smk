rule draw:
    """Draw one data set's figures, and put its findings into words."""
    input:
        selected=rules.write_results.output.selected,
        workbook=rules.write_results.output.workbook,
        scores=rules.compare.output.scores,
    output:
        figures=report(
            expand(f"{DATASET}/figures/{{figure}}.svg", figure=FIGURES, allow_missing=True),
            category="{dataset}",
        ),
        part=f"{WORK}/page.json",
    log:
        f"{LOGS}/draw/{{dataset}}.log",
    params:
        name=from_sheet("name"),
        credit=from_sheet("credit"),
        label_column=from_sheet("label_column"),
        slow_method_samples=SETTINGS["slow_method_samples"],
        **stage("draw.draw"),
    threads: 1
    resources:
        mem_mb=memory(),
        runtime=minutes(),
    conda:
        "../../envs/gfasr.yaml"
    script:
        "../scripts/stage.py"
