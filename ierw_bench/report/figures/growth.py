"""Time and memory against the size of the graph, on logarithmic axes, with each method's fitted slope."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ierw_bench.analysis.growth import Growth, growths
from ierw_bench.analysis.suite_results import REAL_NETWORKS
from ierw_bench.report.figures import drawing
from ierw_bench.report.figures.curves import Panel, draw_panel, panel_data
from ierw_bench.report.figures.drawing import CaptionedFigure
from ierw_bench.report.figures.styles import Style
from ierw_bench.report.styled_results import StyledResults
from ierw_bench.report.wording import fixed, omission_note, sentences

_MOST_METHODS = 14
_MOST_PANELS = 6
_HEIGHT = 2.5  # Inches for a panel, below its legend.
_BEND = 0.2  # A curve that ends this much steeper than its line would be flattered by one slope.
_BYTES_A_MB = 1e6


def growth_figure(results: StyledResults, measure: str) -> CaptionedFigure | None:
    """`measure` is "seconds" or "peak_memory". Each panel has a legend of its own, which gives the slopes."""
    found = list(growths(results, measure))
    if not found:
        return None
    methods = results.in_suite_order(method for each in found for method in each.points["series"])
    shown, drawn = results.shortlist(methods, _MOST_METHODS), found[:_MOST_PANELS]
    columns = min(len(drawn), max(1, int((results.width or drawing.WIDTH) / 3.3)))
    cell = (results.width or min(drawing.WIDTH, 4.8 * columns)) / columns
    legends = [_styles(results, each, shown) for each in drawn]
    layouts = [drawing.top_legend_layout(legend, cell) for legend in legends]
    legend_height = max(height for height, _ in layouts)
    figure = Figure((cell * columns, math.ceil(len(drawn) / columns) * (legend_height + _HEIGHT) + 0.05))
    unit = _BYTES_A_MB if measure == "peak_memory" else 1
    for index, (growth, legend, (_, across)) in enumerate(zip(drawn, legends, layouts, strict=True)):
        left, top = index % columns * cell, index // columns * (legend_height + _HEIGHT)
        drawing.add_legend(figure, legend, left + drawing.LEGEND_LEFT, top + 0.07, across)
        axes = drawing.add_panel(figure, left, top + legend_height, cell, _HEIGHT)
        _draw(axes, growth, measure, legend, unit)
        drawing.set_title(axes, growth.title, index if len(drawn) > 1 else None)

    what = f"The mean {' or '.join(results.clocks)}" if measure == "seconds" else "The mean peak memory"
    caption = sentences(
        f"{what} of the successful runs, with a least-squares line for each method. A slope of 1 means "
        "growth in proportion to the size, and 2 with its square. Fixed costs flatten it on small graphs.",
        "A red cross marks a size at which runs failed."
        if any(each.points["failed"].any() for each in drawn)
        else "",
        "Real networks differ in more than size, so their slopes are rough."
        if any(each.title == REAL_NETWORKS for each in drawn)
        else "",
        "Where a curve ends steeper than its line, the slope between its last two sizes is in brackets."
        if any((each.fits["last_slope"] > each.fits["slope"] + _BEND).any() for each in drawn)
        else "",
        omission_note(len(shown), len(methods), "methods"),
        omission_note(len(drawn), len(found), "panels"),
    )
    tables = [
        panel_data([Panel(each.title, each.size, measure, each.points, {})]).join(
            each.fits.drop(columns="intercept"), on="series"
        )
        for each in found
    ]
    name = "time" if measure == "seconds" else "memory"
    return CaptionedFigure(
        f"{name}-by-size", f"{name.title()} against size", caption, figure, pd.concat(tables)
    )


def _styles(results: StyledResults, growth: Growth, shown: list[str]) -> dict[str, Style]:
    styles = {}
    for method in (method for method in shown if (growth.points["series"] == method).any()):
        label = results.label(method)
        if method in growth.fits.index:
            slope, last = growth.fits.loc[method, ["slope", "last_slope"]]
            label += f", slope {fixed(slope, 2)}" + (f" ({fixed(last, 2)})" if last > slope + _BEND else "")
        styles[method] = replace(results.styles[method], label=label)
    return styles


def _draw(axes: Axes, growth: Growth, measure: str, styles: dict[str, Style], unit: float) -> None:
    points = growth.points.assign(**{name: growth.points[name] / unit for name in ("mean", "standard_error")})
    for method, (slope, intercept, _) in growth.fits[growth.fits.index.isin(list(styles))].iterrows():
        ends = points.loc[(points["series"] == method) & points["mean"].notna(), "x"].agg(["min", "max"])
        line = drawing.plot_kwargs(replace(styles[str(method)], marker="none"))
        axes.plot(ends, np.exp(intercept) * ends**slope / unit, **line)
    marks = {method: replace(style, linestyle="none") for method, style in styles.items()}
    draw_panel(axes, Panel(growth.title, growth.size.title(), measure, points, marks))
    axes.set_xscale("log")
    axes.autoscale(axis="x")
    drawing.log_ticks(axes.xaxis)
