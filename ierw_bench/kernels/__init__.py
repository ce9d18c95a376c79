"""Numba kernels: arrays in, arrays out, one algorithm a file. Nothing here knows the rest of the package."""
