"""Figures with a mark for each method: the ranking, quality against time, and the real networks."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ierw_bench.analysis.ranking import Ranking
from ierw_bench.report.figures import drawing
from ierw_bench.report.figures.curves import fills_unit_range, measure_label
from ierw_bench.report.figures.drawing import CaptionedFigure
from ierw_bench.report.figures.styles import Style
from ierw_bench.report.notes import caption_notes, ranking_note, scope_phrase
from ierw_bench.report.styled_results import StyledResults
from ierw_bench.report.wording import omission_note

_MOST_METHODS = 36  # Their rows make a panel about as tall as a figure is wide.
_MOST_PANELS = 12  # Fills whole rows of three or of four.
_MOST_GRAPHS = 25  # Five rows of five.
_MOST_SCATTERED = 14  # More marks than these hide each other, and cannot be matched with a legend.
_NARROWEST = 1.15  # Inches for a panel of dots: room for three ticks and a short title.
_ROW = 0.15  # Inches for a method's name.


@dataclass(frozen=True)
class _DotPlot:
    """`table` has `value`, `low` and `high` by method. A difference gets a line at 0."""

    title: str
    label: str
    table: pd.DataFrame
    scale: Literal["free", "unit", "difference", "log"] = "free"


def ranking_figure(results: StyledResults, rankings: Sequence[Ranking]) -> CaptionedFigure:
    ranking, score = rankings[0], results.score_label
    shown = results.leaders(ranking.ranked.index.tolist(), _MOST_METHODS)
    panels = [_DotPlot(ranking.scope, f"Mean {score}", _with_errors(ranking.ranked))]
    for baseline in results.baselines:
        if baseline in ranking.differences.index.get_level_values("baseline"):
            table = ranking.differences.xs(baseline, level="baseline").rename(columns={"difference": "value"})
            panels.append(_DotPlot(f"Against {results.label(baseline)}", "Difference", table, "difference"))
    caption = f"Mean {score} on {scope_phrase(ranking.scope)} with its standard error"
    caption += ", and paired differences with 95% intervals. " if panels[1:] else ". "
    caption += f"{ranking_note(results, ranking)} {caption_notes(results, shown, ranking.runs)}".strip()
    caption += omission_note(len(shown), len(ranking.ranked), "methods")
    tables = []
    for each in rankings:
        table = each.table.join(each.rivals.add_prefix("against_first_"))
        table = table.rename_axis("method").reset_index()
        table.insert(0, "scope", each.scope)
        for baseline, differences in each.differences.groupby("baseline"):
            table = table.join(differences.droplevel("baseline").add_prefix(f"{baseline}_"), on="method")
        tables.append(table)
    figure = _draw_dots(results, panels, shown, 3)
    return CaptionedFigure("ranking", "Ranking", caption, figure, _named_mean(results, pd.concat(tables)))


def networks_figure(results: StyledResults, summary: pd.DataFrame) -> CaptionedFigure:
    """`summary` is by place and method, and has some scores."""
    score, label = results.score, results.heading(results.score)
    scored = summary[summary[score].notna()]
    scored = scored[["place", "method"]].assign(mean=scored[score], standard_error=scored[f"{score}_error"])
    unit = fills_unit_range(score, scored["mean"]) and scored["mean"].min() > -0.03
    scale: Literal["free", "unit"] = "unit" if unit else "free"
    panels = [
        _DotPlot(str(place), label, _with_errors(table.set_index("method")), scale)
        for place, table in scored.groupby("place", sort=False)
    ]
    shown = results.shortlist(scored["method"], _MOST_METHODS)
    across = 5 if len(panels) > 12 else 3 if len(panels) in (5, 6, 9) else 4  # Leaves few empty cells.
    figure = _draw_dots(results, panels[:_MOST_GRAPHS], shown, across)
    caption = (
        f"Mean {results.score_label} of the successful runs, with its standard error. On a real network, "
        f"that error shows only the effect of the seed. {caption_notes(results, shown, results.unswept)}"
    ).strip()
    caption += omission_note(len(shown), scored["method"].nunique(), "methods")
    caption += omission_note(min(len(panels), _MOST_GRAPHS), len(panels), "graphs")
    return CaptionedFigure("networks", f"{label} on each graph", caption, figure, summary)


def cost_figure(results: StyledResults, rankings: Sequence[Ranking]) -> CaptionedFigure:
    """A scatter plot for each family; with many methods, a row for each method instead."""
    families = rankings[1:] or rankings
    drawn = ([each for each in families if len(each.ranked) > 1] or families)[:_MOST_PANELS]
    methods = shown = results.in_suite_order(method for each in drawn for method in each.ranked.index)
    caption = (
        f"Mean {results.score_label} and mean time of the ranked methods. A method's time is the "
        f"{' or '.join(results.clocks)} that it would cost alone on one graph. "
    )
    if len(methods) <= _MOST_SCATTERED:
        figure = _draw_scatters(results, drawn, methods)
        caption += "The grey steps show the best score to be had in a given time."
        caption += omission_note(len(drawn), len(families), "families")
    else:
        table = rankings[0].ranked
        methods = table.index.tolist()
        shown = results.leaders(methods, _MOST_METHODS)
        times = pd.DataFrame(dict.fromkeys(["value", "low", "high"], table["seconds"].clip(lower=1e-6)))
        panels = [
            _DotPlot(rankings[0].scope, f"Mean {results.score_label}", _with_errors(table)),
            _DotPlot("Time", "Seconds", times, "log"),
        ]
        merits = (results.sign * table["mean"])[table["seconds"].sort_values().index]
        figure = _draw_dots(results, panels, shown, 2, bold=merits.index[merits == merits.cummax()].tolist())
        caption += "A name is bold if no faster method has a better mean."
    caption = f"{caption} {caption_notes(results, shown, results.runs)}".strip()
    caption += omission_note(len(shown), len(methods), "methods")
    tables = {
        each.scope: each.ranked[["mean", "standard_error", "seconds", "peak_memory", "graphs"]]
        for each in rankings
    }
    numbers = _named_mean(results, pd.concat(tables, names=["scope", "method"]).reset_index())
    return CaptionedFigure("cost", "Quality against time", caption, figure, numbers)


def _named_mean(results: StyledResults, table: pd.DataFrame) -> pd.DataFrame:
    return table if results.score in table else table.rename(columns={"mean": results.score})


def _with_errors(table: pd.DataFrame) -> pd.DataFrame:
    value, error = table["mean"], table["standard_error"]
    return pd.DataFrame({"value": value, "low": value - error, "high": value + error})


def _draw_scatters(results: StyledResults, rankings: Sequence[Ranking], methods: list[str]) -> Figure:
    styles = {method: replace(results.styles[method], linestyle="none") for method in methods}
    columns = 2 if len(rankings) == 4 else min(len(rankings), 3)
    width = results.width or min(3.9 * columns, drawing.WIDTH)
    columns = max(1, min(columns, int(width / (2.2 if len(rankings) <= 3 else 1.6))))
    cell = width / columns
    top, legend_columns = drawing.top_legend_layout(styles, width)
    height = min(2.9, 0.45 * cell + 1.15)
    figure = Figure((width, top + math.ceil(len(rankings) / columns) * height + 0.05))
    drawing.add_legend(figure, styles, drawing.LEGEND_LEFT, 0.07, legend_columns)
    for index, ranking in enumerate(rankings):
        row, column = divmod(index, columns)
        axes = drawing.add_panel(figure, column * cell, top + row * height, cell, height)
        _draw_cost(axes, ranking.ranked, styles, results.sign)
        drawing.set_labels(axes, measure_label("seconds"), f"Mean {results.score_label}")
        drawing.set_title(axes, ranking.scope, index if len(rankings) > 1 else None)
    return figure


def _draw_dots(
    results: StyledResults,
    panels: Sequence[_DotPlot],
    methods: list[str],
    across: int,
    bold: Sequence[str] = (),
) -> Figure:
    styles, width = results.styles, results.width or drawing.WIDTH
    labels = [drawing.fitted(results.label(method), 0.52 * width) for method in methods]
    # Bold type is about a seventh wider.
    widths = [
        drawing.text_width(label) * (1.15 if each in bold else 1)
        for label, each in zip(labels, methods, strict=True)
    ]
    margin = max(widths) + 0.12
    columns = max(1, min(across, len(panels), int((width - margin) / _NARROWEST)))
    cell = (width - margin) / columns if results.width else min(3.2, (width - margin) / columns)
    height = _ROW * (len(methods) + 0.4) + 0.72
    figure = Figure((margin + cell * columns, height * math.ceil(len(panels) / columns)))
    for index, panel in enumerate(panels):
        row, column = divmod(index, columns)
        left, top = margin + column * cell, row * height + 0.28
        axes = drawing.add_axes(figure, left, top, cell - 0.22, height - 0.72)
        values = panel.table.reindex(methods)[["value", "low", "high"]].to_numpy(float)
        axes.hlines(range(len(methods)), 0, 1, "#ececec", linewidth=0.5, transform=axes.get_yaxis_transform())
        if panel.scale == "difference":
            axes.axvline(0, color="#444444", linewidth=0.6)
        for position, (method, (value, low, high)) in enumerate(zip(methods, values, strict=True)):
            axes.plot([low, high], [position] * 2, color=styles[method].colour)
            axes.plot(value, position, **drawing.plot_kwargs(styles[method]))
        axes.locator_params(axis="x", nbins=4 if cell > 1.7 else 2, steps=[1, 2, 5, 10])
        axes.xaxis.set_major_formatter("{x:z.4g}")
        if panel.scale == "unit":
            axes.set_xlim(-0.04, 1.04)
            axes.set_xticks([0, 0.5, 1], ["0", "0.5", "1"])
        elif panel.scale == "log":
            axes.set_xscale("log")
            axes.grid(axis="x")
            drawing.log_ticks(axes.xaxis, 6 if cell > 2.2 else 3)
        axes.set_ylim(len(methods) - 0.3, -0.7)
        named = labels if column == 0 else []
        axes.set_yticks(range(len(named)), named)
        axes.tick_params(axis="y", length=0)
        axes.spines["left"].set_visible(False)
        for text, method in zip(axes.get_yticklabels(), methods, strict=False):
            text.set_fontweight("bold" if method in bold else "normal")
        drawing.set_labels(axes, panel.label, "")
        drawing.set_title(axes, panel.title)
    return figure


def _draw_cost(axes: Axes, table: pd.DataFrame, styles: Mapping[str, Style], sign: int) -> None:
    table = table.dropna(subset="seconds")  # A method that always failed has no time.
    table = table.assign(seconds=table["seconds"].clip(lower=1e-6)).sort_values("seconds")
    best = sign * np.maximum.accumulate(sign * table["mean"].to_numpy())
    axes.plot(table["seconds"], best, drawstyle="steps-post", color="#cccccc", linewidth=0.9)
    for method, row in table[table.index.isin(list(styles))].iterrows():
        kwargs = drawing.plot_kwargs(styles[method])
        errors = row["mean"] + row["standard_error"] * np.array([-1, 1])
        axes.plot([row["seconds"]] * 2, errors, color=kwargs["color"], linewidth=0.7)
        axes.plot(row["seconds"], row["mean"], **kwargs | {"markersize": kwargs["markersize"] * 1.25})
    axes.set_xscale("log")
    axes.set_xlim(table["seconds"].min() / 1.8, table["seconds"].max() * 1.8)
    drawing.log_ticks(axes.xaxis, 6 if axes.bbox.width > 1.5 * drawing.DPI else 3)
    axes.locator_params(axis="y", nbins=5, steps=[1, 2, 5, 10])
    axes.yaxis.set_major_formatter("{x:z.4g}")
    axes.grid(axis="y")
