"""The groups within groups, each split on genes that are selected for it."""
