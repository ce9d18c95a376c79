"""Graphs with planted groups. Each generator returns `(graph, truth)`, with one label a node."""

from ierw_bench.generators.blocks import block_model, planted_partition
from ierw_bench.generators.karate_club import karate
from ierw_bench.generators.lfr_benchmark import lfr
from ierw_bench.generators.protocol import GENERATORS, register_generator

__all__ = ["GENERATORS", "block_model", "karate", "lfr", "planted_partition", "register_generator"]
