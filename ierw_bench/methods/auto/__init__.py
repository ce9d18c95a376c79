"""The method `auto`: fine groups by a block model, and the levels above them. It is not in the paper."""

from ierw_bench.core.graph import Graph
from ierw_bench.methods.auto.choice import Choice, choose
from ierw_bench.methods.auto.levels import build_levels
from ierw_bench.methods.found import Found

__all__ = ["Choice", "build_levels", "choose", "find_communities"]


def find_communities(
    graph: Graph, seed: int, level: int | str | None = None, groups: int | None = None
) -> Found:
    fine = choose(graph, seed)
    levels = build_levels(graph, fine, seed, level, groups)
    return Found(
        levels.partitions[levels.chosen],
        levels=levels.partitions,
        level=levels.chosen,
        confidence=levels.confidence,
        notices=fine.notices + levels.notices,
        winner=fine.winner,
        run=fine.run,
        phase_seconds=fine.phase_seconds,
    )
