# Writes objects with parts that hold no values, and side tables. It needs only base R.
counts <- outer(1:30, 1:8, function(i, j) (i * j) %% 7L)
dimnames(counts) <- list(paste0("G", 1:30), paste0("s", 1:8))

fit <- local(function(x) x, .BaseNamespaceEnv)
kept <- list(index = structure(as.raw(0:9), class = "cache"), fit = fit, from = as.environment("package:stats"))
saveRDS(list(counts = counts, misc = kept, again = counts[1:2, 1:2]), "cached.rds")

drawn <- as.POSIXct("2021-05-01 23:30:00", tz = "America/New_York") + 86400 * 0:7
saveRDS(data.frame(arm = factor(rep(c("b", "a"), 4)), drawn = drawn, row.names = colnames(counts)), "sheet.rds")
saveRDS(list(low = paste0("G", 1:6), high = paste0("G", 21:30)), "sets.rds")
saveRDS(cbind(Gene = paste0("G", c(1:6, 21:30)), Kind = rep(c("low", "high"), c(6, 10))), "set_matrix.rds")

setClass("SimpleList", representation(listData = "list"))
setClass("SimpleAssays", representation(data = "SimpleList"))
setClass("DFrame", representation(rownames = "character", nrows = "integer", listData = "list"))
setClass("DelayedMatrix", representation(seed = "character"))
setClass("Experiment", representation(assays = "SimpleAssays", colData = "DFrame", int_colData = "DFrame"))
setClass("SummarizedExperimentByColumn", representation(se = "Experiment"))
columns <- function(...) new("DFrame", rownames = colnames(counts), nrows = 8L, listData = list(...))
experiment <- function(assays, ...) {
  assays <- new("SimpleAssays", data = new("SimpleList", listData = assays))
  new("Experiment", assays = assays, colData = columns(lane = 1:8), int_colData = columns(...))
}
genes <- new("SummarizedExperimentByColumn", se = experiment(list(counts = counts)))
main <- list(counts = new("DelayedMatrix", seed = "counts.h5"), logcounts = log1p(counts[1:20, ]))
saveRDS(experiment(main, altExps = columns(RNA = genes)), "delayed.rds")

setClass("Assay", representation(counts = "matrix"))
setClass("Seurat", representation(assays = "list", meta.data = "data.frame", active.assay = "character", active.ident = "factor"))
assays <- list(HTO = new("Assay", counts = counts[1:4, ]), Expression = new("Assay", counts = counts))
kinds <- factor(setNames(rep(c("glia", "nerve"), 4), colnames(counts)))
cells <- data.frame(lane = 1:8, row.names = colnames(counts))
saveRDS(new("Seurat", assays = assays, meta.data = cells, active.assay = "Expression", active.ident = kinds), "active.rds")

proteins <- data.frame("Protein IDs" = paste0("P", 1:30), "Gene names" = rownames(counts), Peptides = 1:30, check.names = FALSE)
for (kind in c("Peptides", "Unique peptides", "Intensity", "LFQ intensity")) {
  proteins[paste(kind, c("a", "b", "c"))] <- (counts[, 1:3] + 1L) * if (grepl("ntensity", kind)) 123457 * nchar(kind) else 1L
}
saveRDS(data.frame(proteins), "proteins.rds")

setClass("Assay5", representation(layers = "list", cells = "matrix", features = "matrix"))
both <- c("counts.Antibody Capture", "counts.Gene Expression")
layers <- setNames(list(unname(counts[1:3, ]), unname(counts)), both)
features <- matrix(c(1:33 > 30, 1:33 <= 30), 33, dimnames = list(c(rownames(counts), paste0("ADT", 1:3)), both))
assays <- list(RNA = new("Assay5", layers = layers, cells = matrix(TRUE, 8, 2, dimnames = list(colnames(counts), both)), features = features))
saveRDS(new("Seurat", assays = assays, meta.data = cells, active.assay = "RNA", active.ident = kinds), "two_kinds.rds")
