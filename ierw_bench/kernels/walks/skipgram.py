"""Skip-gram with negative sampling: stochastic gradient descent in float32, 16 pairs a step.

The pairs of a step share their five negatives, which then stay in registers. The objective is the same in
expectation, as in pWord2Vec, and two choices keep its noise about the same too:

- A step's pairs come from different walks. Those of one walk lie in one community, and would all push a
  negative the same way.
- Negatives are dealt from a shuffled deck of the nodes, so each node is pushed equally often.
"""

from typing import Any

import numpy as np

from ierw_bench.kernels.runtime.jit import Array, inline, kernel
from ierw_bench.kernels.runtime.rng import below, random_bits
from ierw_bench.kernels.runtime.simd import (
    HAS_AVX512,
    aligned_empty,
    load,
    maximum,
    minimum,
    partial_dot,
    store,
    sums,
    zeros,
)

# Vectors are padded to a multiple of this, which is the usual dimension.
SPAN = 64
NEGATIVES = 5
PAIRS_A_STEP = 16
_SLOTS = 8  # A pair's centre and its negatives, padded to a power of two.
_TWO_PAIRS = 2 * _SLOTS
_IS_CENTRE = np.tile(np.eye(_SLOTS, dtype=np.float32)[0], 2)
# So many numbers of each negative, and their changes, fit in the registers.
_LANES = 32 if HAS_AVX512 else 8
_BYTES = 4 * _LANES
# Pairs are listed for so many steps of the walks at a time, so that the lists stay in the cache.
_STEPS_A_BATCH = 640


