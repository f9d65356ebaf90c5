"""Published unsupervised selectors and two controls, as scikit-learn estimators."""

from gfasr.baselines.bsfs import BSFS
from gfasr.baselines.laplacian_score import LaplacianScore
from gfasr.baselines.lle_score import LLEScore
from gfasr.baselines.mcfs import MCFS
from gfasr.baselines.panel_sizes import panels
from gfasr.baselines.random_genes import RandomGenes
from gfasr.baselines.sogfs import SOGFS
from gfasr.baselines.srcfs import SRCFS
from gfasr.baselines.top_variance import TopVariance
from gfasr.baselines.udpfs import UDPFS
from gfasr.lazy import on_first_use

__all__ = [
    "BSFS",
    "MCFS",
    "SOGFS",
    "SRCFS",
    "UDPFS",
    "LLEScore",
    "LaplacianScore",
    "RandomGenes",
    "TopVariance",
    "panels",
]

__getattr__, __dir__ = on_first_use(__name__, {})
