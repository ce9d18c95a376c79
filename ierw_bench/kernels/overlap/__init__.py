"""Kernels for communities that may overlap, and for the baselines that they are compared with."""
