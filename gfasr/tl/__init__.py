"""What to ask of a selection when there are no labels. All but `check_samples` follow `gfasr.pp.select_genes`."""

from gfasr.tl.comparison import compare_panels
from gfasr.tl.groups import cluster_samples
from gfasr.tl.markers import marker_groups
from gfasr.tl.samples import check_samples
from gfasr.tl.stability import gene_stability
from gfasr.tl.structure import check_structure
from gfasr.tl.table import gene_table
from gfasr.tl.tree import cut_tree

__all__ = [
    "check_samples",
    "check_structure",
    "cluster_samples",
    "compare_panels",
    "cut_tree",
    "gene_stability",
    "gene_table",
    "marker_groups",
]
