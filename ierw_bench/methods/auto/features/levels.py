"""From a rough partition and rough levels around it to nested levels, refined by the links and features."""

from typing import NamedTuple

import numpy as np

from ierw_bench.core.graph import Floats, Ints
from ierw_bench.methods.auto.features.model import JointModel, majorities
from ierw_bench.methods.auto.features.starts import Start, without_gaps
from ierw_bench.methods.auto.levels import level_index
from ierw_bench.methods.feature_space import in_order_of_appearance


class Levels(NamedTuple):
    """Nested partitions, coarsest first. `confidence` and `trust` are for the one at index `chosen`."""

    partitions: tuple[Ints, ...]
    chosen: int
    confidence: Floats
    trust: float


def refined_levels(model: JointModel, start: Start, level: int | str | None) -> Levels:
    """The levels are the same whichever is asked for."""
    beliefs, weights = start.fit
    confidence, anchor = beliefs.chance_of(beliefs.labels), in_order_of_appearance(beliefs.labels)
    partitions = [anchor]
    for rough in reversed(start.coarser):
        labels = in_order_of_appearance(majorities(partitions[0], rough)[partitions[0]])
        if 0 < labels.max() < partitions[0].max():
            partitions.insert(0, labels)
    default = len(partitions) - 1
    for rough in start.finer:
        # One sweep brings home the nodes that changed groups at the level above.
        fit = model.fit(
            _with_a_group_in_each(rough, partitions[-1]), weights, within=partitions[-1], sweeps=1
        )
        labels = in_order_of_appearance(fit.beliefs.labels)
        if labels.max() > partitions[-1].max():
            partitions.append(labels)

    chosen = level_index(level, len(partitions), default)
    if chosen != default:
        beliefs, weights = model.fit(partitions[chosen], sweeps=1)
        confidence = beliefs.chance_of(partitions[chosen])
    return Levels(tuple(partitions), chosen, confidence, weights.trust)


def _with_a_group_in_each(fine: Ints, coarse: Ints) -> Ints:
    """The fine groups that lie mostly in one coarse group; a coarse one that has none becomes one."""
    parents = majorities(fine, coarse)
    at_home = np.where((fine >= 0) & (parents[fine] == coarse), fine, -1)
    return without_gaps(np.where(np.isin(coarse, parents), at_home, len(parents) + coarse))
