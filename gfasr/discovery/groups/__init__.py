"""The groups of samples, the families that gaps part, and the tree that joins them."""
