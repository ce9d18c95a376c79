"""Means with standard errors against a parameter, and grids of panels that show them."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ierw_bench.analysis.labels import symbol
from ierw_bench.core.errors import counted
from ierw_bench.report.figures import drawing
from ierw_bench.report.figures.styles import Style
from ierw_bench.scores.builtin import BUILT_IN

_LABELS = {
    "communities": "Number of groups",
    "iterations": "Iterations",
    "seconds": "Time (seconds)",
    "separation": "Inter / intra angle",
    "dim": "Dimension",
    "peak_memory": "Peak memory (MB)",
}
_LOGARITHMIC = ("communities", "seconds", "peak_memory", "separation", "dim")
_NARROWEST = 1.6  # Inches for a panel with its labels, which lets two share a journal's column.
_FAILED = Style("#cc0000", "x", "none", size=1.7)
SEPARATION_NOTE = (
    "The mean angle between nodes of different groups over that within a group, found for each graph and "
    "then averaged. A run that stopped early keeps its last value in later iterations, so a curve's graphs "
    "are the same throughout. Where the angle within groups is exactly 0, the last finite ratio stands."
)


@dataclass(frozen=True)
class Panel:
    """`points` is a table from `curve_means`. The series in `styles` are drawn, in that order.

    `label` names the measure where its usual name will not do. `ticks` names an x that is no number.
    """

    title: str
    x: str
    measure: str
    points: pd.DataFrame
    styles: Mapping[str, Style]
    label: str = ""
    ticks: Sequence[str] = ()

    @cached_property
    def drawn(self) -> pd.DataFrame:
        return self.points[self.points["series"].isin(list(self.styles)) & self.points["mean"].notna()]

    @cached_property
    def failures(self) -> pd.DataFrame:
        return self.points[self.points["series"].isin(list(self.styles)) & (self.points["failed"] > 0)]


def measure_label(measure: str) -> str:
    return _LABELS.get(measure) or (BUILT_IN[measure].title if measure in BUILT_IN else measure)


def fills_unit_range(measure: str, means: np.ndarray | pd.Series) -> bool:
    """Whether an axis from 0 to 1 suits these values. A user's score may have a built-in name."""
    return measure in BUILT_IN and (not len(means) or (means.min() >= -1 and 0.05 <= means.max() <= 1.001))


def panel_data(panels: Sequence[Panel]) -> pd.DataFrame:
    tables = [each.points.assign(panel=each.title, measure=each.measure, parameter=each.x) for each in panels]
    columns = ["panel", "measure", "series", "parameter", "x", "mean", "standard_error", "graphs", "failed"]
    return pd.concat(tables)[columns].drop_duplicates()


def sample_note(panels: Sequence[Panel]) -> str:
    """Says what the means are over, and warns where the curves rest on different graphs."""
    counts = pd.concat([panel.drawn for panel in panels])["graphs"]
    if counts.empty:
        return ""
    if counts.min() == counts.max():
        return f"Each point is the mean over {counted(counts.min(), 'graph')}, with its standard error."
    return (
        f"Each point is a mean with its standard error, over the {counts.min():,} to {counts.max():,} graphs "
        "that its method has there. The CSV lists the counts."
    )


