"""The ablation: a method's score along each of its options that was swept."""

from collections.abc import Sequence

import pandas as pd

from ierw_bench.analysis.ablation import Ablation
from ierw_bench.analysis.labels import symbol
from ierw_bench.analysis.ranking import ALL_GRAPHS, by_graph, weighted_means
from ierw_bench.report.figures.curves import Panel, draw_grid, panel_data
from ierw_bench.report.figures.drawing import CaptionedFigure
from ierw_bench.report.figures.styles import BLUE, Style, ordered_styles
from ierw_bench.report.notes import caption_notes
from ierw_bench.report.styled_results import StyledResults
from ierw_bench.report.wording import listed, omission_note, sentences

_MOST_CURVES = 8  # Their legend is then about as tall as a panel.
_MOST_ACROSS = 3
_MOST_ROWS = 24  # Three pages. The table of the ablation goes on where this ends.


def options_figure(results: StyledResults, ablations: Sequence[Ablation]) -> CaptionedFigure | None:
    """A row for each method and swept option, with a panel for each family, or for all of them if many."""
    if not ablations:
        return None
    rows, tables = [], []
    for ablation in ablations:
        scopes = {str(scope): runs for scope, runs in ablation.runs.groupby("scope", sort=False)}
        drawn = scopes if len(scopes) <= _MOST_ACROSS else {ALL_GRAPHS: ablation.runs}
        labels = [_label(ablation, held) for held in ablation.runs["held"].unique()]
        styles = dict(zip(labels, ordered_styles(len(labels)), strict=True))
        if len(labels) > _MOST_CURVES:
            styles = {f"{ablation.name}, mean over its other options": Style(BLUE)}
        rows.append([_panel(results, ablation, scope, runs, styles) for scope, runs in drawn.items()])
        for scope, runs in scopes.items():
            points = _points(results, runs.assign(series=[_label(ablation, held) for held in runs["held"]]))
            table = panel_data([Panel(scope, ablation.option, results.score, points, {})])
            tables.append(table.assign(value=table["x"].map(ablation.value)))
    options = list(dict.fromkeys(symbol(each.option) for each in ablations))
    used = pd.concat([each.runs for each in ablations])
    caption = sentences(
        f"Mean {results.score_label} against {listed(options, 12)}, with standard errors. Each curve holds "
        "the method's other options fixed, and rests on the graphs that all its points have.",
        "Failed runs get the worst score." if used["failed"].any() else "",
        caption_notes(results, used["method"].unique(), used),
        omission_note(min(len(rows), _MOST_ROWS), len(rows), "options"),
    )
    figure = draw_grid(rows[:_MOST_ROWS], results.width)
    return CaptionedFigure("options", "Ablation of the swept options", caption, figure, pd.concat(tables))


def _label(ablation: Ablation, held: str) -> str:
    return f"{ablation.name}({held})" if held else ablation.name


def _panel(
    results: StyledResults, ablation: Ablation, scope: str, runs: pd.DataFrame, styles: dict[str, Style]
) -> Panel:
    series = next(iter(styles)) if len(styles) == 1 else [_label(ablation, held) for held in runs["held"]]
    points = _points(results, runs.assign(series=series))
    title, label = f"{ablation.name}, {scope}", results.heading(results.score)
    return Panel(title, ablation.option, results.score, points, styles, label, ablation.ticks)


def _points(results: StyledResults, runs: pd.DataFrame) -> pd.DataFrame:
    keys = runs.groupby(["series", "x"])
    scores = results.sign * by_graph(runs.assign(method=keys.ngroup()))
    means = weighted_means(scores, runs.groupby("unit")["place"].first())
    return keys["failed"].sum().reset_index().join(means)