@kernel
def blank_vectors(n: int, dim: int) -> Array:
    """Zeros, with rows padded to whole SIMD vectors. The padding stays zero in training."""
    width = SPAN * -(-dim // SPAN)
    vectors = aligned_empty(n * width, np.float32)
    for index in range(len(vectors)):
        vectors[index] = 0
    return vectors.reshape(n, width)


@kernel
def train(
    start: int,
    stop: int,
    walks: Array,
    window: int,
    first_rate: float,
    last_rate: float,
    seed: int,
    inputs: Array,
    outputs: Array,
) -> None:
    """Train on walks [start, stop). The rate falls linearly over all of `walks`."""
    length = walks.shape[1]
    batch_size = max(PAIRS_A_STEP, _STEPS_A_BATCH // length)
    capacity = batch_size * length * min(length, 2 * window + 1)
    contexts = np.empty(capacity, np.uint32)
    centres = np.empty(capacity, np.uint32)
    negatives = np.empty((capacity // PAIRS_A_STEP + 1) * NEGATIVES, np.uint32)
    deck, dealt = np.empty(len(inputs), np.uint32), np.int64(0)
    for node in range(len(deck)):
        deck[node] = node
    for batch in range(start, stop, batch_size):
        stream = random_bits(seed, batch)
        count = list_pairs(walks[batch : min(batch + batch_size, stop)], window, stream, contexts, centres)
        needed = -(-count // PAIRS_A_STEP) * NEGATIVES
        dealt = deal(deck, dealt, random_bits(stream, -1), negatives[:needed])
        rate = np.float32(first_rate + (last_rate - first_rate) * batch / len(walks))
        descend(contexts[:count], centres, negatives, rate, inputs, outputs)


@kernel
def list_pairs(walks: Array, window: int, seed: np.uint64, contexts: Array, centres: Array) -> np.int64:
    """List the walks' pairs, with a window shrunk at random for each centre, and count them.

    The walks take turns, so that successive pairs seldom share a node.
    """
    size, length = walks.shape
    reach = np.empty(size, np.int64)
    count = np.uint64(0)
    for centre in range(length):
        for walk in range(size):
            reach[walk] = 1 + below(random_bits(seed, walk * length + centre), window)
        for context in range(max(0, centre - window), min(length, centre + window + 1)):
            if context != centre:
                ours, theirs, distance = np.uint64(centre), np.uint64(context), abs(context - centre)
                for row in range(np.uint64(size)):
                    contexts[count], centres[count] = walks[row, theirs], walks[row, ours]
                    count += np.uint64(distance <= reach[row])
    return np.int64(count)


@kernel
def deal(deck: Array, dealt: int, seed: np.uint64, hand: Array) -> int:
    """Fill `hand` from the rest of the deck, shuffling on the way, and say how many have now been dealt."""
    for draw in range(len(hand)):
        chosen = dealt + below(random_bits(seed, draw), len(deck) - dealt)
        hand[draw] = deck[chosen]
        deck[chosen], deck[dealt] = deck[dealt], hand[draw]
        dealt = dealt + 1 if dealt + 1 < len(deck) else 0
    return dealt


@kernel
def descend(
    contexts: Array, centres: Array, negatives: Array, rate: float, inputs: Array, outputs: Array
) -> None:
    """One gradient step for each `PAIRS_A_STEP` pairs, in order, each with the next `NEGATIVES` negatives."""
    width, is_centre = inputs.shape[1], load(_IS_CENTRE, 0, _TWO_PAIRS)
    pulls = aligned_empty(_SLOTS * PAIRS_A_STEP, np.float32)
    for step in range(-(-len(contexts) // PAIRS_A_STEP)):
        first = np.uint64(step * PAIRS_A_STEP)
        size = np.uint64(min(PAIRS_A_STEP, len(contexts) - step * PAIRS_A_STEP))
        shared = _five(negatives, np.uint64(step * NEGATIVES))
        for index in range(_SLOTS * PAIRS_A_STEP):
            pulls[index] = 0
        for axis in range(0, width, SPAN):
            _add_dot_products(axis, contexts, centres, first, size, shared, pulls, inputs, outputs)
        for offset in range(0, _SLOTS * PAIRS_A_STEP, _TWO_PAIRS):
            store(pulls, offset, (is_centre - _sigmoid(load(pulls, offset, is_centre))) * rate)
        _pass_over_centres(centres, first, size, shared, pulls)
        for axis in range(0, width, _LANES):
            _move(axis, contexts, centres, first, size, shared, pulls, inputs, outputs)


@inline
def _sigmoid(x: Array) -> Array:
    """½ + ½ tanh(x/2) by Lambert's continued fraction, within 4e-6 of the truth."""
    half = minimum(maximum(x * 0.5, -6.29), 6.29)
    square = half * half
    fourth = square * square
    top = (square * 4729725.0 + 34459425.0) + fourth * ((square * 990.0 + 135135.0) + fourth)
    bottom = (square * 16216200.0 + 34459425.0) + fourth * ((square * 13860.0 + 945945.0) + fourth * 45.0)
    return (half * 0.5) * top / bottom + 0.5


@inline
def _add_dot_products(
    axis: int,
    contexts: Array,
    centres: Array,
    first: np.uint64,
    size: np.uint64,
    shared: tuple[int, ...],
    pulls: Array,
    inputs: Array,
    outputs: Array,
) -> None:
    """Over one span, multiply each pair's input vector by the outputs of its centre and of the negatives."""
    width = inputs.shape[1]
    b, c = load(outputs, shared[0] * width + axis, SPAN), load(outputs, shared[1] * width + axis, SPAN)
    d, e = load(outputs, shared[2] * width + axis, SPAN), load(outputs, shared[3] * width + axis, SPAN)
    f = load(outputs, shared[4] * width + axis, SPAN)
    for pair in range(size):
        x = load(inputs, contexts[first + pair] * width + axis, SPAN)
        a, at = load(outputs, centres[first + pair] * width + axis, SPAN), pair * np.uint64(_SLOTS)
        xe, xf = partial_dot(x, e), partial_dot(x, f)
        products = sums(
            (partial_dot(x, a), partial_dot(x, b), partial_dot(x, c), partial_dot(x, d), xe, xf, xe, xf)
        )
        store(pulls, at, load(pulls, at, _SLOTS) + products)


@inline
def _pass_over_centres(
    centres: Array, first: np.uint64, size: np.uint64, shared: tuple[int, ...], pulls: Array
) -> None:
    """As in word2vec, a negative that happens to be a pair's centre has no part in that pair."""
    b, c, d, e, f = shared
    clashes = 0
    for pair in range(size):
        a = centres[first + pair]
        clashes |= (a == b) | (a == c) | (a == d) | (a == e) | (a == f)
    if clashes:
        for pair in range(size):
            for slot in range(NEGATIVES):
                if shared[slot] == centres[first + pair]:
                    pulls[np.int64(pair) * _SLOTS + 1 + slot] = 0


@inline
def _move(
    axis: int,
    contexts: Array,
    centres: Array,
    first: np.uint64,
    size: np.uint64,
    shared: tuple[int, ...],
    pulls: Array,
    inputs: Array,
    outputs: Array,
) -> None:
    """Move `_LANES` numbers of each vector: inputs along their outputs, and outputs along the inputs."""
    width = inputs.shape[1]
    b, c = load(outputs, shared[0] * width + axis, _LANES), load(outputs, shared[1] * width + axis, _LANES)
    d, e = load(outputs, shared[2] * width + axis, _LANES), load(outputs, shared[3] * width + axis, _LANES)
    f = load(outputs, shared[4] * width + axis, _LANES)
    to_b = to_c = to_d = to_e = to_f = zeros(inputs, _BYTES)
    for pair in range(size):
        source, centre = contexts[first + pair] * width + axis, centres[first + pair] * width + axis
        x, a, at = load(inputs, source, _LANES), load(outputs, centre, _LANES), pair * np.uint64(_SLOTS)
        on_a, (on_b, on_c, on_d, on_e, on_f) = pulls[at], _five(pulls, at + np.uint64(1))
        store(outputs, centre, a + x * on_a)
        store(inputs, source, x + a * on_a + b * on_b + c * on_c + d * on_d + e * on_e + f * on_f)
        to_b, to_c, to_d = to_b + x * on_b, to_c + x * on_c, to_d + x * on_d
        to_e, to_f = to_e + x * on_e, to_f + x * on_f
    _add(outputs, shared[0] * width + axis, to_b)
    _add(outputs, shared[1] * width + axis, to_c)
    _add(outputs, shared[2] * width + axis, to_d)
    _add(outputs, shared[3] * width + axis, to_e)
    _add(outputs, shared[4] * width + axis, to_f)


@inline
def _add(vectors: Array, offset: int, change: Array) -> None:
    """A negative is read again, since it may also be a centre, or another of the negatives."""
    store(vectors, offset, load(vectors, offset, change) + change)


@inline
def _five(numbers: Array, at: np.uint64) -> tuple[Any, ...]:
    one, two = np.uint64(1), np.uint64(2)
    return numbers[at], numbers[at + one], numbers[at + two], numbers[at + two + one], numbers[at + two + two]
