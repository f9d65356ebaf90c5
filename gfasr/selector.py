"""GFASR as a scikit-learn selector."""

from __future__ import annotations

from typing import Any, Self

from gfasr.caps import MOST_SAMPLES
from gfasr.checks import MIN_SAMPLES, check_amount, check_choice, check_count
from gfasr.errors import InputError
from gfasr.model import constants as tuned
from gfasr.model.estimator import RankedSelector
from gfasr.model.selection import run_selection
from gfasr.model.settings import RANKINGS, Z_SOLVERS, Settings
from gfasr.numerics.blocks import RowBlocks

MAX_ETA = 1000


class GFASR(RankedSelector):
    """Select the features that carry a matrix's structure, by graph filtering and self-representation.

    Labels play no part. For expression data, give log values.

    Parameters
    ----------
    n_features_to_select
        The number of features to keep. The ranking does not depend on it.
    model
        "reconstruction", or "paper" for the model of Liang et al. (2024), which takes at most 5,000 samples
        and on wide data depends on the seed.
    n_components
        The columns of W: 20, or 5 in the paper's model, where it stands for the number of clusters.
        Small data get as many as they have.
    n_neighbors
        The neighbours of a sample in the graph.
    eta
        How far the filter spreads: 8, or 1 in the paper's model. 0 turns the filter off.
    alpha
        How strongly Z is drawn to the filter.
    lam
        The weight of W's row sparsity: 0.001, or 1 in the paper's model.
    ranking
        "coverage" picks features that complement each other, and "row_norm" sorts by the rows of W.
        The default is "coverage", or "row_norm" in the paper's model.
    tol, max_iter
        Stop when F changes by at most this share of itself, or after this many iterations.
    z_solver
        "exact", "admm" for the paper's iteration, or "fixed" to hold Z at the filter.
    noise_scaling
        Divide each feature by the spread that is usual at its mean. The paper's model never does.
    coverage_power, coverage_ridge
        A larger value of either makes the coverage ranking favour the strongest signals over weaker ones.
    max_samples
        With more samples, the default model learns from this many, drawn so as to keep rare types.
        None uses all.
    random_state
        Seeds every random step. The default model has none up to 600 samples. With more, the seed can change
        some of the features.

    Attributes
    ----------
    ranking_ : ndarray of shape (n_features,)
        1 is best and each rank occurs once. Ties go to the earlier column, and constant features come last.
    scores_ : ndarray of shape (n_features,)
        The gain in coverage when the feature was picked, or its row norm. It falls with the rank.
    components_ : ndarray of shape (n_components, n_features)
        Wᵀ, with orthonormal rows.
    mean_, scale_ : ndarray of shape (n_features,)
        A new sample x is projected as `((x - mean_) * scale_) @ components_.T`.
    embedding_ : ndarray of shape (n_samples, n_components)
        The filtered samples, projected on W. If some took no part in the fit, all are projected unfiltered.
    objective_ : ndarray of shape (n_iterations,)
        F after each iteration.
    n_iter_ : int
        The iterations that were run.
    converged_ : bool
        Whether `tol` was met.
    n_graph_components_ : int
        The connected components of the neighbour graph.
    n_features_selected_ : int
        `n_features_to_select`, or fewer if too few features vary.

    Examples
    --------
    >>> import gfasr
    >>> X = gfasr.load_dataset("pbmc68k").X
    >>> gfasr.GFASR(n_features_to_select=10).fit_transform(X).shape
    (700, 10)
    """

    def __init__(
        self,
        n_features_to_select: int = 50,
        *,
        model: str = "reconstruction",
        n_components: int | None = None,
        n_neighbors: int = tuned.N_NEIGHBORS,
        eta: float | None = None,
        alpha: float = tuned.ALPHA,
        lam: float | None = None,
        ranking: str | None = None,
        tol: float = 1e-4,
        max_iter: int = 100,
        z_solver: str = "exact",
        noise_scaling: bool = True,
        coverage_power: float = tuned.COVERAGE_POWER,
        coverage_ridge: float = tuned.COVERAGE_RIDGE,
        max_samples: int | None = MOST_SAMPLES["selection"],
        random_state: Any = 0,
    ) -> None:
        self.n_features_to_select = n_features_to_select
        self.model = model
        self.n_components = n_components
        self.n_neighbors = n_neighbors
        self.eta = eta
        self.alpha = alpha
        self.lam = lam
        self.ranking = ranking
        self.tol = tol
        self.max_iter = max_iter
        self.z_solver = z_solver
        self.noise_scaling = noise_scaling
        self.coverage_power = coverage_power
        self.coverage_ridge = coverage_ridge
        self.max_samples = max_samples
        self.random_state = random_state

    def fit(self, X: Any, y: object = None, *, batch: Any = None) -> Self:
        """Rank the columns of X, samples × features, dense or sparse. `y` is ignored.

        With `batch`, one label for each sample, only variation within batches counts.
        """
        settings = self.settings()
        source = RowBlocks(self._validated(X))
        fit = run_selection(source, settings, self.random_state, gene_label=self._feature_label, batch=batch)
        self.scores_ = fit.scores
        self.components_ = fit.components.T
        self.mean_ = fit.means
        self.scale_ = fit.scales
        self.embedding_ = fit.embedding
        self.objective_ = fit.solution.objective
        self.n_iter_ = len(self.objective_)
        self.converged_ = fit.solution.converged
        self.n_graph_components_ = fit.solution.n_graph_pieces
        self._store_order(fit.order, fit.n_usable)
        return self

    def settings(self) -> Settings:
        """The parameters, checked, with the model's own defaults filled in."""
        check_choice("model", self.model, tuple(tuned.MODEL_DEFAULTS))
        values = {name: getattr(self, name) for name in Settings.__dataclass_fields__}
        values |= {name: default for name, default in tuned.MODEL_DEFAULTS[self.model].items() if values[name] is None}
        for name in ("n_components", "n_neighbors", "max_iter"):
            check_count(name, values[name])
        for name in ("alpha", "coverage_ridge"):
            check_amount(name, values[name])
        for name in ("eta", "lam", "tol", "coverage_power"):
            check_amount(name, values[name], zero_allowed=True)
        if values["eta"] > MAX_ETA:
            raise InputError(f"eta must be at most {MAX_ETA}, not {values['eta']!r}.")
        if self.max_samples is not None:
            check_count("max_samples, unless it is None,", self.max_samples, MIN_SAMPLES)
        check_choice("ranking", values["ranking"], RANKINGS)
        check_choice("z_solver", self.z_solver, Z_SOLVERS)
        check_choice("noise_scaling", self.noise_scaling, (True, False))
        if self.model == "paper":
            values |= {"noise_scaling": False, "max_samples": None}
        return Settings(**values)
