rule write_results:
    """Describe the genes, and write the tables, the verdict and the annotated data."""
    input:
        matrix=rules.preprocess.output.matrix,
        steps=[
            *rules.select.output,
            *rules.group_samples.output,
            *rules.check_structure.output,
            *rules.explain.output[:-1],
            rules.compare.output.comparison,
        ],
        placed=if_reference("work/reference.h5"),
        subsamples=subsample_files,
        checksums=[rules.preprocess.output.checksums, rules.explain.output.checksums],
    output:
        genes=report(f"{DATASET}/genes.tsv", category="{dataset}", labels={"result": "genes"}),
        workbook=f"{DATASET}/genes.xlsx",
        ranking=f"{DATASET}/ranking.tsv",
        clusters=f"{DATASET}/clusters.tsv",
        samples=f"{DATASET}/samples.tsv",
        tree=f"{DATASET}/tree.tsv",
        associations=f"{DATASET}/associations.tsv",
        enrichment=f"{DATASET}/enrichment.tsv",
        hazards=f"{DATASET}/hazards.tsv",
        shares=f"{DATASET}/shares.tsv",
        share_tests=f"{DATASET}/share_tests.tsv",
        verdict=f"{DATASET}/verdict.json",
        selected=f"{DATASET}/selected.h5ad",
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
