"""Whether each group's raised genes hold more of a gene set than chance would give."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
import scipy.sparse as sp
from scipy.stats import false_discovery_control, hypergeom

from gfasr.errors import InputError, name_some
from gfasr.names import without_version

LEAST_MATCHED = 10
LEAST_SHARE_MATCHED = 0.05
MOST_GENES_LISTED = 20
MOST_Q = 0.05
COLUMNS = {
    "group": str,
    "gene_set": str,
    "overlap": int,
    "p": float,
    "q": float,
    "size": int,
    "n_raised": int,
    "fold": float,
    "genes": str,
    "q_samples": float,
}


class TooFewMatch(InputError):
    pass


def _key(name: str) -> str:
    """Mouse symbols mostly differ from human ones only in case."""
    return without_version(name.strip()).casefold()


def memberships(sets: Mapping[str, Sequence[str]], spellings: list[list[str]], units: np.ndarray) -> sp.csr_array:
    """Sets × genes. `spellings` has each column's names, and `units` its gene, which several probes may share."""
    by_key: dict[str, int] = {}
    for names in reversed(spellings):
        by_key |= {_key(name): int(unit) for name, unit in zip(names, units, strict=True) if name}
    listed = {name: _key(name) for genes in sets.values() for name in genes}
    keys = set(listed.values())
    n_matched = len(keys & by_key.keys())
    if not n_matched or n_matched < max(
        min(LEAST_MATCHED, len(keys) / 2), LEAST_SHARE_MATCHED * min(len(keys), len(units))
    ):
        theirs, ours = [name for name, key in listed.items() if key not in by_key], list(filter(None, spellings[0]))
        raise TooFewMatch(
            f"Only {n_matched:,} of the {len(keys):,} genes in the gene sets were measured. The sets name them like "
            f"{name_some(theirs[:3]) or 'nothing'}, and the data like {name_some(ours[:3])}. Use the same kind of "
            "name, or add symbols with the setting `symbols` or gfasr.pp.add_symbols."
        )
    members = [sorted({by_key[listed[name]] for name in genes if listed[name] in by_key}) for genes in sets.values()]
    pointers = np.cumsum([0, *map(len, members)])
    return sp.csr_array(
        (np.ones(pointers[-1], np.int64), np.concatenate(members), pointers), (len(sets), units.max() + 1)
    )


def enrichment_table(
    set_names: Sequence[str],
    members: sp.csr_array,
    raised: Mapping[str, np.ndarray],
    gene_names: np.ndarray,
    p_samples: np.ndarray,
) -> pd.DataFrame:
    """A hypergeometric test of each group and each set that has a measured gene, with q over all of them.

    `p_samples` is groups × sets, from a test that counts samples where this one counts genes.
    """
    sizes = np.diff(members.indptr)
    tested = np.flatnonzero(sizes)
    members, sizes, n_genes, parts = members[tested], sizes[tested], members.shape[1], []
    for (group, genes), own_p_samples in zip(raised.items(), p_samples, strict=True):
        hits = members[:, genes].sorted_indices()
        overlaps = np.diff(hits.indptr)
        pairs, places = np.unique(np.column_stack([overlaps, sizes]), axis=0, return_inverse=True)  # scipy is slow
        columns = {
            "group": group,
            "gene_set": np.asarray(set_names, dtype=object)[tested],
            "overlap": overlaps,
            "p": hypergeom.sf(pairs[:, 0] - 1, n_genes, pairs[:, 1], len(genes))[places.ravel()].clip(0, 1),
            "p_samples": own_p_samples[tested],
            "size": sizes,
            "n_raised": len(genes),
            "fold": overlaps * n_genes / np.maximum(sizes * len(genes), 1),
            "genes": [
                ", ".join(gene_names[genes[x[:MOST_GENES_LISTED]]]) for x in np.split(hits.indices, hits.indptr[1:-1])
            ],
        }
        parts.append(pd.DataFrame(columns).sort_values(["p", "fold"], ascending=[True, False], kind="stable"))
    table = pd.concat(parts, ignore_index=True)
    table["q"] = false_discovery_control(table["p"])
    table["q_samples"] = false_discovery_control(table["p_samples"])
    return table[list(COLUMNS)]


def standing_out(table: pd.DataFrame) -> pd.DataFrame:
    """The rows that pass both tests. Results of earlier releases have only the first."""
    return table[(table["q"] < MOST_Q) & (table.get("q_samples", 0) < MOST_Q)]
