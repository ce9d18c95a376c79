"""Detectors that cluster the nodes as points, placed by an embedding, by features or by eigenvectors."""
