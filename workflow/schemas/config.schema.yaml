$schema: "https://json-schema.org/draft/2020-12/schema"
title: The settings of the gfasr workflow
# Each description completes the sentence "It must be ...".
type: object
additionalProperties: false
properties:
  datasets:
    description: the path of a data sheet, or a list of its rows
    type: [string, array]
    minLength: 1
    minItems: 1
    items: {type: object}
    default: resources/datasets.tsv
  results:
    description: the path of a folder, without braces
    type: string
    pattern: "^[^{}]+$"
    default: results
  seed:
    description: a whole number from 0 to 4294967295
    type: integer
    minimum: 0
    maximum: 4294967295
    default: 0
  n_genes:
    description: auto or a whole number of at least 1
    anyOf: [{const: auto}, {type: integer, minimum: 1}]
    default: auto
  n_clusters:
    description: auto or a whole number of at least 2
    anyOf: [{const: auto}, {type: integer, minimum: 2}]
    default: auto
  include:
    description: a list of gene names
    type: array
    items: {type: string}
    default: []
  exclude:
    description: a list of gene names or patterns
    type: array
    items: {type: string}
    default: []
  gene_sets:
    description: a list of hallmark, reactome or paths of GMT files
    type: array
    items: {type: string, minLength: 1}
    default: [hallmark]
  gfasr:
    description: "parameters of gfasr.GFASR, such as {eta: 4}"
    type: object
    additionalProperties: false
    default: {}
    properties:
      model: {description: reconstruction or paper, enum: [reconstruction, paper]}
      n_components: &count {description: a whole number of at least 1, type: integer, minimum: 1}
      n_neighbors: *count
      max_iter: *count
      eta: {description: a number from 0 to 1000, type: number, minimum: 0, maximum: 1000}
      alpha: &positive {description: a number above 0, type: number, exclusiveMinimum: 0}
      coverage_ridge: *positive
      lam: &amount {description: a number of at least 0, type: number, minimum: 0}
      tol: *amount
      coverage_power: *amount
      ranking: {description: coverage or row_norm, enum: [coverage, row_norm]}
      z_solver: {description: "exact, admm or fixed", enum: [exact, admm, fixed]}
      noise_scaling: {description: true or false, type: boolean}
      max_samples: {description: null or a whole number of at least 3, type: [integer, "null"], minimum: 3}
  shuffles:
    description: a whole number of at least 5
    type: integer
    minimum: 5
    default: 19
  subsamples: {<<: *count, default: 20}
  subsample_jobs:
    description: auto or a whole number of at least 1
    anyOf: [{const: auto}, {type: integer, minimum: 1}]
    default: auto
  subgroups: {description: true or false, type: boolean, default: true}
  subgroup_jobs:
    description: auto or a whole number of at least 1
    anyOf: [{const: auto}, {type: integer, minimum: 1}]
    default: auto
  methods:
    description: a list of methods
    type: array
    items: &method
      description: >-
        one of gfasr, gfasr_paper, all_genes, random, variance, laplacian, MCFS, SOGFS, LLEScore, SRCFS,
        UDPFS and BSFS
      enum: [gfasr, gfasr_paper, all_genes, random, variance, laplacian, MCFS, SOGFS, LLEScore, SRCFS, UDPFS, BSFS]
    default: [gfasr, gfasr_paper, all_genes, random, variance, laplacian]
  method_parameters:
    description: "parameters by method, such as {MCFS: {n_neighbors: 10}}"
    type: object
    propertyNames:
      description: one of gfasr_paper, random, laplacian, MCFS, SOGFS, LLEScore, SRCFS, UDPFS and BSFS
      enum: [gfasr_paper, random, laplacian, MCFS, SOGFS, LLEScore, SRCFS, UDPFS, BSFS]
    additionalProperties: {description: "parameters, such as {n_neighbors: 10}", type: object}
    default: {}
  slow_method_samples:
    description: a whole number from 10 to 5000
    type: integer
    minimum: 10
    maximum: 5000
    default: 400
  gene_counts:
    description: a list of whole numbers, such as [10, 50]
    type: array
    minItems: 1
    items: *count
    default: [10, 20, 50, 100, 200]
  kmeans_runs: {<<: *count, default: 20}
  leiden_resolution: {<<: *positive, default: 1.0}
  threads: {<<: *count, default: 8}
  paper:
    description: "settings of the paper target, such as {max_settings: 7}"
    type: object
    additionalProperties: false
    properties:
      sets: &paper_sets
        description: a list of data sets, such as [KHAN, YALE]
        type: array
        minItems: 1
        items: &paper_set
          description: a name of letters, digits, underscores and hyphens that starts with a letter
          type: string
          pattern: '^[A-Za-z][A-Za-z0-9_-]{0,59}\Z'
      files:
        description: "paths by name, such as {AR2600: data/ar.mat}"
        type: object
        propertyNames: *paper_set
        additionalProperties: {description: "the path of a file, without braces", type: string, pattern: "^[^{}]+$"}
      methods:
        description: a list of methods
        type: array
        items:
          description: one of ALLFEA, LapScore, MCFS, SOGFS, LLEScore, SRCFS, UDPFS, BSFS, random, gfasr_paper and gfasr
          enum: [ALLFEA, LapScore, MCFS, SOGFS, LLEScore, SRCFS, UDPFS, BSFS, random, gfasr_paper, gfasr]
      max_settings: {description: a whole number from 1 to 49, type: integer, minimum: 1, maximum: 49}
      max_iter: *count
      kmeans_runs: *count
      sizes: &paper_sizes
        description: a list of whole numbers, such as [10, 50]
        type: array
        minItems: 1
        items: *count
      ablation_sets: *paper_sets
      ablation_sizes: *paper_sizes
    default:
      sets: [GARBER, LUNG_DISCRETE, KHAN, LYMPHOMA, WARPAR10P, YALE, CSTR, MADELON, AR2600]
      files: {}
      methods: [ALLFEA, LapScore, MCFS, SOGFS, LLEScore, SRCFS, UDPFS, BSFS, random, gfasr_paper, gfasr]
      max_settings: 49
      max_iter: 30
      kmeans_runs: 20
      sizes: [10, 20, 30, 40, 50, 60, 70, 80, 90, 100]
      ablation_sets:
        [alizadeh, bhattacharjee, bittner, chen, garber, golub, khan, laiho, lapointe, pomeroy, shipp, singh, su, yeoh]
      ablation_sizes: [10, 20, 50, 100, 200]
