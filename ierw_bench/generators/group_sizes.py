"""Groups whose sizes are evenly spaced, and nodes of uneven activity."""

from typing import Annotated

import numpy as np
from annotated_types import Ge, Le

from ierw_bench.core.errors import InputError
from ierw_bench.core.graph import Floats, Ints

Ratio = Annotated[float, Ge(1), Le(1e6)]


def check_sizes(n: int, groups: int, size_ratio: float, what: str = "") -> None:
    """`what` names the nodes, where they are not all of the graph's."""
    if 2 * n / (groups * (1 + size_ratio)) < 2:
        raise InputError(
            f"{what or f'n={n}'} is too few nodes for groups={groups} at size_ratio={size_ratio:g}; "
            "each group needs at least 2, so raise n, or lower groups or size_ratio"
        )


def group_sizes(n: int, groups: int, size_ratio: float) -> Ints:
    """Sizes that add up to n, in even steps from the smallest to `size_ratio` times as much."""
    shares = np.linspace(1, size_ratio, groups).cumsum()
    return np.diff(np.floor(n * shares / shares[-1] + 0.5).astype(np.int64), prepend=0)


def groups_of(sizes: Ints) -> Ints:
    """Each node's group, with the nodes in the order of the groups."""
    return np.repeat(np.arange(len(sizes)), sizes)


def activities(rng: np.random.Generator, n: int, ratio: float) -> Floats:
    """Draws from a power law of exponent 2 whose ends are `ratio` apart, scaled to a mean of 1."""
    drawn = 1 / (1 - rng.random(n) * (1 - 1 / ratio))
    return drawn / drawn.mean()
