"""The protocol of Liang et al. (2024), the controls that it lacks, and their tables, figures and page."""

# Each is saved as results/paper/<name>.tsv.
TABLES = (
    "acc",
    "nmi",
    "purity",
    "sets",
    "curves",
    "settings",
    "differences",
    "eta",
    "convergence",
    "agreement",
    "ablation",
    "ablation_differences",
)
# Each is saved as results/paper/figures/<name>.svg.
FIGURES = ("means", "acc", "nmi", "purity", "surface", "convergence", "agreement", "ablation")
