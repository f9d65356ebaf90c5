# These are the defaults, and any can be left out. The manual's page on configuration has the other settings.

# The data sheet, with a row for each data set.
datasets: resources/datasets.tsv
# The folder that everything is written to.
results: results
# Seeds the random steps.
seed: 0

# The data sheet can set the next five for a single data set.
# How many genes to select. auto takes the smallest panel that keeps the samples' neighbourhoods.
n_genes: auto
# How many groups of samples. auto takes the finest division that returns under resampling.
n_clusters: auto
# Genes that must be selected. The others then complement them.
include: []
# Genes that take no part: names, or patterns such as "MT-*" and "^RP[LS]".
exclude: []
# The gene sets that explain the groups: hallmark, reactome or GMT files. [] tests none.
gene_sets: [hallmark]

# Whether to select genes again within each group, and divide it at its gaps.
subgroups: true
