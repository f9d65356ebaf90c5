"""R objects, Parquet files and transcripts that were misread. `tests/io/r/write_awkward.R` wrote the R files."""

import gzip
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from anndata import AnnData

import gfasr
from gfasr import GfasrWarning, InputError, pp
from gfasr.io import limits
from gfasr.io.r.objects import _parsed
from gfasr.tl.pathways import match_gene_sets

FILES = Path(__file__).parents[1] / "io/r"
COUNTS = np.outer(np.arange(1, 9), np.arange(1, 31)) % 7


def test_raw_bytes_and_namespaces_beside_the_counts_do_no_harm():
    np.testing.assert_array_equal(gfasr.read(FILES / "cached.rds").X, COUNTS)


def test_a_lazy_column_of_an_unknown_kind_is_read_as_its_vector():
    def symbol(name):
        return np.array([1, 0x40009, len(name)], ">i4").tobytes() + name

    def words(*numbers):
        return np.array(numbers, ">i4").tobytes()

    start = gzip.decompress((FILES / "sets.rds").read_bytes())[:23]
    kind = words(2) + symbol(b"arrow::array_int_vector") + words(2) + symbol(b"arrow") + words(254)
    content = start + words(238) + kind + words(13, 2, 7, 9, 254)
    assert list(_parsed(content, {}).value) == [7, 9]


@pytest.mark.parametrize("sets", ["sets.rds", "set_matrix.rds"])
def test_a_sheet_and_gene_sets_may_be_r_files(sets):
    adata = gfasr.read(FILES / "matrix.rds", metadata=FILES / "sheet.rds")
    assert adata.obs.iloc[0].to_dict() == {"arm": "b", "drawn": "2021-05-01 23:30:00"}
    found = match_gene_sets(FILES / sets, adata)
    assert dict(zip(found.names, found.members.sum(axis=1), strict=True)) == {"low": 6, "high": 10}


def test_delayed_counts_are_named_and_an_alternative_experiment_can_be_chosen():
    with pytest.warns(GfasrWarning, match="'logcounts' was read, since the values of 'counts' are delayed"):
        assert gfasr.read(FILES / "delayed.rds").n_vars == 20
    adata = gfasr.read(FILES / "delayed.rds", layer="RNA")
    np.testing.assert_array_equal(adata.X, COUNTS)
    assert list(adata.obs["lane"]) == list(range(1, 9))


def test_seurats_active_assay_and_identities_are_read():
    adata = gfasr.read(FILES / "active.rds")
    assert (adata.n_vars, list(adata.obs["active_ident"][:2])) == (30, ["glia", "nerve"])


def test_layers_of_genes_and_of_antibodies_are_not_taken_for_more_cells():
    np.testing.assert_array_equal(gfasr.read(FILES / "two_kinds.rds").X, COUNTS)


def test_a_vendors_chromosome_column_is_annotation(tmp_path):
    table = pd.DataFrame(COUNTS.T, columns=list("abcdefgh")).rename(index="g{}".format).rename_axis("gene_id")
    table.assign(gene_chr=[*map(str, range(1, 23)), *"XXXYYXXX"]).to_csv(tmp_path / "x.tsv", sep="\t")
    np.testing.assert_array_equal(gfasr.read(tmp_path / "x.tsv").X, COUNTS)


def test_maxquants_table_is_read_from_r_as_from_text():
    adata = gfasr.read(FILES / "proteins.rds")
    np.testing.assert_array_equal(adata.X, (COUNTS[:3] + 1) * 123457 * len("LFQ intensity"))
    assert list(adata.obs_names) == list("abc")


def test_the_memory_guard_counts_strings(monkeypatch):
    monkeypatch.setattr(limits, "memory_bytes", lambda: 10 * len(gzip.decompress((FILES / "sets.rds").read_bytes())))
    with pytest.raises(InputError, match="would need"):
        gfasr.read(FILES / "sets.rds")


def test_parquet_identifiers_may_be_a_named_range(tmp_path):
    pd.DataFrame(COUNTS.T, pd.RangeIndex(100, 130, name="gene_id"), list("abcdefgh")).to_parquet(tmp_path / "x.parquet")
    assert gfasr.read(tmp_path / "x.parquet").var_names[0] == "100"


def test_the_parts_of_one_parquet_table_are_named_as_such(tmp_path):
    table = pd.DataFrame(COUNTS.T, columns=list("abcdefgh")).rename(index="g{}".format).rename_axis("gene")
    for number in range(2):
        table[number::2].to_parquet(tmp_path / f"part-{number}.parquet")
    with pytest.raises(InputError, match="parts of one table"):
        gfasr.read(tmp_path)


@pytest.mark.parametrize("lengths", ["auto", "ignore"])
def test_a_switch_of_isoforms_is_no_change_of_expression(tmp_path, lengths):
    """Each gene has as many molecules in every sample. Half the samples use the long isoform of the first ten."""
    names, molecules = [f"t{x}" for x in range(60)], np.repeat(np.arange(10.0, 40), 2)
    for sample in range(4):
        effective = np.tile([500.0, 2000], 30) + 10 * sample
        reads = molecules * effective * (np.arange(60) % 2 == (sample % 2) * (np.arange(60) < 20)) / 100
        table = {"Name": names, "Length": 2200, "EffectiveLength": effective, "TPM": molecules, "NumReads": reads}
        (tmp_path / f"in/s{sample}").mkdir(parents=True)
        pd.DataFrame(table).to_csv(tmp_path / f"in/s{sample}/quant.sf", sep="\t", index=False)
    (tmp_path / "map.csv").write_text("".join(f"t{x},g{x // 2}\n" for x in range(60)))
    values = gfasr.read(tmp_path / "in", tx2gene=tmp_path / "map.csv", transcript_lengths=lengths).X
    shares = values / values.sum(axis=1, keepdims=True)
    assert np.allclose(shares, shares[0], rtol=0.02) == (lengths == "auto")
    assert values[3].sum() == pytest.approx(reads.sum(), abs=15)


def test_an_included_gene_that_the_filter_dropped_is_named_and_a_misspelt_one_refused():
    counts = np.random.default_rng(0).poisson(np.r_[0.01, np.full(59, 80)], (20, 60))
    adata = pp.preprocess(AnnData(counts, var=pd.DataFrame(index=[f"Gene{x}" for x in range(60)])))
    with pytest.warns(GfasrWarning, match="'Gene0', which preprocessing filtered out"):
        pp.select_genes(adata, 5, include=["Gene0", "GENE7"])
    assert adata.var["gfasr_rank"]["Gene7"] == 1
    with pytest.raises(InputError, match="do not have: 'Gnee0'"):
        pp.select_genes(adata, 5, include="Gnee0")
