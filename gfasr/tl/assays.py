"""From a reference to a panel that can be ordered."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd
from anndata import AnnData

from gfasr.assay import tables
from gfasr.assay.designing import PanelDesign, design
from gfasr.assay.gathering import gather
from gfasr.assay.options import PANEL_FILES, PanelOptions
from gfasr.errors import InputError, noting_warnings
from gfasr.io.writing import write_tsv, write_xlsx
from gfasr.record.steps import store
from gfasr.record.study import Study
from gfasr.transfer.learning import describe_panel
from gfasr.transfer.model import GroupModel
from gfasr.wording import counted


@dataclass(frozen=True, repr=False)
class Panel:
    """What `gfasr.tl.design_panel` returns. Printing it gives the forecast in words.

    Attributes
    ----------
    order_sheet
        A row for each `gene`, with its `gene_id` and `symbol`, its `role` and the `reason` for it, its `cpm` and
        `counts` in its `highest_class`, and up to three `backups` that meet the same limits.
    model
        A `gfasr.GroupModel` that needs only these genes.
    forecast
        For each `n_genes`, the `accuracy` on held-out samples with every class weighted alike, its 95% interval
        from `low` to `high`, and that of guessing, `chance`.
    classes
        Each `class`, its `n` samples, its own `accuracy`, and the `total_cpm` that the panel takes of it.
    confusion
        The share of each row's class that is nearest to each column's.
    pairs
        Each `class` and `other` class whose `error` is 0.1 or more, where guessing gives 0.5. For the ten worst,
        `error_alone` is that of a panel of this size for these two alone. If that is as high, the `verdict` is
        "beyond this size", and otherwise "needs genes of its own".
    sources
        The `accuracy` in each reference, batch or donor, if there are several.
    settings
        The limits and the assay that applied, and the columns that were used.
    """

    order_sheet: pd.DataFrame
    model: GroupModel
    forecast: pd.DataFrame
    classes: pd.DataFrame
    confusion: pd.DataFrame
    pairs: pd.DataFrame
    sources: pd.DataFrame
    settings: dict[str, Any]

    @property
    def genes(self) -> list[str]:
        """The names, as in `adata.var_names`."""
        return list(self.order_sheet["gene"])

    @property
    def accuracy(self) -> float:
        """The forecast for this panel."""
        return float(self.forecast.set_index("n_genes").loc[len(self.order_sheet), "accuracy"])

    def __repr__(self) -> str:
        return f"Panel of {len(self.order_sheet)} genes for {len(self.classes)} classes"

    def __str__(self) -> str:
        return "\n".join(panel_sentences(vars(self)))

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Write order.tsv, order.xlsx with the forecast on further sheets, forecast.tsv and model.json.

        Parameters
        ----------
        folder
            It is made if need be. Each file appears whole or not at all.
        """
        write_panel(self, **{name: Path(folder, file) for name, file in PANEL_FILES.items()})


def write_panel(panel: Panel, order: Any, workbook: Any, forecast: Any, model: Any) -> None:
    more = {"summary": pd.DataFrame({"summary": panel_sentences(vars(panel))})}
    more |= {name: getattr(panel, name) for name in ("forecast", "classes", "pairs", "sources")}
    more["confusion"] = panel.confusion.reset_index(names="class", allow_duplicates=True)
    more["settings"] = pd.DataFrame({"setting": list(panel.settings), "value": list(panel.settings.values())})
    write_tsv(panel.order_sheet, order)
    write_xlsx(panel.order_sheet, workbook, more_sheets={name: table for name, table in more.items() if len(table)})
    write_tsv(panel.forecast, forecast)
    panel.model.save(model)


def panel_of(found: PanelDesign) -> Panel:
    reference = found.reference
    options = found.options
    of_cells = reference.samples.of_cells
    settings = {
        "groupby": reference.column,
        "labels_used": reference.is_guided,
        "unit": "cells" if of_cells else "samples",
        "held_out": reference.subject,
        "wanted_accuracy": options.accuracy if options.n_genes is None else None,
        "n_reference": None if of_cells else found.picker.limits.n_reference,
        **{name: getattr(options, name) for name in ("preset", "min_level", "max_level", "budget")},
        **asdict(options.assay),
        "noise" if of_cells else "detection": None,
    }
    return Panel(
        order_sheet=tables.order_sheet(found),
        model=GroupModel(describe_panel(found)),
        forecast=tables.forecast_table(found),
        classes=tables.class_table(found),
        confusion=pd.DataFrame(found.forecast.confusion(), reference.classes, reference.classes),
        pairs=tables.pair_table(found),
        sources=tables.source_table(found),
        settings={name: value for name, value in settings.items() if value is not None},
    )


