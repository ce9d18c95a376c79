"""How well a partition fits its graph, with no truth: modularity and conductance."""

import math

import numpy as np

from ierw_bench.core.graph import Floats, Graph, Ints, arc_strengths


def modularity(graph: Graph, labels: Ints) -> float:
    """At resolution 1, with the graph's strengths. `labels` count from 0. It is NaN without links.

    It is that of Newman and Girvan, Phys. Rev. E 69, 026113 (2004). A directed graph gets that of Leicht and
    Newman, Phys. Rev. Lett. 100, 118703 (2008). A two-mode graph gets that of Barber, Phys. Rev. E 76, 066102
    (2007), which is the directed one with every link taken to run from the first side to the second.
    """
    if not graph.n_edges:
        return math.nan
    pairs, strengths = graph.edges, graph.strengths
    if graph.sides is not None:
        pairs = np.where(graph.sides[pairs[:, :1]] == 0, pairs, pairs[:, ::-1])
    elif graph.arcs is not None:
        pairs, strengths = graph.arcs, arc_strengths(graph)
    count = int(labels.max()) + 1
    shares, (first, second) = _shares(strengths), np.take(labels.astype(np.int32), pairs.T)
    leaving, arriving = np.bincount(first, shares, count), np.bincount(second, shares, count)
    if graph.sides is None and graph.arcs is None:
        leaving = arriving = (leaving + arriving) / 2
    return float(shares[first == second].sum() - np.sum(leaving * arriving))


def conductance(graph: Graph, labels: Ints) -> float:
    """The share of the links' strength that runs between communities. It is NaN without links.

    That is the mean of the communities' conductances (cut over volume), weighted by volume, as papers on
    graph clustering print it after Tsitsulin et al., J. Mach. Learn. Res. 24, 127 (2023).
    """
    if not graph.n_edges:
        return math.nan
    return float(_shares(graph.strengths)[labels[graph.edges[:, 0]] != labels[graph.edges[:, 1]]].sum())


def _shares(strengths: Floats) -> Floats:
    shares = strengths / strengths.max()  # Their plain sum could overflow.
    return shares / shares.sum()
