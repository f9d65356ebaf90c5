# Writes the files of this folder from made-up values. It needs Matrix and SeuratObject 5.
library(Matrix)
library(SeuratObject)

# The value of gene i in sample j is (i * j) mod 7, which the tests compute too.
counts <- outer(1:30, 1:8, function(i, j) (i * j) %% 7L)
dimnames(counts) <- list(paste0("G", 1:30), paste0("s", 1:8))
samples <- data.frame(
  kind = factor(rep(c("b", "a"), 4), c("b", "a")), age = c(NA, 2:8), note = c("\u00e9", NA, rep("x", 6)),
  day = as.Date("2020-01-01") + 0:7, row.names = colnames(counts)
)
sparse <- as(counts, "CsparseMatrix")

saveRDS(counts, "matrix.rds")
saveRDS(counts, "text.rds", ascii = TRUE)
saveRDS(sparse, "sparse.rds", compress = "xz")
saveRDS(as(sparse, "TsparseMatrix"), "triplets.rds", version = 2)
saveRDS(data.frame(gene_id = rownames(counts), Length = 101:130, counts, row.names = 30:1), "frame.rds")
saveRDS(list(abundance = counts / 2, counts = counts, length = counts + 100), "tximport.rds")
saveRDS(replace(counts, 2, NA), "hole.rds")
saveRDS(1:1e9, "sequence.rds")

trap <- compiler::cmpfun(function() file.create("ran"))
save(counts, samples, trap, file = "workspace.rda")
doubled <- 2L * counts
save(counts, doubled, file = "two.RData")

setClass("AnnotatedDataFrame", representation(data = "data.frame"))
setClass("ExpressionSet", representation(assayData = "environment", phenoData = "AnnotatedDataFrame"))
assays <- list2env(list(se.exprs = doubled, exprs = counts))
saveRDS(new("ExpressionSet", assayData = assays, phenoData = new("AnnotatedDataFrame", data = samples)), "eset.rds")

setClass("SimpleList", representation(listData = "list"))
setClass("SimpleAssays", representation(data = "SimpleList"))
setClass("DFrame", representation(rownames = "character", nrows = "integer", listData = "list"))
setClass("SummarizedExperiment", representation(assays = "SimpleAssays", colData = "DFrame", NAMES = "character"))
saveRDS(new(
  "SummarizedExperiment",
  assays = new("SimpleAssays", data = new("SimpleList", listData = list(doubled = unname(doubled), counts = unname(counts)))),
  colData = new("DFrame", rownames = colnames(counts), nrows = 8L, listData = as.list(samples)),
  NAMES = rownames(counts)
), "experiment.rds")

saveRDS(CreateSeuratObject(CreateAssayObject(sparse), meta.data = samples), "seurat3.rds")
cells <- CreateSeuratObject(sparse, meta.data = samples)
cells[["RNA"]] <- split(cells[["RNA"]], f = cells$kind)
cells[["ADT"]] <- CreateAssayObject(sparse[1:3, ])
DefaultAssay(cells) <- "ADT"
saveRDS(cells, "seurat5.rds")
