"""Any design gives results that can be stored and reported, or a clear refusal."""

from contextlib import suppress

import anndata
import numpy as np
import pandas as pd
import pytest

from gfasr import GroupModel, InputError, io, pp, tl
from gfasr.report.figures import draw_figures
from gfasr.report.parts import Findings
from gfasr.report.sections import build_section
from tests.synthetic import bulk, cells


def awkward_study(rng):
    are_cells = rng.random() < 0.3
    n = int(rng.choice([60, 200]) if are_cells else rng.choice([5, 8, 14, 40]))
    adata = cells(n=n, d=120, seed=n) if are_cells else bulk(n=n, d=80, shift=rng.choice([0, 4]), seed=n)
    adata.uns["gfasr_preprocess"] = {"assay": "single_cell" if are_cells else "bulk"}

    def with_holes(values):
        return pd.Series(values, adata.obs_names).mask(rng.random(n) < rng.choice([0, 0, 0.2, 0.8]))

    def categories():
        return with_holes(rng.integers(rng.choice([1, 2, 3, 7, n // 2]), size=n).astype(str))

    patient = rng.integers(rng.choice([1, 2, 4, min(7, n), n // 2]), size=n)
    adata.X = adata.X if are_cells else adata.X + rng.choice([0, 2]) * rng.normal(size=(n, 80))[patient]
    obs = {"a": categories(), "b": categories(), "x": with_holes(rng.normal(size=n)), "flat": 1.5}
    obs |= {"patient": with_holes(patient), "sex": (patient % 2).astype(bool), "age": rng.normal(size=n)[patient]}
    obs |= {"time": with_holes(rng.integers(9, size=n)[patient]), "event": (rng.random(n) < rng.random())[patient] * 1}
    adata.obs = adata.obs.assign(**obs)
    columns = rng.permutation(["a", "b", "x", "flat", "patient", "sex", "truth"])[: rng.integers(4)]
    n_batches = rng.integers(len(columns) + 1)
    design = {"batch_key": list(columns[:n_batches]), "covariates": list(columns[n_batches:])}
    return adata, design | {"subject_key": "patient" if rng.random() < 0.7 else None}


@pytest.mark.filterwarnings("ignore::gfasr.GfasrWarning", "error::RuntimeWarning")
@pytest.mark.parametrize("seed", range(25))
def test_an_awkward_design_passes_through_every_tool(seed, tmp_path):
    rng = np.random.default_rng(seed)
    adata, design = awkward_study(rng)
    try:
        pp.select_genes(adata, "auto", **design)
    except InputError:
        assert "gfasr" not in adata.uns
        return
    tl.cluster_samples(adata, 2 if seed % 2 else "auto")
    tl.check_structure(adata, n_shuffles=5)
    tl.gene_stability(adata, n_subsamples=3)
    tl.compare_panels(adata, [5])
    tl.score_panel(adata, ["g1", "g2"])
    tl.enrich(adata, {"set": adata.var_names[:20]})
    for tool in (tl.marker_groups, tl.check_splits, tl.group_shares, tl.explain_components):
        tool(adata)
    has_times = adata.obs["time"].notna().any()
    table = tl.associate(adata, **({"survival": ("time", "event"), "adjust_for": ["age", "a"]} if has_times else {}))
    assert table["p"].between(0, 1).all()
    assert table["effect"].between(0, 1 + 1e-9).all()
    assert adata.obs["gfasr_confidence"].between(0, 1).all() == (adata.uns["gfasr_clusters"]["algorithm"] != "ward")
    with suppress(InputError):
        GroupModel.from_adata(adata).save(tmp_path / "model.json")
    io.write_h5ad(adata, tmp_path / "result.h5ad")
    findings = Findings(anndata.read_h5ad(tmp_path / "result.h5ad"), "", None, pd.DataFrame(), 0)
    topics = ["design", "metadata", "components", "shares", "survival", "suspects"]
    draw_figures("study", findings, topics)
    sections = {topic: vars(build_section(topic, findings)) for topic in topics}
    assert all(f"“{name}”" in sections["design"]["summary"] for name in (*design["batch_key"], *design["covariates"]))
    assert " nan" not in " ".join(section["summary"] for section in sections.values())


@pytest.mark.filterwarnings("ignore::gfasr.GfasrWarning")
def test_batches_that_together_leave_no_sample_are_refused():
    adata = bulk(n=6)
    adata.obs = adata.obs.assign(site=list("xxxpqr"), plate=list("pqrxxx"))
    with pytest.raises(InputError, match="batch that is too small"):
        pp.select_genes(adata, 5, batch_key=["site", "plate"])


@pytest.mark.filterwarnings("ignore::gfasr.GfasrWarning")
@pytest.mark.parametrize("sizes", [[3] * 12, [9] + [3] * 9])
def test_genes_of_noise_are_not_stable_in_batches_of_three(sizes):
    adata = anndata.AnnData(np.random.default_rng(0).normal(8, 1, (36, 600)))
    adata.obs["litter"] = np.repeat(np.arange(len(sizes)), sizes).astype(str)
    pp.select_genes(adata, 20, batch_key="litter")
    tl.gene_stability(adata, n_subsamples=6)
    assert tl.gene_table(adata)["frequency"].mean() < 0.35
