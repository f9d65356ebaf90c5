"""For each statement about a design, a study in which it is true and a like one in which it is not."""

import warnings

import numpy as np

from gfasr import pp, tl
from tests.controls.control import control, listening
from tests.simulated_designs import FREE, N_GENES, add_effect, grouped, kinds_of


def one_identifier_fills_a_group(is_true, seed):
    """One patient has ten samples, or nine patients have two."""
    rng = np.random.default_rng(seed)
    code = np.r_[np.arange(50), np.zeros(9, int) if is_true else rng.choice(50, 9, replace=False)]
    adata = kinds_of(code % 2, seed, code=[f"x{number}" for number in code], kind=np.array(["a", "b"])[code % 2])
    grouped(add_effect(adata, code, 0.8, seed))


def a_group_is_one_donors(is_true, seed):
    rng = np.random.default_rng(seed)
    kinds, donor = np.arange(240) % 3, rng.integers(6, size=240)
    adata = kinds_of(kinds, seed, donor=np.where(is_true & (kinds == 2), 0, donor))
    adata.uns["gfasr_preprocess"] = {"assay": "single_cell"}
    grouped(adata, subject_key="donor")


def a_covariate_is_a_group(is_true, seed):
    rng, kinds = np.random.default_rng(seed), np.arange(60) % 3
    dose = rng.normal(0, 0.1, 60) + (kinds == 0 if is_true else rng.random(60))
    grouped(kinds_of(kinds, seed, dose=dose), covariates="dose")


def a_covariate_was_the_only_structure(is_true, seed):
    """Where it is not, the samples are one cloud with modules of genes, and the covariate is one of those."""
    rng, kinds = np.random.default_rng(seed), np.arange(60) % 2
    adata = kinds_of(
        kinds, seed, shift=2 * is_true, dose=rng.normal(size=60) * (0.1 if is_true else 1) + kinds * is_true
    )
    if not is_true:
        for number, module in enumerate([adata.obs["dose"], *rng.normal(size=(3, 60))]):
            add_effect(adata, module, 0.3, 4 * seed + number)
    grouped(adata, covariates="dose")


def a_group_is_one_cohorts(is_true, seed):
    adata = kinds_of(np.r_[np.arange(45) % 3, np.arange(45) % (2 if is_true else 3)], seed)
    second = add_effect(adata[45:].copy(), np.zeros(45, int), 1, seed, slice(None))
    grouped(pp.merge({"a": adata[:45].copy(), "b": second}, look_up_symbols=False))


def hazards_have_too_few_events(is_true, seed):
    rng, kinds = np.random.default_rng(seed), np.arange(90) % 3
    adata = kinds_of(kinds, seed, time=rng.exponential(size=90), event=rng.permutation(90) < (8 if is_true else 45))
    tl.associate(grouped(adata, 3), [], survival=("time", "event"))


def pairs_part_in_distinct_groups(is_true, seed):
    patient = np.arange(24) // 2
    adata = add_effect(kinds_of(np.arange(24) % 2, seed, 2 * is_true, patient=patient), patient, 2, seed, slice(None))
    if grouped(adata, covariates="patient").uns["gfasr_clusters"]["n_distinct"] > 1:
        warnings.warn("distinct groups were found", stacklevel=1)


def structure_beyond_the_design(is_true, seed):
    rng, patient = np.random.default_rng(seed), np.arange(90) // 2
    site, purity = rng.integers(3, size=90), rng.random(90)
    adata = kinds_of(patient % 2, seed, 1.5 * is_true, patient=patient, site=site, purity=purity)
    for number, (by, spread) in enumerate([(patient, 1), (site, 1), (purity, 4)]):
        add_effect(adata, by, spread, 3 * seed + number, slice(FREE, N_GENES if number < 2 else 2 * FREE))
    pp.select_genes(adata, 40, batch_key="site", covariates="purity", subject_key="patient")
    if tl.check_structure(adata, n_shuffles=9)["structure_found"]:
        warnings.warn("structure was found", stacklevel=1)


def a_condition_lacks_proteins(is_true, seed):
    """Where it is not, as many values are missing at random."""
    rng, kinds = np.random.default_rng(seed), np.arange(16) % 2
    adata = kinds_of(kinds, seed)
    is_missing = np.tile(kinds[:, None] == 0, 40)
    adata.X[:, FREE : FREE + 40][is_missing if is_true else rng.permuted(is_missing, axis=0)] = np.nan
    adata.X[rng.random(adata.shape) < 0.05] = np.nan
    if pp.preprocess(adata).uns["gfasr_preprocess"].get("n_genes_undetected"):
        warnings.warn("proteins were kept", stacklevel=1)


CASES = {
    one_identifier_fills_a_group: ("One patient makes no subtype", "A group is one undeclared patient's"),
    a_group_is_one_donors: ("mostly from one 'donor'", "A group is one donor's"),
    a_covariate_is_a_group: ("cannot be told from the group", "A covariate is a group"),
    a_covariate_was_the_only_structure: ("cannot be told from the group", "A covariate was the only structure"),
    a_group_is_one_cohorts: ("alone, or nearly so", "A group is one cohort's"),
    hazards_have_too_few_events: ("too few events", "Hazard ratios rest on too few events"),
    pairs_part_in_distinct_groups: ("distinct groups were found", "Distinct families within pairs"),
    structure_beyond_the_design: ("structure was found", "Structure beyond the design"),
    a_condition_lacks_proteins: ("proteins were kept", "A condition lacks proteins"),
}


def warned(case, is_true, seed):
    with listening() as heard:
        case(is_true, seed)
    return heard(CASES[case][0])


@control("A like study in which it is false", "One in which it is true", {"16 to 240": 50})
def designs(is_true, seed, _):
    return {statement: warned(case, is_true, seed) for case, (_, statement) in CASES.items()}
