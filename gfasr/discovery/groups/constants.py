"""The constants of the search for groups. `benchmarks.groups` varies those that were tuned."""

# The resamples take turns with these numbers of top genes, so a split must not hang on one choice of genes.
GENE_COUNTS: tuple[int, ...] = (50, 100, 200, 400, 800)
# The search for small groups also gets this many of the most variable genes that rank lower.
VARIABLE_GENES = 200
# Samples are placed, and gaps are tested, on the components of this many.
PLACING_GENES = 200
# The ranking serves as many directions as the model has components. With nearly that many groups there may be more,
# so the genes are ranked again with twice the components, and every count of genes and components doubles too.
CROWDED = 0.8
WIDTHS = (1, 2, 4, 8)
# Distances are taken after dividing each sample by this power of its length: 0 is Euclidean, and 1 is cosine.
LENGTH_POWER = 0.5

N_FOLDS = 5
N_RESAMPLES = 20
PIECE_RESOLUTION = 2.0
# Pieces join while their link is above a bound. The bounds of the resamples run from half of this to twice it.
LINK_BOUND = 0.16
# Groups stay apart if their samples meet in less than this share of the resamples.
MAX_TOGETHER = 0.3
POLISHING_ROUNDS = 3
# The usual bounds for a highly stable cluster and for a valid one, on the mean Jaccard index of Hennig (2007).
STABLE = 0.85
BORDERLINE = 0.75

# The tree has this many levels, or twice the number of groups, if there are enough samples.
LEAST_LEVELS = 20
# The clusterings that order the levels also see these numbers of the most variable genes.
VARIABLE_COUNTS = (200, 500, 1000)
# They have at most one cluster for so many samples.
SAMPLES_PER_CLUSTER = 5

# Up to this many samples are too few for a neighbour graph, and for resamples to judge.
FEW_SAMPLES = 24
# Among so few, a group is cut again if its components' variance drops by this factor, and its parts on the
# components before the drop have this mean silhouette.
CLEAR_DROP = 1.3
CLEAR_SILHOUETTE = 0.8

# A gap has at most this share of the density on either side.
GAP_DEPTH = 0.5
# The sides and the stretch between them were searched for, which makes p about this many times too small.
GAP_SEARCHES = 10
GAP_P = 0.05 / GAP_SEARCHES
# Within this factor of that p, a few samples that change sides can turn the answer.
BORDERLINE_FACTOR = 3.0
# For a gap that is searched for inside a group, where many cuts are tried.
HIDDEN_GAP_P = 0.001
# Three or four samples cannot reach these values, however far away they lie.
WIDE_GAP_SEPARATION = 12.0
WIDE_GAP_P = 0.05
# Larger groups are the neighbour graph's to find.
MAX_HIDDEN_SIZE = 30
# A small group must lie at least at this share of the distance between its host and the host's nearest group.
HIDDEN_DISTANCE = 0.75
# Up to this many samples are also tested on components of their own.
MAX_ROWS_FOR_OWN_VIEW = 150
MIN_GROUP_SIZE = 3
OUTLIER_RATIO = 2.0
# A sample that was not learned from is an outlier beyond this many times the distance of its group's farthest.
MAX_REACH = 1.5

# Harmony's own 30 and 1 put unlike types into one cluster on small data, and take their difference for a batch's.
BATCH_CLUSTER_SIZE = 5
BATCH_RIDGE = 5.0
MAX_BATCH_CLUSTERS = 50
# The variance of a batch's mean that its mix of types can cause, as a share of the variance within batches.
COMPOSITION_SHARE = 0.25

# A new sample fits a group from this far along the way from other groups' similarity to that of its own members.
LEAST_FIT = 0.5
# The share of samples with their genes in random order that each of the two tests against chance lets through.
CHANCE_FITS = 0.01

# Over all the subgroups of a data set, gaps get this corrected p to share, each branch by its share of the samples.
SUBGROUP_P = 0.01
MIN_SUBGROUP_SIZE = 6
# Small clusters whose link is above this join before any gap is tested. It only saves time.
SUBGROUP_LINK_BOUND = 0.32
# Of the samples that a large branch is learned from, this share are its most unusual ones.
UNUSUAL_SHARE = 0.3
# A subgroup is another's if a mix of that one with another group explains this share of their difference.
MIXTURE_EXPLAINS = 0.8
# A split is the design's if batches or donors explain this share of it.
DESIGN_EXPLAINS = 0.7
# A gap that the sample of a large branch shows this clearly, or with this separation, is tested on all its members.
PROMISING_P = 0.05
PROMISING_SEPARATION = 6.0
