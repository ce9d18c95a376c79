"""The cliques of a graph, built up one size at a time, and those that share all nodes but one.

A clique's nodes are in order, and its tip is the last. Its faces are the cliques left when one node is taken
out. The cliques that grow from one face are listed together, in the order of their tips.
"""

from typing import NamedTuple

import numpy as np

from ierw_bench.kernels.runtime.jit import Array, inline, kernel


class Cliques(NamedTuple):
    """All cliques of one size. Those from `starts[f]` to `starts[f + 1]` are the smaller clique f and a tip.

    `faces[c, i]` is the smaller clique that c leaves without its i-th node.
    """

    starts: Array
    tips: Array
    faces: Array


@inline
def _next_tip(starts: Array, tips: Array, faces: Array, clique: int, places: Array) -> bool:
    """Move `places`, one for each face, on to the next tip that all faces have: it extends the clique."""
    last = faces.shape[1] - 1
    first_end, last_end = starts[faces[clique, 0] + 1], starts[faces[clique, last] + 1]
    one, other = places[0], places[last]
    while one < first_end and other < last_end:
        tip, other_tip = tips[one], tips[other]
        if tip == other_tip:
            # Two faces hold all the nodes between them, so the other faces have this tip too.
            for face in range(1, last):
                while tips[places[face]] < tip:
                    places[face] += 1
            places[0], places[last] = one, other
            return True
        one += tip < other_tip
        other += other_tip < tip
    return False


@inline
def _first_places(starts: Array, faces: Array, clique: int, places: Array) -> None:
    for face in range(len(places)):
        places[face] = starts[faces[clique, face]]
    places[-1] = clique + 1


@kernel
def count_larger(cliques: Cliques, limit: int) -> Array:
    """The `starts` of the cliques of the next size. It gives up past `limit`, and the last entry says so."""
    starts, tips, faces = cliques
    larger, places, count = np.zeros(len(tips) + 1, np.int64), np.empty(faces.shape[1], np.int64), 0
    for clique in range(len(tips)):
        _first_places(starts, faces, clique, places)
        while _next_tip(starts, tips, faces, clique, places):
            places[0] += 1
            count += 1
        larger[clique + 1] = count
        if count > limit:
            break
    larger[-1] = count
    return larger


@kernel
def fill_larger(cliques: Cliques, larger: Cliques) -> None:
    starts, tips, faces = cliques
    _, new_tips, new_faces = larger
    places, count = np.empty(faces.shape[1], np.int64), 0
    for clique in range(len(tips)):
        _first_places(starts, faces, clique, places)
        while _next_tip(starts, tips, faces, clique, places):
            for face in range(len(places)):
                new_faces[count, face] = places[face]
            new_tips[count], new_faces[count, -1] = tips[places[0]], clique
            places[0] += 1
            count += 1


@inline
def _root(parents: Array, clique: int) -> int:
    while parents[clique] != clique:
        parents[clique] = parents[parents[clique]]
        clique = parents[clique]
    return clique


@kernel
def percolate(cliques: Cliques) -> Array:
    """A label for each clique, shared by the faces of each larger clique; −1 for one that is in none."""
    starts, tips, faces = cliques
    parents, is_face = np.empty(len(tips), np.int32), np.zeros(len(tips), np.bool_)
    for clique in range(len(tips)):
        parents[clique] = clique
    places = np.empty(faces.shape[1], np.int64)
    for clique in range(len(tips)):
        _first_places(starts, faces, clique, places)
        root = _root(parents, clique)
        while _next_tip(starts, tips, faces, clique, places):
            is_face[clique] = True
            for face in range(len(places)):
                is_face[places[face]] = True
                other = _root(parents, places[face])
                parents[max(root, other)] = min(root, other)
                root = min(root, other)
            places[0] += 1
    labels = np.full(len(tips), -1, np.int32)
    for clique in range(len(tips)):
        if is_face[clique]:
            labels[clique] = _root(parents, clique)
    return labels
