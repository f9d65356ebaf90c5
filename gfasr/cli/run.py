"""Run the whole workflow, from files to results/report.html."""

from __future__ import annotations

import argparse
import hashlib
import json
import os
import shutil
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from gfasr.assay.options import PANEL_COLUMNS, SHEET_PREFIX
from gfasr.atomic import write_text
from gfasr.cli.options import (
    DESIGN_FLAGS,
    add_input_options,
    add_panel_options,
    add_selection_options,
    count_or_auto,
    preprocess_options,
    read_options,
)
from gfasr.errors import InputError
from gfasr.io.folders import is_address, is_of_one_sample, is_pattern, matches
from gfasr.location import WORKFLOW_ROOT

# With --merge, these describe the merged data set, and the other cells of a row describe each file.
COLUMN_FLAGS = (
    *DESIGN_FLAGS,
    "label_column",
    "time_column",
    "event_column",
    "adjust_columns",
    "condition_columns",
    "group_names",
    "cell_markers",
    *PANEL_COLUMNS,
)
ROW_FLAGS = (*COLUMN_FLAGS, "symbols", "reference")
CONFIG_FLAGS = ("n_genes", "n_clusters", "include", "exclude", "gene_sets", "seed")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "gfasr run [FILE ...] [options] [snakemake options]"
    parser.epilog = "Any other option goes to snakemake, such as --dry-run or --until select. Name the files first."
    parser.add_argument(
        "files",
        nargs="*",
        metavar="FILE",
        help="matrices, folders or quoted patterns (default: this folder's data sheet, or else five public sets)",
    )
    parser.add_argument("--merge", action="store_true", help="also analyse the files together, as cohorts of one study")
    parser.add_argument("-c", "--cores", metavar="N", help="the cores to use (default: all, on this machine)")
    parser.add_argument(
        "--configfile", "--configfiles", metavar="FILE", help="settings that override this folder's config.yaml"
    )
    parser.add_argument("--no-config", action="store_true", help="pass over this folder's config.yaml")
    parser.add_argument("--slurm", action="store_true", help="submit the jobs to a SLURM cluster")
    parser.add_argument("--verbose", action="store_true", help="show Snakemake's own output")
    group = add_selection_options(parser, "auto")
    group.add_argument(
        "--n-clusters", type=count_or_auto, metavar="N", help="how many groups of samples (default: auto)"
    )
    group.add_argument("--label-column", metavar="NAME", help="known classes, used only to score the result")
    group = parser.add_argument_group("explaining the groups")
    group.add_argument(
        "--time-column", metavar="NAME", help="the time to the event or the last follow-up, or its two columns"
    )
    group.add_argument("--event-column", metavar="NAME", help="whether the event happened, as 0/1 or Alive/Dead")
    group.add_argument("--adjust-columns", metavar="NAMES", help="what to adjust the hazard ratios for, such as age")
    group.add_argument("--condition-columns", metavar="NAMES", help="conditions to test on the donors' shares of cells")
    group.add_argument(
        "--gene-sets",
        metavar="NAMES",
        help="hallmark, reactome or files of sets or markers, or none (default: hallmark)",
    )
    group.add_argument("--cell-markers", metavar="FILE", help="markers to suggest names from (default: gfasr's list)")
    group.add_argument("--group-names", metavar="FILE", help="a copy of groups.tsv in which you name or open groups")
    group.add_argument("--reference", metavar="MODEL", help="the model.json of a cohort whose groups to look for")
    add_panel_options(parser, SHEET_PREFIX)
    add_input_options(parser)


def split_words(words: list[str]) -> tuple[list[str], list[str]]:
    """Ours and Snakemake's. What follows an option of Snakemake's is its value, up to the next of ours."""
    parser = argparse.ArgumentParser()
    add_arguments(parser)
    own: list[str] = []
    passed_on: list[str] = []
    files: list[str] = []
    receiver = files
    awaits_value = False
    for word in words:
        flag = "-c" if word[:2] == "-c" else word.partition("=")[0]
        if awaits_value:
            own.append(word)
            awaits_value = False
        elif action := parser._option_string_actions.get(flag):
            own.append(word)
            receiver = files
            awaits_value = action.nargs != 0 and word == flag
        else:
            receiver = passed_on if word.startswith("-") else receiver
            receiver.append(word)
    return [*files, *own], passed_on