def draw_grid(rows: Sequence[Sequence[Panel]], width: float | None = None) -> Figure:
    """One legend goes on top where it can serve every row; otherwise each row has its own.

    Given a `width`, the figure has exactly that, and a row that is too long for it is wrapped.
    """
    legends = [_legend(row) for row in rows]
    whole = _legend([panel for row in rows for panel in row])
    # Up to six entries take little room on top, even where no row needs them all. But rows may reuse styles.
    shared = len(set(whole.values())) == len(whole) <= max(6, *map(len, legends))
    if shared and width:
        rows, legends = [[panel for row in rows for panel in row]], [whole]
    columns = max(map(len, rows))
    beside = 0 if shared or width else drawing.legend_width(whole)
    if width:
        # A few panels can be stacked at a comfortable size; many would run off the page.
        columns = max(1, min(columns, int(width / (2.2 if sum(map(len, rows)) <= 3 else _NARROWEST))))
        columns = math.ceil(len(rows[0]) / math.ceil(len(rows[0]) / columns))
        cell = width / columns
    else:
        cell = min(3.9, max(2.2, (drawing.WIDTH - beside) / columns))
        width = cell * columns + beside
    lines = sum(math.ceil(len(row) / columns) for row in rows)
    usual = min(2.55, 0.45 * cell + (1.0 if lines < 3 else 0.8))

    top, placed_panels, placed_legends = 0.0, [], []
    for number, (row, legend) in enumerate(zip(rows, legends, strict=True)):
        height = usual
        if beside:
            placed_legends.append((legend, columns * cell, top + 0.28, 1))
            height = max(usual, len(legend) * drawing.LEGEND_ROW + 0.4)
        elif not (shared and number):
            legend = whole if shared else legend
            taken, legend_columns = drawing.top_legend_layout(legend, width)
            placed_legends.append((legend, drawing.LEGEND_LEFT, top + 0.07, legend_columns))
            top += taken
        for index, panel in enumerate(row):
            placed_panels.append((panel, index % columns * cell, top + index // columns * height, height))
        top += math.ceil(len(row) / columns) * height

    figure = Figure((width, top + 0.05))
    for placed in placed_legends:
        drawing.add_legend(figure, *placed)
    for index, (panel, left, top, height) in enumerate(placed_panels):
        axes = drawing.add_panel(figure, left, top, cell, height)
        draw_panel(axes, panel)
        drawing.set_title(axes, panel.title, index if len(placed_panels) > 1 else None)
    return figure


def _legend(panels: Sequence[Panel]) -> dict[str, Style]:
    legend: dict[str, Style] = {}
    for panel in panels:
        present = set(panel.drawn["series"])
        legend |= {label: style for label, style in panel.styles.items() if label in present}
    return legend | ({"runs failed": _FAILED} if any(len(panel.failures) for panel in panels) else {})


def draw_panel(axes: Axes, panel: Panel) -> None:
    points = panel.drawn
    series = points["series"].to_numpy()
    xs, ys, errors = (points[name].to_numpy(float) for name in ("x", "mean", "standard_error"))
    errors = np.nan_to_num(errors)
    log_y = panel.measure in _LOGARITHMIC and len(ys) > 0 and ys.min() > 0
    # One standard error can reach down to 0, which a log scale cannot show.
    lows, highs = np.maximum(ys - errors, ys / 10) if log_y else ys - errors, ys + errors
    for label, style in panel.styles.items():
        if not (own := series == label).any():
            continue
        if panel.x == "iteration":
            axes.fill_between(xs[own], lows[own], highs[own], color=style.colour, alpha=0.2, linewidth=0)
        else:
            bars = np.column_stack([lows[own], highs[own], np.full(own.sum(), np.nan)]).ravel()
            axes.plot(xs[own].repeat(3), bars, color=style.colour, linewidth=0.7)
        axes.plot(xs[own], ys[own], markevery=max(1, own.sum() // 18), **drawing.plot_kwargs(style))
    _mark_failures(axes, panel.failures)
    if not len(xs):
        axes.text(0.5, 0.5, "no results", ha="center", color="#666666", transform=axes.transAxes)
    if panel.ticks:
        room = axes.bbox.width / drawing.DPI / len(panel.ticks)
        axes.set_xticks(range(len(panel.ticks)), [drawing.fitted(tick, room) for tick in panel.ticks])
        axes.set_xlim(-0.4, len(panel.ticks) - 0.6)
    else:
        _scale_x(axes, panel.x, np.union1d(xs, panel.failures["x"]))
    if log_y:
        axes.set_yscale("log")
        drawing.log_ticks(axes.yaxis)
    elif fills_unit_range(panel.measure, ys):
        axes.set_ylim(lows.min(initial=0) - 0.03, 1.04)
        axes.locator_params(axis="y", nbins=6, steps=[1, 2, 5, 10])
    elif panel.measure in _LABELS:
        axes.set_ylim(0, highs.max(initial=1) * 1.06)
        axes.locator_params(axis="y", nbins=5, integer=True, steps=[1, 2, 5, 10])
    else:
        axes.locator_params(axis="y", nbins=5, steps=[1, 2, 5, 10])
        axes.yaxis.set_major_formatter("{x:.4g}")
    axes.grid(axis="y")
    x_label = {"mu": "Mixing parameter μ", "iteration": "Iteration"}.get(panel.x, symbol(panel.x))
    drawing.set_labels(axes, x_label, panel.label or measure_label(panel.measure))


def _mark_failures(axes: Axes, points: pd.DataFrame) -> None:
    """On the mean of the other runs; on the axis where there are none."""
    kwargs = drawing.plot_kwargs(_FAILED)
    lost = points["mean"].isna()
    if (~lost).any():
        axes.plot(points["x"][~lost], points["mean"][~lost], **kwargs)
    if lost.any():
        on_axis = axes.get_xaxis_transform()
        axes.plot(points["x"][lost], [0] * lost.sum(), transform=on_axis, clip_on=False, **kwargs)


def _scale_x(axes: Axes, name: str, values: np.ndarray) -> None:
    # A log scale is for values that span three doublings and would crowd into the left third without it.
    geometric = len(values) > 1 and values[0] > 0 and values[-1] >= 8 * values[0]
    if name not in ("mu", "iteration") and geometric and np.median(values[:-1]) < 0.3 * values[-1]:
        axes.set_xscale("log")
        drawing.log_ticks(axes.xaxis)
    else:
        bins = 5 if axes.bbox.width > 1.2 * drawing.DPI else 3
        whole = bool((values % 1 == 0).all())
        axes.xaxis.set_major_locator(
            ticker.MaxNLocator(bins, steps=[1, 2, 5, 10], integer=whole, min_n_ticks=1)
        )
