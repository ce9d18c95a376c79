"""Figures of curves: each measure along the swept parameter, and separation by iteration."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import TypeVar

import pandas as pd

from ierw_bench.analysis.suite_results import REAL_NETWORKS
from ierw_bench.analysis.sweeps import curve_means, separation_means
from ierw_bench.report.figures.curves import SEPARATION_NOTE, Panel, draw_grid, panel_data, sample_note
from ierw_bench.report.figures.drawing import CaptionedFigure
from ierw_bench.report.figures.styles import TRUTH
from ierw_bench.report.notes import caption_notes
from ierw_bench.report.styled_results import StyledResults
from ierw_bench.report.wording import omission_note, sentences

_T = TypeVar("_T")
_TITLES = {
    "ecs": "Element-centric similarity",
    "ari": "Adjusted Rand index",
    "ami": "Adjusted mutual information",
    "nmi": "Normalised mutual information",
    "onmi": "Overlapping normalised mutual information",
    "communities": "Number of groups",
    "seconds": "Time",
    "iterations": "Iterations",
}
_CURVES_A_PANEL = 14  # A dozen methods and two of a user's. More are dealt into rows of panels.
_CURVES_A_ROW = 8  # With the two baselines and the truth, a row's legend is about as tall as its panels.
_MOST_METHODS = 4 * _CURVES_A_ROW  # Four rows fill a printed page.
_MOST_PANELS = 18  # Six rows of three; beyond that a figure is no longer read as one.


def sweep_figure(results: StyledResults, measure: str) -> CaptionedFigure | None:
    """A panel for each sweep; with many methods, a row of such panels for each group of them."""
    panels = []
    for sweep in results.sweeps:
        runs = sweep.runs
        if measure == "iterations":
            runs = runs[runs["method"].isin(results.distinct_loops(runs))]
        if runs[measure].notna().any():
            points = curve_means(runs, "x", measure)
            if measure == "communities" and runs["true_communities"].notna().any():
                graphs = runs.dropna(subset="true_communities").drop_duplicates("sample")
                truth = curve_means(graphs.assign(method="truth"), "x", "true_communities")
                points = pd.concat([points, truth])
            panels.append(Panel(sweep.title, sweep.parameter, measure, points, {}, results.heading(measure)))
    if not panels:
        return None
    note = {
        "iterations": "Embeddings until the mean weight settled or the limit was reached. Methods that share "
        "a loop are shown once.",
        "seconds": f"The {' or '.join(results.clocks)} that each method would cost alone.",
    }.get(measure, "")
    # The paper's own figures show all its methods, so here the best few will do.
    most = _CURVES_A_PANEL if measure == "iterations" or results.of_the_paper else _MOST_METHODS
    built_in = measure not in results.own_scores
    title = _TITLES[measure] if built_in and measure in _TITLES else results.heading(measure)
    return _curves_by_method(results, measure if built_in else "score", title, note, panels, most)


def separation_figure(results: StyledResults) -> CaptionedFigure | None:
    """Panels for the first, middle and last point with angles of each sweep, and for each other graph."""
    measured = results.runs[results.runs["run"].isin(results.separations["run"])]
    chosen = []
    for sweep in results.sweeps:
        places = sweep.runs[sweep.runs["run"].isin(measured["run"])].sort_values("x")["place"].unique()
        chosen += [places[index] for index in (0, len(places) // 2, -1) if len(places)]
    chosen += results.unswept["place"].unique().tolist()
    loops = results.distinct_loops(measured)
    shown = results.shortlist(loops, _CURVES_A_PANEL)
    panels = {}
    for place, runs in measured.groupby("place", sort=False):
        runs = runs[runs["method"].isin(results.distinct_loops(runs) if shown == loops else shown)]
        if len(runs):
            points = separation_means(results.separations_of(runs), "method")
            panels[place] = Panel(str(place), "iteration", "separation", points, {})
    drawn = [panels[place] for place in dict.fromkeys(chosen) if place in panels]
    if not drawn:
        return None
    note = f"{SEPARATION_NOTE} Methods that share a loop are shown once."
    if len(drawn) < len(panels):
        note += " Of each sweep, the first, middle and last points are drawn; the CSV has all."
    note += omission_note(len(shown), len(loops), "loops", "iterations.parquet")
    captioned = _curves_by_method(results, "separation", "Angular separation", note, drawn, _MOST_METHODS)
    return replace(captioned, data=panel_data(list(panels.values())))


def _even_rows(items: Sequence[_T], most: int) -> list[Sequence[_T]]:
    """In as few rows of at most `most` as can be, evenly filled."""
    size = math.ceil(len(items) / math.ceil(len(items) / most))
    return [items[start : start + size] for start in range(0, len(items), size)]


def _curves_by_method(
    results: StyledResults, name: str, title: str, note: str, panels: list[Panel], most_methods: int
) -> CaptionedFigure:
    methods = results.in_suite_order(label for panel in panels for label in panel.points["series"])
    shown = results.shortlist(methods, most_methods)
    groups = _method_rows(results, shown)
    filled = [panel for panel in panels if panel.points["series"].isin(shown).any()]
    kept = filled[: max(2, _MOST_PANELS // len(groups))]
    rows: list[Sequence[Panel]] = []
    for group in groups:
        styles = {"truth": TRUTH} | {method: results.styles[method] for method in group}
        styled = [replace(panel, styles=styles) for panel in kept]
        rows += [styled] if results.width else _even_rows(styled, 3)
    generated = results.runs[results.runs["scope"] != REAL_NETWORKS]
    notes = caption_notes(results, shown, results.runs if name == "separation" else generated)
    caption = sentences(note, sample_note([panel for row in rows for panel in row]), notes)
    caption += omission_note(len(shown), len(methods), "methods")
    caption += omission_note(len(kept), len(panels), "panels")
    return CaptionedFigure(name, title, caption.strip(), draw_grid(rows, results.width), panel_data(panels))


def _method_rows(results: StyledResults, methods: list[str]) -> list[list[str]]:
    """Rows that keep a detector's methods together, as they differ in hue. All repeat Louvain and Infomap."""
    if len(methods) <= _CURVES_A_PANEL:
        return [methods]
    references = [method for method in methods if method in results.baselines]
    kin: dict[str, list[str]] = {}
    for method in methods:
        if method not in references:
            detector = results.names[method].removesuffix("+refine").rpartition("+")[2]
            kin.setdefault(detector, []).append(method)
    groups: list[list[str]] = [[]]
    for piece in (piece for family in kin.values() for piece in _even_rows(family, _CURVES_A_ROW)):
        if len(groups[-1]) + len(piece) > _CURVES_A_ROW:
            groups.append([])
        groups[-1] += piece
    return [references + group for group in groups]
