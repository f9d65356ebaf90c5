"""The settings of preprocessing."""

from __future__ import annotations

from dataclasses import dataclass

from gfasr.io.settings import Options, names, number, one_of, setting

VALUES = ("counts", "tpm", "intensities", "ratios", "log")
ASSAYS = ("bulk", "single_cell")
FLAGS = ("failed", "repeated", "outlier", "damaged", "doublet")

_COUNT = number(0, whole=True)


def _flags(value: object) -> tuple[str, ...]:
    given = [word.lower().removesuffix("s") for word in names(value)]
    if not set(given) <= {*FLAGS, "all", "none"}:
        raise ValueError(f"all, or some of {', '.join(FLAGS)}")
    return tuple(flag for flag in FLAGS if flag in given or "all" in given)


@dataclass(frozen=True)
class PreprocessOptions(Options):
    """What the user has declared about the values. None leaves a setting to be worked out.

    The fields are the options of `gfasr.pp.preprocess`.

    Examples
    --------
    >>> import gfasr
    >>> gfasr.preprocessing.PreprocessOptions.parse({"min_samples": "5"}).min_samples
    5
    """

    values: str | None = setting(
        one_of(VALUES, fpkm="tpm", rpkm="tpm", cpm="tpm"),
        "what the values are: counts, tpm (also FPKM or CPM), intensities, ratios, or log (left as they are)",
    )
    assay: str | None = setting(one_of(ASSAYS), "bulk or single_cell")
    min_count: float | None = setting(
        number(0), "bulk: the value at which a gene counts as expressed (default: 10 for counts, 1 for tpm)"
    )
    min_samples: int | None = setting(
        _COUNT, "the samples or cells that must express a gene (default: 3, or half of fewer than 6)"
    )
    min_genes: int | None = setting(
        _COUNT, "single cell: the genes that a cell must have (default: 200, or fewer in panels and shallow data)"
    )
    max_missing: float = setting(
        number(0, 1), "the largest share of a gene's values that may be missing (default: 0.2)", default=0.2
    )
    impute_neighbors: int = setting(
        number(1, whole=True), "the nearest samples that fill in a missing value (default: 5)", default=5
    )
    zeros: str | None = setting(
        one_of(("measured", "missing")), "what a zero means in bulk data: measured, or missing as in proteomics"
    )
    drop_samples: tuple[str, ...] = setting(
        names, "samples to leave out: names or patterns such as 'blank*', separated by commas", default=()
    )
    drop_flagged: tuple[str, ...] = setting(
        _flags, f"leave out the samples with these flags: {', '.join(FLAGS)} or all", default=()
    )
    undetected: str | None = setting(
        one_of(("low", "ignore")),
        "genes that one kind of samples lacks: low keeps them at the limit of detection, and ignore treats them "
        "like any others (default: low for intensities and their logs)",
    )


PREPROCESS_OPTIONS = tuple(PreprocessOptions.help())
