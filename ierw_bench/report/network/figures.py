"""Figures of one graph's run. Large graphs are sampled or binned, so that none grows with the graph."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ierw_bench.core.errors import counted
from ierw_bench.core.graph import Floats, Graph, Ints
from ierw_bench.core.partitions import Truth
from ierw_bench.kernels.scores.cosine import unit_vectors
from ierw_bench.kernels.spectral.thompson import tau
from ierw_bench.methods.detectors.threshold import cut_point
from ierw_bench.methods.embedders.dimension import gap_spectrum
from ierw_bench.methods.loop import Step
from ierw_bench.methods.pipeline import PipelineResult
from ierw_bench.report.figures import drawing, iteration
from ierw_bench.report.figures.drawing import CaptionedFigure
from ierw_bench.report.figures.iteration import BETWEEN, GROUP_STYLES, INSIDE, size_ranks
from ierw_bench.report.figures.styles import BLUE, VERMILION, Style
from ierw_bench.report.wording import rounded
from ierw_bench.scores.embeddings import angular_separation

_MOST_POINTS = 3000  # More only cover each other in a panel two inches wide.
_MOST_STEPS = 4  # Panels that fit side by side.
_MOST_BINS = 500  # Along a side of the adjacency matrix, which leaves each at least two pixels.
_COMPONENTS = 16  # Principal components to fan out; more would lie under 11° apart and blur together.
_CUT_LINE = Style(VERMILION, "none", "--")


def spectrum_figure(graph: Graph, found: PipelineResult) -> CaptionedFigure | None:
    """For the largest component, and only if a gap in it gave the method its dimension."""
    chosen = found.run.dimensions[0] if found.run and graph.parts else None
    if chosen is None or not chosen.groups:
        return None
    part = graph.parts[0].graph
    values = gap_spectrum(part, pre_weights="pre_weights=False" not in found.method)
    below = chosen.groups - 1
    if len(values) < 4 or below >= len(values):
        return None
    gaps = np.diff(values)
    needed = gaps.mean() + tau(len(gaps)) * gaps.std(ddof=1)
    figure, (left, right) = _row_of_axes(2)
    shown = min(len(values), max(40, 3 * below))
    left.plot(range(1, shown + 1), values[:shown], "o", color=BLUE, markersize=2.6, markeredgewidth=0)
    left.axhspan(values[below - 1], values[below], color=VERMILION, alpha=0.15, linewidth=0)
    left.text(shown, values[below - 1 : below + 1].mean(), "chosen gap", ha="right", va="center")
    right.vlines(range(1, len(values)), 0, gaps, color=BLUE, linewidth=0.9)
    right.vlines(below, 0, gaps[below - 1], color=VERMILION, linewidth=1.6)
    right.axhline(needed, **drawing.plot_kwargs(_CUT_LINE))
    right.set_ylim(bottom=0)
    caption = "The lowest non-zero eigenvalues of the normalised Laplacian, a matrix made from the links"
    caption += f" of the largest component ({part.n_nodes:,} nodes)" if part is not graph else ""
    caption += (
        ". The method takes its dimension from a gap between them that rises above the dashed line. "
        f"The chosen gap follows {counted(below, 'eigenvalue')}, "
        f"and the embedding has {counted(chosen.value, 'dimension')}."
    )
    for index, (axes, label) in enumerate([(left, "Eigenvalue"), (right, "Gap to the next")]):
        axes.locator_params(axis="x", integer=True, nbins=6, steps=[1, 2, 5, 10])
        drawing.set_labels(axes, "Rank of the eigenvalue", label, gap=0.45)
        drawing.set_title(axes, ("Spectrum", "Gaps")[index], index)
    return CaptionedFigure("spectrum", "The spectrum", caption, figure)


def steps_figure(graph: Graph, labels: Ints, steps: Sequence[Step]) -> CaptionedFigure:
    """The embedding above the link weights, for the first and last iterations and some between."""
    # The early iterations change most.
    picks = np.unique(np.geomspace(1, len(steps), _MOST_STEPS).round().astype(int)) - 1
    shown = steps if len(steps) <= _MOST_STEPS else [steps[index] for index in picks]
    # Components share the embedding's axes, so they would be drawn over each other.
    pool = graph.parts[0].nodes if graph.parts else np.arange(graph.n_nodes)
    nodes = _sample(pool)
    groups = size_ranks(labels)[nodes]
    inside = labels[graph.edges[:, 0]] == labels[graph.edges[:, 1]]
    edges = np.linspace(0, max(float(step.weights.max()) for step in shown) or 1, 41)
    cell = min(2.5, (drawing.WIDTH - 0.45) / len(shown))
    side = cell - 0.2
    figure = Figure((max(0.45 + cell * len(shown), 4.3), side + 2.3))
    links = {INSIDE: inside, BETWEEN: ~inside}
    counts = [{key: np.histogram(step.weights[links[key]], edges)[0] for key in links} for step in shown]
    highest = max(int(each.max()) for pair in counts for each in pair.values())
    for column, step in enumerate(shown):
        axes = drawing.add_axes(figure, 0.58 + column * cell, 0.28, side, side)
        iteration.draw_nodes(axes, _in_the_plane(step.embedding[nodes]), groups)
        drawing.set_title(axes, f"Iteration {step.iteration}")
        axes = drawing.add_axes(figure, 0.58 + column * cell, side + 0.45, side, 1.15)
        iteration.draw_counts(axes, edges, counts[column], log_top=highest)
        axes.tick_params(labelleft=column == 0)
        drawing.set_labels(axes, f"Weight ({step.weight_kind[:-1]})", "" if column else "Links")
    legend = {"inside a community": INSIDE, "between communities": BETWEEN}
    drawing.add_legend(figure, legend, 0.58, side + 2.1, 2)
    caption = "Above: the embedding"
    if (dim := shown[-1].embedding.shape[1]) > 2:
        caption += f", as a plane projection of its directions in {dim} dimensions, so groups that overlap "
        caption += "here may be far apart"
    caption += ". Colours are the communities found"
    coloured = len(GROUP_STYLES)
    caption += f"; all but the largest {coloured} are grey." if groups.max() >= coloured else "."
    if len(nodes) < graph.n_nodes:
        source = "the largest component" if len(pool) < graph.n_nodes else "the graph"
        caption += f" Shown are {len(nodes):,} nodes of {source}."
    caption += " Below: the weights of all links after that iteration."
    return CaptionedFigure("steps", "From the first iteration to the last", caption, figure)


def progress_figure(found: PipelineResult, steps: Sequence[Step], truth: Any) -> CaptionedFigure:
    figure, (left, right) = _row_of_axes(2)
    iterations = [step.iteration for step in steps]
    kwargs = drawing.plot_kwargs(Style(BLUE, linestyle="-" if len(steps) == iterations[-1] else ":"))
    left.plot(iterations, [step.mean_weight for step in steps], **kwargs)
    left.locator_params(axis="y", nbins=4, steps=[1, 2, 5, 10])
    groups = found.labels if truth is None else _single_groups(truth)
    parts = found.graph.parts
    pool = parts[0].nodes if parts else np.arange(len(groups))
    nodes = _sample(pool[groups[pool] >= 0])
    angles = np.array([angular_separation(step.embedding[nodes], groups[nodes]) for step in steps])
    with np.errstate(divide="ignore", invalid="ignore"):
        ratios = angles[:, 0] / angles[:, 1]
    if (finite := np.isfinite(ratios) & (ratios > 0)).any():
        right.plot(iterations, np.where(finite, ratios, np.nan), **kwargs)
        right.set_yscale("log")
        drawing.log_ticks(right.yaxis)
    else:
        right.text(0.5, 0.5, "not defined for these groups", ha="center", transform=right.transAxes)
        right.set(xticks=[], yticks=[])
    for index, (axes, label) in enumerate([(left, "Mean link weight"), (right, "Inter / intra angle")]):
        if axes.lines:
            axes.locator_params(axis="x", integer=True, nbins=6, steps=[1, 2, 5, 10])
        drawing.set_labels(axes, "Iteration", label, gap=0.5)
        drawing.set_title(axes, ("Convergence", "Angular separation")[index], index)
    caption = (
        "It ends when the mean weight settles, or at its limit. The separation is the mean angle between "
        f"groups over that within them, for the {'communities found' if truth is None else 'known groups'}"
    )
    caption += f", over {len(nodes):,} nodes." if len(nodes) < len(groups) else "."
    return CaptionedFigure("progress", "The loop", caption, figure)


def threshold_figure(graph: Graph, found: PipelineResult) -> CaptionedFigure | None:
    """For the largest component, since each has a cut of its own."""
    if not found.run or not graph.parts:
        return None
    final = found.run.final
    weights = np.sort(final.weights[graph.parts[0].links])
    cut = cut_point(weights)
    figure, (axes,) = _row_of_axes(1)
    below = int(np.searchsorted(weights, cut or 0))
    ranks = np.linspace(0, len(weights) - 1, _MOST_POINTS).round().astype(int)
    ranks = np.union1d(ranks, [max(below - 1, 0), below])
    # The detector passes over the first and last twentieth.
    margin = len(weights) // 20 / len(weights) * 100
    for start in (0, 100 - margin):
        axes.axvspan(start, start + margin, color="#eeeeee", linewidth=0)
    percentiles = (ranks + 0.5) / len(weights) * 100
    axes.plot(percentiles, weights[ranks], "o", color=BLUE, markersize=2, markeredgewidth=0)
    axes.set_xlim(0, 100)
    y_label = f"Final weight ({final.weight_kind[:-1]})"
    drawing.set_labels(axes, "Links in order of weight (%)", y_label, gap=0.45)
    caption = "The final weights in order"
    caption += ", in the largest component. " if graph.components.any() else ". "
    if cut is None:
        caption += "They are all equal, so there is no cut."
    else:
        axes.axhline(cut, **drawing.plot_kwargs(_CUT_LINE))
        distances = final.weight_kind == "distances"
        dropped, side = (len(weights) - below, "above") if distances else (below, "below")
        caption += (
            f"The dashed line, at {rounded(cut)}, halves the largest gap; the shaded ends count only where "
            f"all else is equal. It cuts the {dropped:,} of {len(weights):,} links {side} it."
        )
    return CaptionedFigure("threshold", "The threshold", caption, figure)


def adjacency_figure(graph: Graph, labels: Ints, truth: Any) -> CaptionedFigure:
    n = graph.n_nodes
    found = size_ranks(labels)
    orders = {"As given": None, "By community found": found}
    if truth is not None:
        known = _single_groups(truth)
        orders["By known group"] = np.where(known < 0, n, size_ranks(known.clip(min=0)))
    # Whole nodes to a bin and whole pixels to a bin, or stripes would appear that the graph does not have.
    pixels = int((drawing.WIDTH / len(orders) - 0.2) * drawing.DPI)
    size = -(-n // min(_MOST_BINS, pixels // 2))
    bins = -(-n // size)
    side = pixels // bins * bins / drawing.DPI
    figure = Figure(((side + 0.2) * len(orders) + 0.1, side + 0.4))
    images = []
    for groups in orders.values():
        order = np.arange(n) if groups is None else np.lexsort((found, groups))
        ends = (np.argsort(order) // size)[graph.edges]
        counts = np.bincount(ends[:, 0] * bins + ends[:, 1], minlength=bins**2).reshape(bins, bins)
        images.append(np.log1p(counts + counts.T))
    darkest = max(np.quantile(image[image > 0], 0.99) for image in images) if graph.n_edges else 1
    for column, ((title, groups), image) in enumerate(zip(orders.items(), images, strict=True)):
        axes = drawing.add_axes(figure, 0.15 + column * (side + 0.2), 0.28, side, side)
        extent = (0, bins * size, bins * size, 0)
        axes.imshow(image, cmap="Greys", vmin=0, vmax=darkest, interpolation="nearest", extent=extent)
        if groups is not None:
            _outline_groups(axes, np.bincount(groups[groups < n]), n)
        axes.set(xticks=[], yticks=[])
        axes.spines[:].set(visible=True, color="#cccccc")
        drawing.set_title(axes, title, column)
    binned = f"A cell holds {size:,} × {size:,} nodes; darker is more links."
    caption = "Each node has a row and a column. " + ("A dark cell is a link." if size == 1 else binned)
    caption += " In (b) the boxes are the reported communities, so links outside them join two communities."
    if truth is not None:
        caption += " In (c) the boxes are the known groups; nodes with none or with several come last."
    if graph.directed:
        caption += " A link is marked in both directions."
    return CaptionedFigure("adjacency", "The adjacency matrix", caption, figure)


def _outline_groups(axes: Axes, sizes: Ints, n: int) -> None:
    """Those too small to see are left out."""
    ends = sizes.cumsum()
    visible = sizes >= max(2, n / 200)
    low, high = (ends - sizes)[visible], ends[visible]
    gap = np.full(len(low), np.nan)
    xs = np.column_stack([low, high, high, low, low, gap])
    ys = np.column_stack([low, low, high, high, low, gap])
    axes.plot(xs.ravel(), ys.ravel(), color=VERMILION, linewidth=0.6, scalex=False, scaley=False)


def _row_of_axes(count: int) -> tuple[Figure, list[Axes]]:
    cell = min(5.0, drawing.WIDTH / count)
    figure = Figure((cell * count, 2.4))
    lefts = [index * cell + 0.65 for index in range(count)]
    return figure, [drawing.add_axes(figure, left, 0.28, cell - 0.8, 1.7) for left in lefts]


def _sample(nodes: Ints) -> Ints:
    if len(nodes) <= _MOST_POINTS:
        return nodes
    return np.sort(np.random.default_rng(0).choice(nodes, _MOST_POINTS, replace=False))


def _single_groups(truth: Any) -> Ints:
    """Each node's known group; −1 where it has none or several."""
    known = truth if isinstance(truth, Truth) else Truth.from_labels(truth)
    groups = np.full(known.n_nodes, -1)
    groups[known.nodes] = known.groups
    return np.where(np.bincount(known.nodes, minlength=known.n_nodes) == 1, groups, -1)


def _in_the_plane(embedding: Floats) -> Floats:
    """A projection that knows nothing of the groups.

    Well separated groups are at right angles to each other, so two principal components would show three
    and pile up the rest. Instead the leading components are fanned out evenly over the plane.
    """
    if embedding.shape[1] <= 2:
        return np.pad(embedding, ((0, 0), (0, 2 - embedding.shape[1])))
    centred = unit_vectors(np.array(embedding, dtype=np.float64))
    centred -= centred.mean(axis=0)
    leading = np.linalg.eigh(centred.T @ centred)[1][:, ::-1][:, :_COMPONENTS]
    angles = np.linspace(0, np.pi, leading.shape[1], endpoint=False)
    return centred @ leading @ np.column_stack([np.cos(angles), np.sin(angles)])
