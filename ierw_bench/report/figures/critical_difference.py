"""The critical-difference diagram: mean ranks on one axis, with bars over the methods not told apart."""

import math

from matplotlib.figure import Figure

from ierw_bench.analysis.ranking import Ranking
from ierw_bench.analysis.significance import RISK
from ierw_bench.report.figures import drawing
from ierw_bench.report.figures.drawing import CaptionedFigure
from ierw_bench.report.notes import caption_notes, ranking_note, too_few_note
from ierw_bench.report.styled_results import StyledResults
from ierw_bench.report.wording import omission_note

_MOST_METHODS = 40
_ROW, _BAR = 0.16, 0.065  # Inches for a name, and for a bar.
_SHORTEST_AXIS = 1.6  # Inches. Where names on both sides would leave less, they all go on one side.


def critical_difference_figure(results: StyledResults, ranking: Ranking) -> CaptionedFigure | None:
    if (tests := ranking.by_ranks) is None:
        return None
    ranks, count = tests.ranks, len(tests.ranks)
    shown = results.leaders(ranks.index.tolist(), _MOST_METHODS)
    width = results.width or min(drawing.WIDTH, 4.4 + 0.15 * count)
    labels = [f"{drawing.fitted(results.label(each), width / 2 - 0.4)} ({ranks[each]:.2f})" for each in shown]
    margin = max(map(drawing.text_width, labels)) + 0.22
    on_left = math.ceil(len(shown) / 2) if width - 2 * margin >= _SHORTEST_AXIS else len(shown)
    length = width - margin - (margin if on_left < len(shown) else 0.15)
    cliques = tests.cliques()
    first_row = 0.22 + _BAR * len(cliques)
    depth = first_row + _ROW * (on_left - 0.3)

    figure = Figure((width, depth + 0.45))
    axes = drawing.add_axes(figure, margin, 0.42, length, depth)
    axes.set(xlim=(1, count), ylim=(depth, 0), yticks=[])
    axes.set_xticks(range(1, count + 1, math.ceil(count * 0.2 / length)))
    axes.xaxis.tick_top()
    axes.spines[["left", "bottom"]].set_visible(False)
    axes.spines["top"].set_visible(True)
    axes.set_title(f"Mean rank by {drawing.drawable(results.score_label, 20)}", loc="center", pad=17)
    inch = (count - 1) / length
    for index, (method, label) in enumerate(zip(shown, labels, strict=True)):
        left = index < on_left
        y = first_row + _ROW * (index if left else len(shown) - 1 - index)
        end, outward = (1, -inch) if left else (count, inch)
        xs, style = [ranks[method], ranks[method], end + 0.06 * outward], results.styles[method]
        axes.plot(xs, [0, y, y], color=style.colour, linewidth=0.7, clip_on=False)
        axes.plot(xs[-1], y, clip_on=False, **drawing.plot_kwargs(style))
        axes.text(end + 0.15 * outward, y, label, ha="right" if left else "left", va="center")
    for index, (first, last) in enumerate(cliques):
        xs = [ranks.iloc[first] - 0.02 * inch, ranks.iloc[last] + 0.02 * inch]
        axes.plot(xs, [0.11 + _BAR * index] * 2, color="black", linewidth=2.2, clip_on=False)

    caption = (
        "Each method's mean rank across the networks, where 1 is best. A bar joins methods that Wilcoxon's "
        "signed-rank test cannot tell apart at the 5% level, with Holm's correction for all pairs. "
        "Such methods may still differ widely. "
        f"Friedman's test of whether any methods differ gives p = {tests.friedman:.2g}"
        + (", so all are joined" if tests.friedman >= RISK else "")
        + f". {too_few_note(ranking)}".rstrip()
        + f" {ranking_note(results, ranking)} {caption_notes(results, shown, ranking.runs)}".rstrip()
        + omission_note(len(shown), count, "methods")
    )
    data = tests.p_values.loc[ranks.index, ranks.index].add_prefix("p against ")
    data.insert(0, "mean_rank", ranks)
    data.insert(1, "friedman_p", tests.friedman)
    numbers = data.rename_axis("method").reset_index()
    return CaptionedFigure("critical-difference", "Critical-difference diagram", caption, figure, numbers)