def panel_sentences(panel: Mapping[str, Any]) -> list[str]:
    """From a `Panel`'s attributes, or from what `design_panel` stored."""
    settings = panel["settings"]
    size = len(panel["order_sheet"])
    own = panel["forecast"].set_index("n_genes").loc[size]
    unit = settings["unit"]
    whose = f"classes of “{settings['groupby']}”" if settings["labels_used"] else "groups that gfasr found"
    sentences = [f"The panel has {size:,} genes for the {len(panel['classes'])} {whose}."]
    if own.isna().any():
        return [*sentences, "No two classes could be tested on held-out subjects, so there is no forecast."]
    held_out = f"{unit} of held-out subjects" if "held_out" in settings else f"held-out {unit}"
    sentences.append(
        f"In simulated assays of {held_out}, it calls {own['accuracy']:.1%} right, averaged over the classes "
        f"(95% interval {own['low']:.1%} to {own['high']:.1%}; guessing gives {own['chance']:.1%})."
    )
    if "held_out" not in settings and unit == "cells":
        sentences.append("No donors were held out, so expect less in a new donor.")
    if not settings["labels_used"]:
        sentences.append(f"The groups came from all {unit}, so this shows that the panel finds them, and no more.")
    return [*sentences, *_confused_pairs(panel["pairs"])]


def _confused_pairs(pairs: pd.DataFrame) -> Iterator[str]:
    if len(pairs):
        worst = pairs.iloc[0]
        yield (
            f"In {counted(len(pairs), 'pair')} of classes, a tenth or more is mistaken for the other. The worst is "
            f"“{worst['class']}” and “{worst['other']}”, with {worst['error']:.0%}."
        )
    n_beyond = int((pairs["verdict"] == tables.BEYOND_SIZE).sum())
    if n_beyond:
        yield f"Even a panel of this size for the two alone would not part {n_beyond} of these pairs."


def design_panel(
    adata: AnnData,
    n_genes: int | str | None = None,
    groupby: str | None = None,
    *,
    size: int | str | None = None,
    batch_key: str | Iterable[str] | None = None,
    subject_key: str | None = None,
    key: str = "gfasr",
    random_state: int = 0,
    **options: Any,
) -> Panel:
    """Choose the genes of a targeted assay, forecast its accuracy, and fit a model that needs only those genes.

    The genes first keep the classes apart. Once every pair is safe, the rest go to the variation within them.

    Parameters
    ----------
    adata
        The reference, after `gfasr.pp.preprocess` or `gfasr.pp.merge`, or with log-normalised values. At most
        10,000 samples are used, with the small classes whole.
    n_genes, size
        Two names for the panel's size, with its required and reference genes. The default, "auto", takes the
        smallest panel whose forecast reaches `accuracy`.
    groupby
        The column of `obs` with your classes. The default is gfasr's own groups, with your names or else with
        their subgroups. Samples without a class are left out, and so are classes of fewer than 3.
    batch_key
        Columns that part the samples into references or batches, all of which the panel must serve. The default
        is the selection's batches and the cohorts of a merge, or else the donors of cells.
    subject_key
        The column of the patients or donors, who are held out whole. The default is the selection's.
    key
        The selection's `key_added`, and the start of the name that the tables are stored under.
    random_state
        Seeds the folds and the simulated assays.
    **options
        Levels are in counts per million (CPM) of a class's mean profile. The limits never change the classes.

        accuracy
            What an automatic size must reach. 0.9.
        preset
            "imaging", "merfish", "nanostring" or "qpcr". It sets the limits that you leave open.
        include, allow
            Genes that must be in, and the only genes to choose from. Each is names, or a file of them.
        exclude
            Names or patterns to leave out, as in `gfasr.pp.select_genes`.
        admit
            Lets "ribosomal", "mitochondrial" or "silent" genes in, or "all" three.
        min_level, max_level
            The least level of a gene in its highest class, and the most in any.
        budget
            The most that all genes together may take of any class.
        n_reference
            Bulk: the stable reference genes. 2.
        detection
            Cells: the assay's counts for each count of the reference. 0.5.
        efficiency_spread
            The SD of the probes' natural log efficiencies. 0.7, which is a factor of two.
        noise
            Bulk: the SD of a measurement on the log2 scale. 0.4.

    Returns
    -------
    A `gfasr.tl.Panel`. Its tables are also stored in `uns["gfasr_panel"]`.

    Raises
    ------
    InputError
        If the limits cannot be met. It says which to relax.

    Examples
    --------
    >>> import gfasr
    >>> adata = gfasr.load_dataset("pbmc68k")
    >>> blood = adata[adata.obs["bulk_labels"].isin(["CD19+ B", "CD56+ NK", "CD14+ Monocyte"])].copy()
    >>> panel = gfasr.tl.design_panel(blood, 10, groupby="bulk_labels")
    >>> len(panel.genes), panel.accuracy > 0.9
    (10, True)
    """
    if n_genes is not None and size is not None:
        raise InputError("`n_genes` and `size` are two names for one setting. Give one of them.")
    given = PanelOptions.parse(options | {"n_genes": size if n_genes is None else n_genes})
    return store_panel(Study(adata, key, random_state), replace(given, groupby=groupby), batch_key, subject_key)


def store_panel(
    study: Study,
    options: PanelOptions,
    batch_key: str | Iterable[str] | None = None,
    subject_key: str | None = None,
    counts: Any = None,
) -> Panel:
    with noting_warnings() as cautions:
        panel = panel_of(design(gather(study, options.groupby, batch_key, subject_key, counts), options, study.seed))
    # The names of classes may hold a slash, which a column of a stored table cannot.
    record = {name: table.copy() for name, table in vars(panel).items() if name != "model"}
    record |= {"confusion": panel.confusion.to_numpy(), "groupby": panel.settings["groupby"], "warnings": cautions}
    store(study.adata, "panel", study.key, {"uns/{}_panel": record})
    return panel
