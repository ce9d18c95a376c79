"""Kernels for graphs whose nodes have features."""
