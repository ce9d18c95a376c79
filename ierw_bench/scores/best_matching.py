"""Accuracy and macro-F1, once each known group is paired with one found group at most."""

from typing import NamedTuple

import numpy as np

from ierw_bench.core.graph import Ints

# Up to this many pairs of groups, the whole table takes a few megabytes and well under a second.
_LARGEST_DENSE = 2**20


class Contingency(NamedTuple):
    """The cells that are not empty: `shared[i]` nodes are in known group `known[i]` and found `found[i]`."""

    known: Ints
    found: Ints
    shared: Ints


def matched_scores(table: Contingency) -> tuple[float, float]:
    """The pairing is the one that puts most nodes right. A known group without a partner has an F1 of 0."""
    known, found = (np.unique(labels, return_inverse=True)[1] for labels in (table.known, table.found))
    known_sizes, found_sizes = np.bincount(known, table.shared), np.bincount(found, table.shared)
    f1 = 2 * table.shared / (known_sizes[known] + found_sizes[found])
    rows, columns = len(known_sizes), len(found_sizes)
    if rows * columns <= _LARGEST_DENSE:
        from scipy.optimize import linear_sum_assignment

        worth = np.zeros((rows, columns))
        # F1 settles ties, and in sum never outweighs one node. The groups' numbers then decide nothing.
        worth[known, found] = table.shared + f1 / (rows + 1)
        paired, partners = linear_sum_assignment(worth, maximize=True)
    else:
        from scipy.sparse import csr_array, eye_array, hstack
        from scipy.sparse.csgraph import min_weight_full_bipartite_matching

        # Each known group has a spare partner, worth no node. Fractions can make this solver crawl.
        cells = csr_array((table.shared + 1.0, (known, found)), shape=(rows, columns))
        options = hstack([cells, eye_array(rows)], format="csr")
        options.indices, options.indptr = options.indices.astype(np.int32), options.indptr.astype(np.int32)
        paired, partners = min_weight_full_bipartite_matching(options, maximize=True)
    partner_of = np.full(rows, -1)
    partner_of[paired] = partners
    right = partner_of[known] == found
    return float(table.shared[right].sum() / table.shared.sum()), float(f1[right].sum() / rows)
