"""The network as a matplotlib picture, for notebooks and for the page where scripts are off."""

from typing import TYPE_CHECKING

import numpy as np

from ierw_bench.core.errors import InputError
from ierw_bench.core.graph import Graph, Ints
from ierw_bench.methods.pipeline import PipelineResult, memberships
from ierw_bench.report.network.levels import at_level
from ierw_bench.report.network.names import chosen_name_column, readable_names
from ierw_bench.report.network.scene import Scene, scene_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_NAMES = 150  # Nodes. Beyond, a figure of the usual size has room for too few of their names.
_ALL_NAMED = 40  # Up to here a missing name would be noticed more than two that touch.
_MOST_NUMBERS = 18  # Communities in the legend, or with a number on them: as many as have distinct colours.


def draw_network(
    found: PipelineResult, ax: "Axes | None" = None, *, level: int | str | None = None
) -> "Axes":
    """`level` is an index of `found.levels`, "coarsest" or "finest". Without `ax`, pyplot makes a figure."""
    found = at_level(found, _level_index(found, level))
    if ax is None:
        from matplotlib import pyplot

        _, ax = pyplot.subplots(figsize=(8, 5.5), layout="constrained")
    draw_scene(ax, scene_of(found), found)
    return ax


def draw_scene(ax: "Axes", scene: Scene, found: PipelineResult) -> None:
    from matplotlib.collections import EllipseCollection, LineCollection
    from matplotlib.colors import to_rgba_array

    colours = to_rgba_array([scene.colours[label] for label in scene.communities])
    ends = scene.communities[scene.lines]
    inside = ends[:, 0] == ends[:, 1]
    line_colours = np.where(inside[:, None], colours[scene.lines[:, 0]], to_rgba_array("#808890"))
    opacity = float(np.clip(18 / np.sqrt(len(inside) + 1), 0.15, 0.6))
    line_colours[:, 3] = opacity * (np.where(inside, 1, 0.55) if scene.of_nodes else 1)
    widths = 0.3 + opacity if scene.of_nodes else 0.2 + 3 * scene.strengths
    segments = list(scene.points[scene.lines])
    ax.add_collection(LineCollection(segments, colors=line_colours, linewidths=widths, zorder=1))
    sides = 2 * scene.radii
    circles = EllipseCollection(
        sides, sides, 0, units="xy", offsets=scene.points, offset_transform=ax.transData, zorder=2
    )
    circles.set(facecolor=colours, edgecolor="white", linewidth=0.6 if len(sides) < 500 else 0.1)
    ax.add_collection(circles)
    low = (scene.points - scene.radii[:, None]).min(axis=0)
    high = (scene.points + scene.radii[:, None]).max(axis=0)
    margin = 0.5 + 0.02 * (high - low).max()
    ax.set(xlim=(low[0] - margin, high[0] + margin), ylim=(low[1] - margin, high[1] + margin), aspect="equal")
    ax.set_axis_off()
    sizes = np.bincount(memberships(found)[1])
    if scene.of_nodes:
        _add_legend(ax, scene, sizes)
        if found.graph.n_nodes <= _MOST_NAMES:
            _name_nodes(ax, scene, found.graph)
    else:
        for (x, y), label in zip(scene.points[:_MOST_NUMBERS], scene.communities, strict=False):
            text = str(label) if label < len(sizes) else "none"
            ax.text(x, y, text, ha="center", va="center", fontsize=7, usetex=False)


def _level_index(found: PipelineResult, level: int | str | None) -> int:
    if level is None:
        return found.level
    count = len(found.levels)
    index = {"coarsest": 0, "finest": -1}.get(level) if isinstance(level, str) else level
    if isinstance(index, bool) or not isinstance(index, int | np.integer) or not -count <= index < count:
        raise InputError(
            f"level must be 'coarsest', 'finest' or an index from 0 to {count - 1}, not {level!r}"
        )
    return int(index) % count


def _name_nodes(ax: "Axes", scene: Scene, graph: Graph) -> None:
    """The best-linked first, each below its node or else above, where it covers no other name."""
    from matplotlib.patheffects import withStroke
    from matplotlib.transforms import Bbox

    from ierw_bench.report.figures.drawing import drawable

    halo = [withStroke(linewidth=1.8, foreground="white")]
    column = chosen_name_column(graph, graph.attributes)
    names = readable_names(graph, None if column is None else graph.attributes[column])
    ax.apply_aspect()
    taken: list[Bbox] = []
    for node in np.argsort(-scene.radii, kind="stable"):
        (x, y), offset = scene.points[node], 1.15 * scene.radii[node]
        text = ax.text(x, y, drawable(names[node], 24), parse_math=False, usetex=False)
        text.set(ha="center", fontsize=7, color="#1c1c1c", path_effects=halo)
        for height, anchor in (y - offset, "top"), (y + offset, "bottom"):
            text.set(y=height, va=anchor)
            if not (box := text.get_window_extent()).count_overlaps(taken):
                break
        else:
            if graph.n_nodes > _ALL_NAMED:
                text.remove()
                continue
        taken.append(box)


def _add_legend(ax: "Axes", scene: Scene, sizes: Ints) -> None:
    from matplotlib.lines import Line2D

    largest = np.argsort(-sizes, kind="stable")[:_MOST_NUMBERS]
    ax.legend(
        [Line2D([], [], marker="o", linestyle="none", color=scene.colours[label]) for label in largest],
        [f"{label} ({sizes[label]:,})" for label in largest],
        title=f"{'Community' if len(largest) == len(sizes) else 'Largest communities'}\n(nodes)",
        loc="center left",
        bbox_to_anchor=(1, 0.5),
        alignment="left",
        frameon=False,
        fontsize=8,
        title_fontsize=8,
    )
