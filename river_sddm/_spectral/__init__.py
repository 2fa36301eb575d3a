"""Kernels and their eigenvectors: the views of the rows."""
