"""What is drawn for one partition, by the page and by the picture alike: circles, and lines between them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ierw_bench.core.errors import counted
from ierw_bench.core.graph import Floats, Graph, Ints
from ierw_bench.methods.pipeline import PipelineResult, memberships
from ierw_bench.report.network.colours import colours_like, community_colours
from ierw_bench.report.network.discs import community_discs, links_between, strongest_ties
from ierw_bench.report.network.layout import node_positions

MOST_NODES = 5000  # With more, a node is only a pixel or two on a screen, so communities are drawn instead.
MOST_COMMUNITIES = 1000  # More are specks, whose lines hide the large ones.
_MOST_LINKS = 30_000  # More make a solid blot, and slow a browser's zoom.
_TIES_DRAWN = 2  # For each community. In a large graph nearly every two have some link.
_NO_COMMUNITY = "#b4bbc2"


@dataclass(frozen=True, eq=False)
class Scene:
    """The circles are the graph's nodes in order, or, if not `of_nodes`, communities from the largest down.

    `communities` has each circle's label, and `colours` each label's colour. `lines` are pairs of circles,
    from and to, and `strengths` their prominence, up to 1. `caption` says how to read it all, and what was
    left out. The nodes that a cover leaves out are drawn together, under the label after the last.
    """

    of_nodes: bool
    points: Floats
    radii: Floats
    communities: Ints
    colours: list[str]
    lines: Ints
    strengths: Floats
    caption: str


def scene_of(found: PipelineResult) -> Scene:
    draw = _nodes if found.graph.n_nodes <= MOST_NODES else _communities
    labels, count = drawn_labels(found), int(memberships(found)[1].max(initial=-1)) + 1
    # A group of a cover may be no node's main community, and needs a colour all the same.
    colours = community_colours(np.r_[labels[labels < count], np.arange(count)])
    return draw(found.graph, labels, [*colours, _NO_COMMUNITY], found.seed)


def drawn_labels(found: PipelineResult) -> Ints:
    return np.minimum(found.labels, memberships(found)[1].max(initial=-1) + 1)


def scenes_of_levels(levels: Sequence[PipelineResult], chosen: int) -> list[Scene]:
    """The others are mirrored and coloured like the chosen one, so that the eye can follow a switch."""
    scenes = list(map(scene_of, levels))
    model = _node_places(scenes[chosen], drawn_labels(levels[chosen]))
    for index, (scene, found) in enumerate(zip(scenes, levels, strict=True)):
        if index != chosen:
            mirror = np.where((_node_places(scene, found.labels) * model).sum(axis=0) < 0, -1, 1)
            colours = colours_like(found.labels, levels[chosen].labels)
            scenes[index] = replace(scene, points=scene.points * mirror, colours=colours)
    return scenes


def _node_places(scene: Scene, labels: Ints) -> Floats:
    """Measured from their mean. A node that is not drawn by itself is where its community is."""
    places = scene.points
    if not scene.of_nodes:
        centres = np.zeros((len(scene.colours), 2))
        centres[scene.communities] = scene.points
        places = centres[labels]
    return places - places.mean(axis=0)


def _nodes(graph: Graph, labels: Ints, colours: list[str], seed: int) -> Scene:
    caption = "Each dot is a node, and larger dots have more links."
    lines = graph.edges if graph.arcs is None else graph.arcs
    if len(lines) > _MOST_LINKS:
        caption += f" A random {_MOST_LINKS:,} of the {len(lines):,} links are drawn."
        lines = lines[np.sort(np.random.default_rng(0).choice(len(lines), _MOST_LINKS, replace=False))]
    # In a small graph the dots leave room for names; in a large one they need all the room to be seen.
    smallest, largest = (0.14, 0.42) if graph.n_nodes < 300 else (0.3, 0.75)
    hub_degree = max(graph.degrees.max(), 4 * graph.degrees.mean(), 1)  # Where all are alike, none is a hub.
    radii = smallest + (largest - smallest) * np.sqrt(graph.degrees / hub_degree)
    points = node_positions(graph, labels, seed)
    return Scene(True, points, radii, labels, colours, lines, np.ones(len(lines)), caption)


def _communities(graph: Graph, labels: Ints, colours: list[str], seed: int) -> Scene:
    sizes = np.bincount(labels)
    shown = np.argsort(-sizes, kind="stable")[: min(MOST_COMMUNITIES, np.count_nonzero(sizes))]
    between = links_between(graph, labels)[shown][:, shown]
    centres, radii = community_discs(sizes[shown], between, seed)
    lines, links = strongest_ties(between, _TIES_DRAWN)
    caption = (
        "Each circle is a community, and its area shows its number of nodes. "
        f"Lines join it to the {_TIES_DRAWN} communities that it has most links with."
    )
    if len(shown) < (count := np.count_nonzero(sizes)):
        rest = counted(graph.n_nodes - int(sizes[shown].sum()), "node")
        caption += f" The largest {len(shown):,} of {count:,} are drawn; the others hold {rest}."
    points = np.column_stack([centres.real, centres.imag])
    strengths = np.sqrt(links / links.max(initial=1))
    return Scene(False, points, 0.85 * radii, shown, colours, lines, strengths, caption)
