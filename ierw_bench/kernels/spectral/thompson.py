"""The modified Thompson tau test, which asks whether the largest gap of a spectrum is an outlier."""

import math

import numpy as np

from ierw_bench.kernels.runtime.jit import Array, kernel

# The paper's level of significance.
ALPHA = 1e-6
# Gaps that differ by less are tied: repeated eigenvalues differ by rounding alone.
_TIE = 1e-10


def significant_gap(eigenvalues: Array) -> int | None:
    """How many of the ascending eigenvalues lie below the largest gap, if that gap is an outlier."""
    if len(eigenvalues) < 4:
        return None
    below, largest, mean, deviation = _gap_statistics(np.ascontiguousarray(eigenvalues))
    return below if largest - mean > max(tau(len(eigenvalues) - 1) * deviation, _TIE) else None


def tau(n: int) -> float:
    """The standard deviations by which the largest of n values must exceed their mean."""
    from scipy.special import stdtrit

    t = -float(stdtrit(n - 2, ALPHA / 2))
    return t * (n - 1) / math.sqrt(n * (n - 2 + t * t))


@kernel
def _gap_statistics(eigenvalues: Array) -> tuple[int, float, float, float]:
    n = len(eigenvalues) - 1
    mean = (eigenvalues[n] - eigenvalues[0]) / n
    below, largest, squares = 0, -1.0, 0.0
    for index in range(n):
        gap = eigenvalues[index + 1] - eigenvalues[index]
        squares += (gap - mean) * (gap - mean)
        if gap > largest + _TIE:
            below, largest = index + 1, gap
    return below, largest, mean, np.sqrt(squares / (n - 1))
