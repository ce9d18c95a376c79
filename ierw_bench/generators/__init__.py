"""Graphs with planted groups. Each generator returns `(graph, truth)`.

The truth is one label a node, or a `Truth` where the groups overlap.
"""

from ierw_bench.generators.blobs import gaussian_mixture
from ierw_bench.generators.block_weights import weighted_blocks
from ierw_bench.generators.blocks import block_model, planted_partition
from ierw_bench.generators.correlations import correlated_series
from ierw_bench.generators.degree_corrected.contextual import contextual_blocks
from ierw_bench.generators.degree_corrected.directed import directed_blocks
from ierw_bench.generators.degree_corrected.two_modes import two_mode_blocks
from ierw_bench.generators.hyperbolic_disc import hyperbolic
from ierw_bench.generators.karate_club import karate
from ierw_bench.generators.nested import nested_partition
from ierw_bench.generators.power_law.abcd_benchmark import abcd
from ierw_bench.generators.power_law.lfr_benchmark import lfr
from ierw_bench.generators.power_law.lfr_overlaps import overlapping_lfr
from ierw_bench.generators.power_law.lfr_weights import weighted_lfr
from ierw_bench.generators.protocol import GENERATORS, register_generator
from ierw_bench.generators.triangles import triadic_closure

__all__ = [
    "GENERATORS",
    "abcd",
    "block_model",
    "contextual_blocks",
    "correlated_series",
    "directed_blocks",
    "gaussian_mixture",
    "hyperbolic",
    "karate",
    "lfr",
    "nested_partition",
    "overlapping_lfr",
    "planted_partition",
    "register_generator",
    "triadic_closure",
    "two_mode_blocks",
    "weighted_blocks",
    "weighted_lfr",
]