def run(args: argparse.Namespace) -> int:
    from gfasr.pipeline import forking

    _find_a_cache()
    if not args.slurm:
        forking.start()  # now, so that it does its imports while Snakemake does its own

    from gfasr.cli.launching import run_snakemake
    from gfasr.pipeline.config import checked_config, read_config
    from gfasr.pipeline.session import SKIP_CONFIG, with_config_file
    from gfasr.pipeline.sheet import read_datasets, refuse_overruled
    from gfasr.public.catalogue import read_catalogue

    if args.slurm:
        _check_slurm_is_usable()
    changes = read_config(args.configfile) if args.configfile else {}
    flags = {name: getattr(args, name) for name in CONFIG_FLAGS if getattr(args, name) not in (None, "")}
    changes |= flags | ({SKIP_CONFIG: True} if args.no_config else {})
    if args.model:
        changes["gfasr"] = changes.get("gfasr", {}) | {"model": args.model}
    cells = read_options(args) | preprocess_options(args)
    cells |= {name: getattr(args, name) for name in ROW_FLAGS if getattr(args, name)}
    if args.merge and len(set(args.files)) < 2:
        raise InputError("--merge needs two or more FILEs. The data sheet has a column `merge` for its rows.")
    if args.files:
        make_rows = _merging_rows if args.merge else _rows
        changes["datasets"] = make_rows(args.files, cells, for_cluster=args.slurm)
        read_datasets(checked_config(with_config_file(changes)), read_catalogue())
    elif cells:
        flag = next(iter(cells)).replace("_", "-")
        raise InputError(f"--{flag} describes a FILE, and none is named. The data sheet has a column for it.")
    elif flags:
        refuse_overruled(checked_config(with_config_file(changes)), flags)

    words = ["--snakefile", str(WORKFLOW_ROOT / "Snakefile"), "--configfile", str(_saved(changes))]
    # So that a killed run resumes by itself. The workflow takes a lock that ends with its process.
    words += ["--rerun-incomplete", "--nolock"]
    if args.slurm:
        # Of several profiles the last one wins, which is then the site's.
        for profile in filter(None, [WORKFLOW_ROOT / "workflow/profiles/slurm", os.environ.get("SNAKEMAKE_PROFILE")]):
            words += ["--profile", str(profile)]
    else:
        words += ["--scheduler", "greedy"]  # the default one starts a solver for every choice
    if args.cores:
        words += ["--cores", args.cores]
    return run_snakemake([*words, *args.snakemake_options], verbose=args.verbose)


def _find_a_cache() -> None:
    """Snakemake cannot start without writing to the user's cache, and containers often have a read-only home."""
    usual = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    with suppress(OSError):
        usual.mkdir(parents=True, exist_ok=True)
    if not os.access(usual, os.W_OK):
        if os.path.isdir(usual / "gfasr"):  # noqa: PTH112, since Path would raise without permission
            os.environ.setdefault("GFASR_CACHE", str(usual / "gfasr"))
        os.environ["XDG_CACHE_HOME"] = str(Path(".snakemake/cache").absolute())


def _check_slurm_is_usable() -> None:
    if find_spec("snakemake_executor_plugin_slurm") is None:
        raise InputError("--slurm needs a plugin: pip install snakemake-executor-plugin-slurm")
    if shutil.which("sbatch") is None:
        raise InputError("--slurm needs sbatch, which is not on the PATH. Run this on the cluster's submit host.")


def _rows(files: list[str], cells: dict[str, str], *, for_cluster: bool) -> list[dict[str, str]]:
    from gfasr.pipeline.session import UNFIT_IN_JOB_NAME
    from gfasr.pipeline.sheet import CATALOGUE_PREFIX, name_for_file
    from gfasr.public.catalogue import read_catalogue

    if len(files) > 1 and all(is_of_one_sample(Path(file)) for file in files):
        raise InputError(
            f"{files[0]} and the other files hold one sample each, and each FILE is a data set of its own. "
            "To join them, give their folder, or the pattern in quotes."
        )
    rows: dict[str, dict[str, str]] = {}
    for file in dict.fromkeys(files):
        exists = Path(file).exists() or (is_pattern(file) and bool(matches(file)))
        if not (exists or is_address(file)) and file.lower().removeprefix(CATALOGUE_PREFIX) not in read_catalogue():
            raise InputError(f"{file}: there is no such file. Check the path.")
        stem = file if exists else file.removeprefix(CATALOGUE_PREFIX)
        name = stem = name_for_file(UNFIT_IN_JOB_NAME.sub("_", stem) if for_cluster else stem)
        for number in range(2, len(files) + 2):
            name = f"{stem}_{number}" if name.casefold() in rows else name
        rows[name.casefold()] = {
            "name": name,
            "source": str(Path(file).absolute()) if exists else file,
            **cells,
        }
    return list(rows.values())


def _merging_rows(files: list[str], cells: dict[str, str], *, for_cluster: bool) -> list[dict[str, str]]:
    from gfasr.pipeline.sheet import MERGED_NAME

    of_files = {name: cell for name, cell in cells.items() if name not in COLUMN_FLAGS}
    merged = {name: cell for name, cell in cells.items() if name in COLUMN_FLAGS or (name, cell) == ("symbols", "none")}
    rows = _rows(files, of_files, for_cluster=for_cluster)
    for row in rows:
        row["name"] = row["name"].replace(",", "_")
    names = [row["name"] for row in rows]
    is_taken = MERGED_NAME in map(str.casefold, names)
    return [{"name": f"all_{MERGED_NAME}" if is_taken else MERGED_NAME, "merge": ", ".join(names), **merged}, *rows]


def _saved(changes: dict[str, Any]) -> Path:
    """A file for Snakemake and its cluster jobs to read, named by its content so that runs cannot clash."""
    text = json.dumps(changes, indent=1)
    path = Path(".snakemake/gfasr", f"{hashlib.sha256(text.encode()).hexdigest()[:16]}.json").absolute()
    write_text(path, text)
    return path
