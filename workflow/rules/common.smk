import posixpath
import re
from functools import cache
from pathlib import Path

from snakemake.exceptions import WorkflowError

import gfasr
from gfasr.assay.options import PANEL_FILES
from gfasr.atomic import read_json
from gfasr.errors import InputError
from gfasr.io.folders import is_address, is_pattern, matches
from gfasr.location import WORKFLOW_ROOT
from gfasr.pipeline import results_folder, session
from gfasr.pipeline.missing_tables import supplied_since
from gfasr.pipeline.plan import plan_for
from gfasr.pipeline.provenance import checksums, code_version, recorded_settings
from gfasr.pipeline.resources import memory, minutes, subgroup_jobs, subsample_jobs, threads_for
from gfasr.pipeline.sheet import on_disk
from gfasr.public.catalogue import read_catalogue
from gfasr.public.obtaining import expected_content, sha256_of
from gfasr.report import CHECKS, FINDINGS, PANEL, REFERENCE, figures_of

HAS_STORE = workflow.storage_settings.default_storage_provider is not None
STORE = (workflow.storage_settings.default_storage_prefix or "") if HAS_STORE else None

with session.reported_plainly():
    RUN, RUN_VARIABLE = plan_for(config, STORE, is_main=workflow.is_main_process)

if HAS_STORE:

    envvars:
        RUN_VARIABLE,


SETTINGS = RUN.settings
DATASETS = RUN.datasets
CATALOGUE = read_catalogue()

WITH_REFERENCE = [key for key, row in DATASETS.items() if row.reference_name is not None]
WITH_SUBJECTS = [key for key, row in DATASETS.items() if row.subject_column]
WITH_PANEL = [key for key, row in DATASETS.items() if row.panel_options]
MERGED = [key for key, row in DATASETS.items() if row.merge]
FOLDERS = {row.name: key for key, row in DATASETS.items()}

RESULTS = SETTINGS["results"]
OBTAINED = f"{RESULTS}/_data"
DATASET = f"{RESULTS}/{{dataset}}"
WORK = f"{DATASET}/work"
LOGS = f"{RESULTS}/logs"
# Results of another release, or those on which Snakemake has no notes, lack this and are made again.
RELEASE_MARK = f"{WORK}/release_{gfasr.__version__}_{RUN.notes}"

# What is gathered over the data sets is named here. With a store, `expand` refuses a rule's own outputs.
TABLES = "ranking clusters samples tree groups markers levels cuts associations enrichment hazards shares share_tests"
RESULT_FILES = {
    **{name: f"{DATASET}/{name}.tsv" for name in TABLES.split()},
    "workbook": f"{DATASET}/genes.xlsx",
    "verdict": f"{DATASET}/verdict.json",
    "selected": f"{DATASET}/selected.h5ad",
}
PANEL_OUTPUTS = {name: f"{DATASET}/panel/{file}" for name, file in PANEL_FILES.items()}
MATRIX = f"{WORK}/matrix.h5ad"
GENES = f"{DATASET}/genes.tsv"
MODEL = f"{DATASET}/model.json"
CALLS = f"{DATASET}/calls.tsv"
PSEUDOBULK = f"{DATASET}/pseudobulk.h5ad"
ACCOUNT = f"{WORK}/account.json"
SCORES = f"{WORK}/scores.tsv"
PAGE_PART = f"{WORK}/page.json"
SOURCE_CHECKSUMS = f"{WORK}/checksums.json"
GENE_SET_CHECKSUMS = f"{WORK}/gene_set_checksums.json"
NAME_CHECKSUMS = f"{WORK}/name_checksums.json"
PANEL_CHECKSUMS = f"{WORK}/panel_checksums.json"
CHECKSUMS = [SOURCE_CHECKSUMS, GENE_SET_CHECKSUMS, NAME_CHECKSUMS]

THREADS = threads_for(SETTINGS["threads"])
COMPARISON_SETTINGS = (
    "methods",
    "method_parameters",
    "slow_method_samples",
    "gene_counts",
    "kmeans_runs",
    "leiden_resolution",
    "seed",
)


def side_by_side_threads(wildcards, input):
    """For a data set's long jobs, which finish sooner beside each other than in turn with every core."""
    if workflow.local_exec and workflow.is_main_process:
        return min(THREADS(wildcards, input), max(1, workflow.cores // 3))
    return THREADS(wildcards, input)


def one_of(names):
    """A wildcard constraint. With no names it matches nothing."""
    return "|".join(re.escape(name) for name in names) or "(?!)"


wildcard_constraints:
    dataset=one_of(DATASETS),
    part=r"\d+",
    digest="[0-9a-f]+",
    file=one_of(entry.file for entry in CATALOGUE.values()),


def stage(name, /, **params):
    """A rule's params and its function. Snakemake does not watch imported code, but reruns on a new param."""

    # Snakemake compares the values as a set, and would miss a gene that moves from include to exclude.
    def by_name(wildcards):
        return repr({key: value(wildcards) if callable(value) else value for key, value in params.items()})

    return params | {"stage": name, "code_digest": code_version(), "named_digest": by_name}


def from_sheet(field):
    # Through a function, so that braces in the user's text are not taken for wildcards.
    return lambda wildcards: getattr(DATASETS[wildcards.dataset], field)


def figure_files(topics):
    return [f"{DATASET}/figures/{figure}.svg" for figure in figures_of(topics)]


def supplied(kind):
    return lambda wildcards: supplied_since(Path(RESULTS, wildcards.dataset, "work"), kind)


def if_among(datasets, pattern):
    return lambda wildcards: expand(pattern, dataset=wildcards.dataset) if wildcards.dataset in datasets else []


def work_files(wildcards, *steps):
    return [f"{RESULTS}/{wildcards.dataset}/work/{step}" for step in steps]


def of_cohorts(pattern):
    return lambda wildcards: expand(pattern, dataset=[FOLDERS[name] for name in DATASETS[wildcards.dataset].merge])


def groups_for_panel(wildcards):
    """The user's own classes wait for no selection."""
    if "groupby" in DATASETS[wildcards.dataset].panel_options:
        return []
    return work_files(wildcards, "selection.h5", "clusters.h5", "subgroups.h5", "names.h5")


def if_named(wildcards):
    """Only with the user's names do the explanations wait for the subgroups."""
    return work_files(wildcards, "subgroups.h5", "names.h5") if DATASETS[wildcards.dataset].group_names else []


def branch_files(wildcards):
    n_parts = subgroup_jobs(SETTINGS, RUN.source_mb[wildcards.dataset])
    return work_files(wildcards, *(f"branches/{part}.h5" for part in range(n_parts)))


def subsample_files(wildcards):
    n_parts = subsample_jobs(SETTINGS, RUN.source_mb[wildcards.dataset])
    return work_files(wildcards, *(f"subsamples/{part}.json" for part in range(n_parts)))


def subsample_numbers(wildcards):
    return list(range(int(wildcards.part), SETTINGS["subsamples"], len(subsample_files(wildcards))))


def catalogue_entry(wildcards):
    return next(entry for entry in CATALOGUE.values() if entry.file == wildcards.file)
