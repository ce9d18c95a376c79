"""node2vec: skip-gram on random walks, trained as the paper's authors train it."""

from typing import Annotated

import numpy as np
from annotated_types import Ge, Le

from ierw_bench.core.graph import Floats, Graph
from ierw_bench.core.registry import Count
from ierw_bench.core.seeds import derive_seed
from ierw_bench.kernels.runtime.parallel import for_blocks
from ierw_bench.kernels.walks import skipgram
from ierw_bench.kernels.walks.biased_walks import alias_tables, random_walks
from ierw_bench.methods.embedders.protocol import register_embedder

# The defaults of gensim's Word2Vec.
_FIRST_RATE, _LAST_RATE = 0.025, 0.0001
# Walks are made and trained on in portions, so their memory does not grow with the graph.
_STEPS_A_PORTION = 2**20
_WALKS_A_BLOCK = 4096  # Each block sets up a deck of all the nodes, so it should not be small.
# The bounds keep 1/p, 1/q and their products with weights finite.
Bias = Annotated[float, Ge(1e-100), Le(1e100)]


@register_embedder("node2vec-linear", reads="strengths", weight_rule="linear", dim=64, per_component=False)
@register_embedder("node2vec", reads="strengths", weight_rule="exponential", dim=64, per_component=False)
def node2vec(
    graph: Graph,
    weights: Floats,
    dim: int,
    seed: int,
    walks: Count = 80,
    walk_length: Annotated[int, Ge(2), Le(1000)] = 10,
    window: Count = 10,
    p: Bias = 1.0,
    q: Bias = 1.0,
    hogwild: bool = False,
) -> Floats:
    """Skip-gram on random walks."""
    random = np.random.default_rng(seed)
    inputs, outputs = (skipgram.blank_vectors(graph.n_nodes, dim) for _ in range(2))
    inputs[:, :dim] = (2 * random.random((graph.n_nodes, dim), dtype=np.float32) - 1) / dim
    tables = alias_tables(graph.adjacency, weights)
    linked = random.permutation(np.flatnonzero(graph.degrees))
    total, portion = walks * len(linked), _STEPS_A_PORTION // walk_length
    for start in range(0, total, portion):
        stop = min(start + portion, total)
        origins = linked[np.arange(start, stop) % len(linked)]
        corpus = random_walks(tables, origins, walk_length, p, q, derive_seed(seed, "walks", start))
        rates = (_FIRST_RATE + (_LAST_RATE - _FIRST_RATE) * done / total for done in (start, stop))
        training = corpus, window, *rates, derive_seed(seed, "training", start), inputs, outputs
        # Threads that share the vectors race for them, so one block, on one thread, is the default.
        for_blocks(skipgram.train, len(corpus), _WALKS_A_BLOCK if hogwild else len(corpus), *training)
    return inputs[:, :dim]
