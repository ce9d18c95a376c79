"""What the benchmarks with power-law degrees and group sizes share."""

from typing import Annotated

import numpy as np
from annotated_types import Ge, Le

from ierw_bench.core.graph import Floats, Ints

Exponent = Annotated[float, Ge(0), Le(20)]


def power_law(low: int, high: int, exponent: float) -> Floats:
    """The probabilities of 0, 1, ..., high."""
    law = np.zeros(high + 1)
    law[low:] = np.arange(low, high + 1, dtype=np.float64) ** -exponent
    return law / law.sum()


def fill(room: Ints, amount: int) -> Ints:
    """Share out an amount, filling each place in turn."""
    return np.clip(amount - (room.cumsum() - room), 0, room)
