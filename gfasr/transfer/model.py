"""The groups of one cohort, in a form that places the samples of any other."""

from __future__ import annotations

import logging
import os
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

from gfasr.assay.designing import own_panel
from gfasr.assay.rules import CountRule, rule_from
from gfasr.caps import MOST_SAMPLES
from gfasr.discovery.placing import Calls, Placer, Profiles
from gfasr.discovery.reproducibility import agreement
from gfasr.errors import InputError, warn
from gfasr.numerics.blocks import Matrix, RowBlocks, row_view, uniform_rows
from gfasr.numerics.threads import spans
from gfasr.pp.gene_matching import match_genes
from gfasr.record.selection import values_of
from gfasr.record.study import Study
from gfasr.transfer.learning import describe_panel, learn, learn_classes
from gfasr.transfer.likeness import (
    BORDERLINE,
    PANEL_BORDERLINE,
    Return,
    backwards_cautions,
    cohort_cautions,
    sample_cautions,
    scale_cautions,
)
from gfasr.transfer.overlap import Overlap, Scale, find_overlap, panel_overlap
from gfasr.transfer.panel_calls import PanelCaller
from gfasr.transfer.storage import read_model, write_model

ROWS_AT_ONCE = 2000
logger = logging.getLogger(__name__)


class GroupModel:
    """The groups of one cohort, to place the samples of another in. Make one with `from_adata` or `load`.

    It holds each group's mean and variance of up to 2,000 genes, and no sample's values or name. The model of a
    panel from `gfasr.tl.design_panel` holds only that panel, and gives each call a probability.

    Attributes
    ----------
    groups
        A table by group, with its `family` and the `n` samples that it had.
    genes
        A table by gene, best first, with its `gene_id` and `gene_symbol`.

    Examples
    --------
    >>> import gfasr
    >>> adata = gfasr.load_dataset("pbmc68k")
    >>> gfasr.pp.select_genes(adata, 50)
    >>> gfasr.tl.cluster_samples(adata)
    >>> gfasr.GroupModel.from_adata(adata).save("model.json")
    >>> calls = gfasr.GroupModel.load("model.json").predict(adata[:3])
    >>> list(calls)
    ['cluster', 'nearest', 'similarity', 'margin', 'family']
    """

    def __init__(self, content: dict[str, Any]) -> None:
        self._content = content
        genes = content["genes"]
        groups = content["groups"]
        self.genes = pd.DataFrame(
            {"gene_id": genes["identifiers"], "gene_symbol": genes["symbols"]}, pd.Index(genes["names"], name="gene")
        )
        self.groups = pd.DataFrame(groups, columns=["name", "family", "n"]).set_index("name").rename_axis("group")
        families, self._family_names = pd.factorize(self.groups["family"])
        means, variances = (np.array([group[name] for group in groups], float) for name in ("means", "variances"))
        are_centred = bool(abs(np.mean(means < 0) - 0.5) < 0.2)
        self._profiles = Profiles(means, variances, families, self.groups["n"].to_numpy(), are_centred)
        rule = content.get("rule")
        self._rule = rule_from(rule["kind"], rule["tables"]) if rule else None

    @property
    def is_of_a_panel(self) -> bool:
        return self._rule is not None

    def __repr__(self) -> str:
        return f"GroupModel of {len(self.groups)} groups on {self._content['n_used']} genes"

    @classmethod
    def from_adata(
        cls,
        adata: AnnData,
        groupby: str | None = None,
        *,
        genes: Iterable[str] | str | os.PathLike[str] | None = None,
        key: str = "gfasr",
    ) -> GroupModel:
        """Describe the groups that `gfasr.tl.cluster_samples` found, or your own classes.

        Parameters
        ----------
        adata
            With the groups. After `gfasr.tl.name_groups`, the model has your names and merges. Outliers are
            left out, and so are groups of fewer than 3 samples.
        groupby
            A column of `obs` to use in place of gfasr's groups. Then log values are all that `adata` needs, and
            the model holds the markers of your classes.
        genes
            Your own panel, as names or a file of them. The model is then made as `gfasr.tl.design_panel` makes it.
        key
            The selection's `key_added`.
        """
        if genes is not None:
            return cls(describe_panel(own_panel(Study(adata, key), groupby, genes)))
        return cls(learn(adata, key) if groupby is None else learn_classes(adata, groupby, key))

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> GroupModel:
        """Read a model.

        Parameters
        ----------
        path
            A file that `save` or the workflow wrote. A damaged or newer one raises `gfasr.InputError`.
        """
        return cls(read_model(path))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the model as plain JSON. Only that of a very large panel is over 2 MB.

        Parameters
        ----------
        path
            The file, which appears whole or not at all.
        """
        write_model(path, self._content)

    def predict(
        self,
        other: AnnData | pd.DataFrame,
        *,
        layer: str | None = None,
        values: str | None = None,
        look_up_symbols: bool = True,
    ) -> pd.DataFrame:
        """Place each sample, from its own values alone.

        Parameters
        ----------
        other
            Samples × genes, as `gfasr.read` gives them: counts, TPM, intensities, ratios or their logs, with or
            without missing values. One sample is enough, and a backed matrix is streamed. It is not changed.
        layer
            The layer to read, in place of `X`.
        values
            "ct" for Ct or ΔCt values, and else "counts" or "log". Only a panel's model needs the last two. By
            default it takes cells for counts, and a bulk sample for log2 values unless they are whole or pass 32.
            Logs that scanpy or `gfasr.pp.preprocess` took are recognised.
        look_up_symbols
            Whether to use the catalogue's current and former symbols, which are downloaded once, if genes are
            missing by name.

        Returns
        -------
        A row for each sample. `cluster` is its group, or missing if it fits none. `nearest` is the most similar
        group in any case, `similarity` the correlation with it, and `margin` the lead over the runner-up.
        `family` is the family of its group, or one that it fits although it fits no single group.
        A panel's model adds the `probability` of the nearest class, and its `margin` is the lead in that. It
        makes no call below 0.6, or for a sample that is unlike that class.
        `attrs["genes"]` says how many genes matched, and `attrs["verdict"]` whether the groups return.

        You are warned of a cohort in which they do not, of lone samples that are unlike the first cohort, and of
        values that run backwards (Ct) or were scaled by gene.

        Raises
        ------
        InputError
            If too few genes match.
        """
        if isinstance(other, pd.DataFrame):
            texts = other.columns[[not pd.api.types.is_numeric_dtype(kind) for kind in other.dtypes]]
            if len(texts):
                raise InputError(f"The column {texts[0]!r} holds no numbers. Give a table of samples × genes alone.")
            overlap = self.overlap(pd.DataFrame(index=other.columns), look_up_symbols, Scale.of(values))
            return self.place(other.to_numpy(float, na_value=np.nan), overlap, other.index)
        if not isinstance(other, AnnData):
            raise InputError(f"predict takes an AnnData, as from gfasr.read, and was given a {type(other).__name__}.")
        overlap = self.overlap(other.var, look_up_symbols, Scale.of(values, other.uns if layer is None else None))
        return self.place(values_of(other, layer), overlap, other.obs_names)

    def overlap(self, var: pd.DataFrame, look_up_symbols: bool, scale: Scale) -> Overlap:
        if isinstance(self._rule, CountRule) and scale.kind == "ct":
            raise InputError("This panel is for the counts of single cells, and takes no Ct values.")
        substitutes = [list(map(int, positions)) for positions in self._content["substitutes"]]
        found = match_genes(self.genes, var, len(substitutes), look_up_symbols)
        if self._rule:
            overlap = panel_overlap(found, self.genes, var)
        else:
            overlap = find_overlap(found, substitutes, int(self._content["n_panel"]), self.genes, var)
        (logger.info if overlap.is_complete else warn)(overlap.summary)
        return replace(overlap, scale=scale)

    def placer(self, overlap: Overlap) -> Placer:
        return Placer(self._profiles.of(overlap.genes))

    def _caller(self, overlap: Overlap) -> Placer | PanelCaller:
        if self._rule is None:
            return self.placer(overlap)
        return PanelCaller(self._rule, self._content["rule"]["temperature"], len(self.genes), overlap)

    def place(self, matrix: Any, overlap: Overlap, samples: pd.Index) -> pd.DataFrame:
        placer = self._caller(overlap)

        def call(block: Matrix) -> list[Calls]:
            return [placer.call(overlap.values(row_view(block, rows))) for rows in spans(block.shape[0], ROWS_AT_ONCE)]

        parts = [placer.call(np.empty((0, len(overlap.genes))))]
        if len(samples):
            for more in RowBlocks(matrix, overlap.columns).map("Placing", call):
                parts += more
        calls = Calls(*map(np.concatenate, zip(*parts, strict=True)))
        table = pd.DataFrame(
            {
                "cluster": pd.Categorical.from_codes(calls.cluster, list(self.groups.index)),
                "nearest": pd.Categorical.from_codes(calls.nearest, list(self.groups.index)),
                "similarity": calls.similarity,
                "margin": calls.margin,
                "family": pd.Categorical.from_codes(calls.family, list(self._family_names)),
            },
            samples,
        )
        if self._rule:
            table["probability"] = calls.probability
        table.attrs["genes"] = overlap.summary
        if len(samples):
            found, cautions = self._likeness(matrix, overlap, calls, samples)
            table.attrs |= {
                "returned": found.returned,
                "answer": found.answer,
                "agreement": found.agreement,
                "verdict": str(found),
            }
            for caution in cautions:
                warn(caution)
        return table

    def _likeness(self, matrix: Any, overlap: Overlap, calls: Calls, samples: pd.Index) -> tuple[Return, list[str]]:
        """Whether the groups return, and the warnings about these samples."""
        rows = uniform_rows(len(samples), MOST_SAMPLES["reference"], 0)  # placing has no seed, and draws nothing else
        values = overlap.values(RowBlocks(matrix, overlap.columns).take(rows))
        profiles = self._profiles.of(overlap.genes)
        placer = self.placer(overlap)
        n_present = len(np.unique(calls.cluster[calls.cluster >= 0]))
        doubt = PANEL_BORDERLINE if self._rule else BORDERLINE
        agreed = agreement(placer.patterns(values), profiles, placer.rule)
        found = Return(agreed, len(samples), len(overlap.genes), n_present, doubt)
        caller = self._caller(overlap)
        if isinstance(caller, PanelCaller):
            return found, [*backwards_cautions(calls)] or [*caller.cautions(values, calls), *cohort_cautions(found)]
        cautions = [*backwards_cautions(calls)] or [*scale_cautions(values, profiles), *cohort_cautions(found)]
        if not cautions and found.answer == "too few samples":
            whole = overlap.of_all_genes()
            values = whole.values(RowBlocks(matrix, whole.columns).load())
            cautions += sample_cautions(values, self._profiles.of(whole.genes), calls, samples)
        return found, cautions
