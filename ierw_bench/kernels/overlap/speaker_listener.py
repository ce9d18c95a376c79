"""Speaker-listener label propagation, in which each node remembers every label that it has accepted."""

import numpy as np

from ierw_bench.kernels.runtime.jit import Array, kernel
from ierw_bench.kernels.runtime.rng import below, random_bits


@kernel
def listen(starts: Array, neighbours: Array, strengths: Array, rounds: int, seed: int) -> Array:
    """Each node's memory: its own label, and then the one that it accepted in each round.

    In random order, each node hears one label at random from each neighbour's memory, and accepts the
    strongest. Ties go at random.
    """
    n = len(starts) - 1
    memories, lengths = np.empty((n, rounds + 1), np.int32), np.ones(n, np.int32)
    order, votes, heard = np.empty(n, np.int32), np.zeros(n), np.empty(n, np.int32)
    for node in range(n):
        memories[node, 0] = order[node] = node
    draws = 0
    for _ in range(rounds):
        for place in range(n):
            draws += 1
            pick = place + below(random_bits(seed, draws), n - place)
            order[place], order[pick] = order[pick], order[place]
            node = order[place]
            first, degree = starts[node], starts[node + 1] - starts[node]
            for at in range(degree):
                speaker = neighbours[first + at]
                heard[at] = memories[speaker, below(random_bits(seed, draws + 1 + at), lengths[speaker])]
            draws += degree
            for at in range(degree):
                votes[heard[at]] += strengths[first + at]
            best, most, ties = node, 0.0, 0
            for at in range(degree):
                label = heard[at]
                if votes[label] > most:
                    best, most, ties = label, votes[label], 1
                elif votes[label] == most > 0:
                    draws += 1
                    ties += 1
                    if below(random_bits(seed, draws), ties) == 0:
                        best = label
                votes[label] = 0.0
            memories[node, lengths[node]] = best
            lengths[node] += 1
    return memories


@kernel
def connected_pieces(starts: Array, neighbours: Array, label_starts: Array, labels: Array) -> Array:
    """For each label that a node holds, the connected piece of that label's nodes, numbered from 0.

    Node i holds `labels[label_starts[i] : label_starts[i + 1]]`.
    """
    pieces, count = np.full(len(labels), -1, np.int64), 0
    waiting = np.empty(len(starts), np.int64)
    for source in range(len(starts) - 1):
        for held in range(label_starts[source], label_starts[source + 1]):
            if pieces[held] >= 0:
                continue
            pieces[held], waiting[0], n_waiting = count, source, 1
            while n_waiting:
                n_waiting -= 1
                node = waiting[n_waiting]
                for entry in range(starts[node], starts[node + 1]):
                    neighbour = neighbours[entry]
                    for other in range(label_starts[neighbour], label_starts[neighbour + 1]):
                        if labels[other] == labels[held] and pieces[other] < 0:
                            pieces[other], waiting[n_waiting] = count, neighbour
                            n_waiting += 1
            count += 1
    return pieces
