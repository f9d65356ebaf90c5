# The values here are the defaults. Any of them can be left out.

# The data sheet, with a row for each data set.
datasets: resources/datasets.tsv
# The folder that everything is written to.
results: results
# Seeds every random step.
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

# Parameters of gfasr.GFASR, for example {eta: 4, n_neighbors: 10}.
gfasr: {}

# Whether to select genes again within each group, and divide it at its gaps.
subgroups: true
# The jobs that the groups are shared among. auto takes one for each 100 MB of input, up to eight.
subgroup_jobs: auto

# Shuffled copies of the data that the selection is compared with.
shuffles: 19
# Subsamples that show how stable each gene is.
subsamples: 20
# The jobs that they are shared among. auto takes one for each 20 MB of input, up to five.
subsample_jobs: auto

# What gfasr is compared with. The published methods MCFS, SOGFS, LLEScore, SRCFS, UDPFS and BSFS can be added.
methods: [gfasr, gfasr_paper, all_genes, random, variance, laplacian]
# Parameters for those methods, for example {MCFS: {n_neighbors: 10}}.
method_parameters: {}
# The paper's model and the six published methods above choose their genes from at most this many samples.
slow_method_samples: 400
# The panel sizes to compare, beside the one that is selected.
gene_counts: [10, 20, 50, 100, 200]
# The scores of k-means are the mean of this many runs.
kmeans_runs: 20
# A higher resolution gives Leiden more clusters.
leiden_resolution: 1.0

# The most threads for one job. Jobs on small files take one.
threads: 8

# What `make paper` runs. Of the settings above it uses only results and seed.
paper:
  # Names from the catalogue or from files. AR2600 has no public copy, and is left out unless you supply it.
  sets: [GARBER, LUNG_DISCRETE, KHAN, LYMPHOMA, WARPAR10P, YALE, CSTR, MADELON, AR2600]
  # Your own labelled files by name, for example {AR2600: data/ar.mat}.
  files: {}
  # The last three always run.
  # LLEScore is our own reading of its paper's abstract.
  methods: [ALLFEA, LapScore, MCFS, SOGFS, LLEScore, SRCFS, UDPFS, BSFS, random, gfasr_paper, gfasr]
  # A lower number thins every method's grid evenly.
  max_settings: 49
  # The most iterations of the paper's model in each setting.
  max_iter: 30
  # Scores are the mean of this many runs of k-means at each number of features.
  kmeans_runs: 20
  sizes: [10, 20, 30, 40, 50, 60, 70, 80, 90, 100]
  # The ablation has its own data sets and numbers of genes.
  ablation_sets:
    [alizadeh, bhattacharjee, bittner, chen, garber, golub, khan, laiho, lapointe, pomeroy, shipp, singh, su, yeoh]
  ablation_sizes: [10, 20, 50, 100, 200]
