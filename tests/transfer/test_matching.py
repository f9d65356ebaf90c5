import numpy as np
import pandas as pd
import pytest

from gfasr import GfasrWarning, InputError
from gfasr.pp.gene_matching import match_genes
from tests.transfer.cohorts import called, cohorts


def genes(names, **columns):
    return pd.DataFrame(columns, pd.Index(names))


def matched(*sides, look_up=False):
    return {row: (match.columns, match.by) for row, match in match_genes(*sides, len(sides[0]), look_up).items()}


def test_genes_match_by_identifier_symbol_and_spelling():
    wanted = genes(["ENSG00000141510.4", "p2", "Actb", "HLA-A", "none"], gene_symbol=["", "MYC", "", "", ""])
    var = genes(["HLA.A", "ACTB", "a", "ENSG00000141510.17", "b"], gene_symbol=["", "", "MYC", "", "MYC"])
    spelling = "letter case or punctuation"
    assert matched(wanted, var) == {
        0: ((3,), "identifier"),
        1: ((2, 4), "symbol"),
        2: ((1,), spelling),
        3: ((0,), spelling),
    }


def test_an_exact_name_is_not_lost_to_one_in_another_case():
    assert matched(genes(["mod", "Mod"]), genes(["Mod", "mod"])) == {0: ((1,), "identifier"), 1: ((0,), "identifier")}


def test_the_catalogue_bridges_identifiers_and_former_symbols(public_reference):
    public_reference("human")
    found = matched(genes(["ENSG00000141510", "ENSG00000168385"]), genes(["SEPT2", "TP53"]), look_up=True)
    assert found == {0: ((1,), "symbol"), 1: ((0,), "former symbol")}


def test_missing_genes_are_replaced_and_counted():
    first, second, model = cohorts()
    gone = first.var_names[first.var["highly_variable"]][::3]
    with pytest.warns(GfasrWarning, match=r"Of the other 10, 10 were replaced by substitutes"):
        calls = model.predict(second[:, ~second.var_names.isin(gone)])
    assert (called(calls) == called(model.predict(second))).mean() > 0.95
    assert "genes matched" in calls.attrs["genes"]


def test_the_panel_alone_is_enough():
    first, second, model = cohorts()
    with pytest.warns(GfasrWarning, match="30 of the model's"):
        calls = model.predict(second[:, first.var_names[first.var["highly_variable"]]])
    is_known = second.obs["truth"] < 3
    assert (called(calls) == called(model.predict(second)))[is_known].mean() > 0.95


def test_too_few_genes_are_refused_with_examples_of_both_kinds():
    _, second, model = cohorts()
    second.var_names = np.char.add("probe_", np.arange(second.n_vars).astype(str))
    with pytest.raises(InputError, match=r"Only 0 of .* genes like 'Gene\d+'.* the data like 'probe_0'"):
        model.predict(second)
