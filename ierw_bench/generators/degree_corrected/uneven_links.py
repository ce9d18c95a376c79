"""Links among planted groups whose nodes differ in degree: a degree-corrected block model."""

from typing import NamedTuple

import numpy as np

from ierw_bench.core.errors import InputError
from ierw_bench.core.graph import Floats, Ints
from ierw_bench.generators.group_sizes import activities, group_sizes, groups_of
from ierw_bench.generators.misses import notify_of_miss
from ierw_bench.generators.protocol import require_room

# Each round draws again the links that repeated others. In groups that are nearly full, the rounds run out.
_MOST_ROUNDS = 100


class Ends(NamedTuple):
    """The nodes that one end of a link may fall on. They are numbered from `first`, group after group."""

    sizes: Ints
    activities: Floats
    first: int = 0


def draw_ends(
    rng: np.random.Generator, n: int, groups: int, size_ratio: float, degree_ratio: float, first: int = 0
) -> Ends:
    return Ends(group_sizes(n, groups, size_ratio), activities(rng, n, degree_ratio), first)


def check_links(n: int, links: float, mu: float, inner_pairs: float, pairs: float) -> None:
    """Refuse more links than there are pairs of nodes to take them."""
    if mu and inner_pairs == pairs:
        raise InputError(f"mu={mu:g} needs links between groups, but groups=1; use 2 groups or more")
    for where, share, room, remedy in (
        ("inside", 1 - mu, inner_pairs, "lower mean_degree or groups"),
        ("between", mu, pairs - inner_pairs, "lower mean_degree or raise n"),
    ):
        if round(share * links) > room:
            raise InputError(
                f"mu={mu:g} needs {share * links:,.0f} links {where} the groups, "
                f"which have room for {room:,.0f}; {remedy}"
            )
    require_room(n, 2 * links, "lower n or mean_degree")


def draw_links(
    rng: np.random.Generator, generator: str, sources: Ends, targets: Ends, count: float, mu: float
) -> Ints:
    """Rows (source, target), of which a share mu join different groups. No two join the same nodes."""
    n = targets.first + len(targets.activities)
    inside = _distinct_links(rng, sources, targets, round((1 - mu) * count), inside=True)
    between = _distinct_links(rng, sources, targets, round(mu * count), inside=False)
    links = np.vstack([inside, between])
    notify_of_miss(
        generator,
        (2 * count / n, mu),
        (2 * len(links) / n, len(between) / max(len(links), 1)),
        "the groups are too full for the links drawn; lower mean_degree, groups or degree_ratio",
        noise=1 / count,
    )
    return links


def _distinct_links(rng: np.random.Generator, sources: Ends, targets: Ends, count: int, inside: bool) -> Ints:
    n = targets.first + len(targets.activities)
    links = np.empty((0, 2), dtype=np.int64)
    held = np.array([n * n])  # The sorted keys of the pairs so far, and one above them all.
    for _ in range(_MOST_ROUNDS):
        if len(links) == count:
            break
        drawn = _random_links(rng, sources, targets, count - len(links), inside)
        keys, rows = np.unique(drawn.min(axis=1) * n + drawn.max(axis=1), return_index=True)
        places = np.searchsorted(held, keys)
        new = (held[places] != keys) & (keys // n != keys % n)
        held, links = np.insert(held, places[new], keys[new]), np.vstack([links, drawn[rows[new]]])
    return links


def _random_links(rng: np.random.Generator, sources: Ends, targets: Ends, count: int, inside: bool) -> Ints:
    """Each end falls on a node in proportion to its activity. The activities are laid along a line."""
    source = rng.choice(len(sources.activities), count, p=sources.activities / sources.activities.sum())
    group = groups_of(sources.sizes)[source]
    line = np.append(0, targets.activities.cumsum())
    bounds = line[np.append(0, targets.sizes.cumsum())]
    start, width = bounds[group], np.diff(bounds)[group]
    if inside:
        point = start + rng.random(count) * width
    else:
        point = rng.random(count) * (line[-1] - width)
        point += np.where(point >= start, width, 0)
    target = np.searchsorted(line[1:-1], point, side="right")
    return np.column_stack([sources.first + source, targets.first + target])
