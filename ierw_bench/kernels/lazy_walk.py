"""Random signals smoothed by a lazy random walk, in float32."""

import numpy as np

from ierw_bench.kernels.adjacency import Adjacency
from ierw_bench.kernels.jit import Array, kernel, summing_kernel
from ierw_bench.kernels.parallel import for_blocks
from ierw_bench.kernels.rng import random_bits
from ierw_bench.kernels.simd import load, prefetch, store

# Signals are smoothed this many at a time: their sums stay in registers, and the scratch arrays are small.
_LANES = 32
_FLOATS_A_CACHE_LINE = 16
_LOOK_AHEAD = 64
_BLOCK = 8192
_STAY = np.float32(0.25)


def smoothed_noise(adjacency: Adjacency, strengths: Array, dim: int, steps: int, seed: int) -> Array:
    """Signals of ±1/√strength a node, after `steps` of y ← ¼y + ¾Py, less their strength-weighted mean."""
    starts, neighbours, links = adjacency
    n = len(starts) - 1
    moves, totals = np.empty(len(links), np.float32), np.empty(n)
    for_blocks(_fill_moves, n, _BLOCK, starts, links, strengths, moves, totals)
    signals = np.empty((n, dim), np.float32)
    source, target = _aligned_rows(n), _aligned_rows(n)
    for first in range(0, dim, _LANES):
        # The walk keeps the weighted mean, so that of the noise is that of the result.
        sums = for_blocks(_fill_noise, n, _BLOCK, totals, seed, first, source)
        mean = (np.sum(sums, axis=0) / totals.sum()).astype(np.float32)
        for _ in range(steps):
            for_blocks(_step, n, _BLOCK, starts, neighbours, moves, source, target)
            source, target = target, source
        for_blocks(_copy_centred, n, _BLOCK, source, mean, signals, first)
    return signals


def _aligned_rows(n: int) -> Array:
    """Rows that start on a cache line, so that each spans as few as it can."""
    room = np.empty(n * _LANES + _LANES, np.float32)
    skip = -(room.ctypes.data // room.itemsize) % _LANES
    return room[skip : skip + n * _LANES].reshape(n, _LANES)


@kernel
def _fill_moves(
    start: int, stop: int, starts: Array, links: Array, strengths: Array, moves: Array, totals: Array
) -> None:
    for node in range(start, stop):
        total = 0.0
        for entry in range(starts[node], starts[node + 1]):
            prefetch(strengths, links[min(entry + _LOOK_AHEAD, len(links) - 1)])
            moves[entry] = strengths[links[entry]]
            total += moves[entry]
        totals[node] = total
        for entry in range(starts[node], starts[node + 1]):
            moves[entry] *= np.float32((1 - _STAY) / total)


@summing_kernel
def _fill_noise(start: int, stop: int, totals: Array, seed: int, first: int, out: Array) -> Array:
    stream = random_bits(seed, first)
    sums = np.zeros(_LANES)
    for node in range(start, stop):
        size = 1 / np.sqrt(totals[node]) if totals[node] else 0.0
        bits, total = random_bits(stream, node), totals[node]
        for axis in range(_LANES):
            value = size if bits >> np.uint64(axis) & np.uint64(1) else -size
            out[node, axis] = value
            sums[axis] += total * value
    return sums


@kernel
def _step(
    start: int, stop: int, starts: Array, neighbours: Array, moves: Array, source: Array, target: Array
) -> None:
    last = len(neighbours) - 1
    for node in range(start, stop):
        total = load(source, node * _LANES, _LANES) * _STAY
        for entry in range(starts[node], starts[node + 1]):
            ahead = neighbours[np.uint64(min(entry + _LOOK_AHEAD, last))] * _LANES
            for line in range(0, _LANES, _FLOATS_A_CACHE_LINE):
                prefetch(source, ahead + line)
            total = (
                total + load(source, neighbours[np.uint64(entry)] * _LANES, _LANES) * moves[np.uint64(entry)]
            )
        store(target, node * _LANES, total)


@kernel
def _copy_centred(start: int, stop: int, source: Array, mean: Array, signals: Array, first: int) -> None:
    for node in range(start, stop):
        row = signals[node, first : first + _LANES]
        for axis in range(len(row)):
            row[axis] = source[node, axis] - mean[axis]
