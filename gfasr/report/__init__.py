"""The HTML report and its figures."""

# The modules of `sections` in the page's order, each with the figures that it saves as figures/<name>.svg.
SECTIONS = {
    "data": (),
    "samples": (),
    "genes": ("heatmap", "gene_count", "stability"),
    "groups": ("samples", "group_count", "classes", "tree"),
    "structure": ("structure",),
    "controls": ("comparison", "scores"),
    "model": ("ranking", "convergence"),
}
FIGURES = tuple(name for names in SECTIONS.values() for name in names)
