$schema: "https://json-schema.org/draft/2020-12/schema"
title: One row of the data sheet
# Each description completes the sentence "It must be ...". The settings of reading and preprocessing are
# columns too, and are checked by the code that the command line checks them with.
type: object
if:
  not: {required: [merge]}
then:
  required: [source]
properties:
  name:
    description: >-
      at most 60 characters that can name a folder: no slash, backslash, brace or control character,
      and no dot or underscore at the start
    type: string
    maxLength: 60
    pattern: '^(?![._])[^/\\{}\x00-\x1f\x7f]+\Z'
  source:
    description: a name from the catalogue or the path of a file, a folder or a pattern of files
    type: string
    pattern: '^[^\x00]+\Z'
  merge:
    description: the names of other rows, separated by commas
    type: string
    pattern: '[^,\s]'
  metadata:
    description: the path of a table with a row for each sample
    type: string
    pattern: '^[^\x00]+\Z'
  label_column: &column {description: the name of a column of the samples' annotation, type: string}
  batch_column: &columns {description: columns of the samples' annotation separated by commas, type: string}
  covariates: *columns
  subject_column: *column
  condition_columns: *columns
  time_column: *column
  event_column: *column
  adjust_columns: *columns
  gene_sets: {description: "hallmark, reactome or GMT files separated by commas, or none", type: string}
  group_names:
    description: the path of a filled-in copy of groups.tsv
    type: string
    pattern: '^[^\x00]+\Z'
  cell_markers:
    description: the path of a file of cell types and their markers
    type: string
    pattern: '^[^\x00]+\Z'
  symbols: {description: "auto, none, or the path of a table of identifiers and symbols", type: string}
  reference:
    description: the name of another row, or the path of a model.json
    type: string
    pattern: '^[^\x00]+\Z'
  n_genes:
    description: auto or a whole number of at least 1
    type: string
    pattern: '(?i)^(auto|0*[1-9][0-9]*([.,]00?)?)$'
  n_clusters:
    description: auto or a whole number of at least 2
    type: string
    pattern: '(?i)^(auto|0*([2-9]|[1-9][0-9]+)([.,]00?)?)$'
  include: {description: gene names separated by commas, type: string}
  exclude: {description: gene names or patterns separated by commas, type: string}
