"""Public files, found on this machine or downloaded: data sets, gene symbols and gene sets."""
