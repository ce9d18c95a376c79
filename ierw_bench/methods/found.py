"""What a detector finds. Every plain return of a detector is converted to this."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from ierw_bench.core.graph import Floats, Ints
from ierw_bench.core.partitions import Truth

if TYPE_CHECKING:
    from ierw_bench.methods.reweighting import Run


@dataclass(frozen=True, eq=False)
class Found:
    """Communities, with whatever else the detector knows of them. `Detection` describes the fields.

    `labels` is always a partition of all nodes. With a `cover`, a node's label is its main group there, and a
    node in no group has a label of its own, after those of the groups.
    """

    labels: Ints
    cover: Truth | None = None
    membership_strengths: Floats | None = None
    levels: tuple[Ints, ...] = ()
    level: int = 0
    confidence: Floats | None = None
    notices: tuple[str, ...] = ()
    winner: str | None = None
    run: "Run | None" = None
    # The detector's own account of its time. What it leaves out counts as detection.
    phase_seconds: Mapping[str, float] = field(default_factory=dict)
    feature_trust: float | None = None

    @classmethod
    def from_memberships(
        cls, n_nodes: int, nodes: Ints, groups: Ints, strengths: Floats | None = None
    ) -> "Found":
        """A cover in which `nodes[i]` is in `groups[i]`. A node's main group is its strongest, or its first.

        The groups keep their order, and are numbered from 0 without gaps.
        """
        cover = Truth(nodes, np.asarray(groups, dtype=np.int64), n_nodes)
        count = int(cover.groups.max(initial=-1)) + 1
        aligned = np.zeros(len(cover.nodes))
        if strengths is not None:
            keys = np.asarray(nodes, dtype=np.int64) * count + np.unique(groups, return_inverse=True)[1]
            aligned[np.searchsorted(cover.nodes * count + cover.groups, keys)] = strengths
        order = np.lexsort((-aligned, cover.nodes))
        strongest = order[np.diff(cover.nodes, prepend=-1) > 0]
        labels = np.full(n_nodes, -1, dtype=np.int64)
        labels[cover.nodes[strongest]] = cover.groups[strongest]
        outside = labels < 0
        labels[outside] = count + np.arange(np.count_nonzero(outside))
        return cls(labels, cover, None if strengths is None else aligned)
