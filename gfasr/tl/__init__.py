"""What to ask of a selection when there are no labels. Most of these follow `gfasr.pp.select_genes`."""

from gfasr.tl.associations import associate
from gfasr.tl.comparison import compare_panels
from gfasr.tl.components import explain_components
from gfasr.tl.confirming import confirm_groups
from gfasr.tl.donors import group_shares, pseudobulk
from gfasr.tl.groups import cluster_samples
from gfasr.tl.mapping import map_samples
from gfasr.tl.markers import marker_groups
from gfasr.tl.panels import PanelScore, score_panel
from gfasr.tl.pathways import enrich
from gfasr.tl.samples import check_samples
from gfasr.tl.splits import check_splits
from gfasr.tl.stability import gene_stability
from gfasr.tl.structure import check_structure
from gfasr.tl.table import gene_table
from gfasr.tl.tree import cut_tree

__all__ = [
    "PanelScore",
    "associate",
    "check_samples",
    "check_splits",
    "check_structure",
    "cluster_samples",
    "compare_panels",
    "confirm_groups",
    "cut_tree",
    "enrich",
    "explain_components",
    "gene_stability",
    "gene_table",
    "group_shares",
    "map_samples",
    "marker_groups",
    "pseudobulk",
    "score_panel",
]
