"""Passes over a matrix, products, principal components, graphs and clustering. Arrays in, arrays out."""
