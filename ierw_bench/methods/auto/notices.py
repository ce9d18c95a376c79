"""What `auto` says about a result that should not be taken at face value."""

from collections.abc import Sequence

import numpy as np

from ierw_bench.core.errors import counted
from ierw_bench.core.graph import Ints
from ierw_bench.methods.auto.scale import Scales

NO_STRUCTURE = (
    "the communities are no better than chance: a random graph with the same degrees explains the links "
    "as well, so treat any division as only a best guess; check the graph and its weights"
)
FAINT = "the communities are faint, so their number is a guess; trust only the nodes with a high confidence"
PATCHES = (
    "no scale stands out: the communities could be cut further about as easily as they are told apart, so "
    "they may be arbitrary patches of a single blob or continuum"
)
NO_PROBABILITY = "is not a probability"
JOIN_THE_LARGEST = "join the largest community at confidence 0, so that community is in pieces"


def about_fit(main: Scales, levels: list[Ints], chosen: int, told: bool) -> list[str]:
    """Notices about the largest component. The user has `told` which level or how many groups to give."""
    if not main.significant:
        return [NO_STRUCTURE]
    if main.outcome.guessed:
        return [FAINT]
    notices = [PATCHES] if not told and main.is_patchwork() else []
    if 2 * main.doubt <= 1:  # The confidence is then more the model's than a random walk's.
        return notices
    caveat = f"confidence says how firmly a node sits in its community, and {NO_PROBABILITY}"
    if told or len(levels) == 1:
        return [*notices, f"the block model fits this graph poorly, so {caveat}"]
    return [*notices, f"{several_scales(levels, chosen)}. Here {caveat}"]


def several_scales(levels: Sequence[Ints], chosen: int) -> str:
    """As in the summary, a node that is alone is no community."""
    counts = ", ".join(f"{np.count_nonzero(np.bincount(labels) > 1):,}" for labels in levels)
    return (
        f"this graph has communities at several scales ({counts} of them), and level {chosen} is shown; "
        "choose another with level or groups"
    )


def about_groups(groups: int, n_nodes: int, unplaced: int) -> list[str]:
    """Notices about a number of groups that was asked for."""
    if groups > n_nodes:
        return [
            f"groups={groups:,} cannot be met, since the graph has {n_nodes:,} nodes; it gives {n_nodes:,}"
        ]
    if not unplaced:
        return []
    return [
        f"groups={groups:,} leaves no group for {counted(unplaced, 'node')} without links or in small "
        f"components; such nodes {JOIN_THE_LARGEST}"
    ]


def about_modularity(modularity: float) -> list[str]:
    if modularity > -1e-9:
        return []
    return [
        f"these communities have a negative modularity ({modularity:.2g}): they hold fewer links than chance "
        "would put inside them, so the graph does not divide in this way"
    ]
