import itertools
import json

import numpy as np
import pytest
from scipy import stats

from ierw_bench.analysis.ablation import ablations
from ierw_bench.harness import shipped_suites
from ierw_bench.harness.suite.definition import load_suite
from ierw_bench.methods.detectors import DETECTORS
from ierw_bench.methods.embedders import EMBEDDERS
from ierw_bench.report.figures import drawing
from ierw_bench.report.figures.growth import growth_figure
from ierw_bench.report.figures.options import options_figure
from ierw_bench.report.figures.styles import assign_styles, usual_style
from ierw_bench.report.figures.sweeps import separation_figure, sweep_figure
from ierw_bench.report.paper import panels as paper
from ierw_bench.report.styled_results import StyledResults
from ierw_bench.report.tables import ablation_table


@pytest.fixture(autouse=True)
def _style():
    with drawing.rc_context():
        yield


def legend_texts(captioned):
    return [[text.get_text() for text in legend.get_texts()] for legend in captioned.figure.legends]


def test_curves_are_the_means_and_failures_are_marked(results):
    scores = [0.2, 0.5, 0.9]
    for mu, (realisation, ecs) in itertools.product([0.1, 0.2], enumerate([*scores, None])):
        results.add("louvain", ecs, mu=mu, realisation=realisation)
    captioned = sweep_figure(StyledResults(results.write()), "ecs")
    first = captioned.data.iloc[0]
    assert first[["x", "mean", "standard_error", "graphs", "failed"]].tolist() == pytest.approx(
        [0.1, np.mean(scores), stats.sem(scores), 3, 1]
    )
    bars, curve, _ = captioned.figure.axes[0].lines
    assert curve.get_ydata() == pytest.approx([np.mean(scores)] * 2)
    assert bars.get_ydata()[1] == pytest.approx(np.mean(scores) + stats.sem(scores))
    assert legend_texts(captioned) == [["louvain", "runs failed"]]


def test_a_run_that_stopped_early_keeps_its_last_separation(results):
    for method in ("le+lpa", "le+threshold"):
        results.add(method, 1.0, mu=0.1, realisation=0, ratios=[2, 100])
        results.add(method, 1.0, mu=0.1, realisation=1, ratios=[4, 6, 10, float("inf")])
    captioned = separation_figure(StyledResults(results.write()))
    assert captioned.data["mean"].tolist() == pytest.approx([3, 53, 55])
    assert set(captioned.data["graphs"]) == {2}
    assert captioned.figure.axes[0].get_yscale() == "log"


def test_whatever_was_swept_becomes_the_axis(results):
    for n, mu in itertools.product([100, 1000, 10000], [0.3, 0.6]):
        results.add("louvain", 0.5, mu=mu, n=n)
    for n in (100, 200):
        results.add("louvain", 0.5, graph="planted_partition", mu=0.3, n=n, groups=n // 10)
    for sizes in ([5, 5], [6, 6]):
        results.add("louvain", 0.5, graph="block_model", sizes=sizes)
    arranged = StyledResults(results.write())
    assert [(each.title, each.parameter) for each in arranged.sweeps] == [
        ("LFR, μ=0.3", "n"),
        ("LFR, μ=0.6", "n"),
        ("Planted partition, groups varying too", "n"),
    ]
    assert arranged.unswept["place"].tolist() == ["Block model, sizes=[5, 5]", "Block model, sizes=[6, 6]"]
    assert [axes.get_xscale() for axes in sweep_figure(arranged, "ecs").figure.axes] == [
        "log",
        "log",
        "linear",
    ]


def test_an_option_is_compared_on_shared_graphs(results):
    for w0, ecs in (0.1, 0.6), (1.0, 0.7):
        results.add("le+lpa", ecs, mu=0.3, options={"w0": w0})
    results.add("le+lpa", 0.0, mu=0.3, realisation=1, options={"w0": 1.0})
    arranged = StyledResults(results.write())
    numbers = options_figure(arranged, list(ablations(arranged))).data
    assert numbers[["x", "mean"]].to_numpy().tolist() == [[0.1, 0.6], [1.0, 0.7]]


def test_the_ablation_shows_every_swept_option(results):
    for alpha, mode, fast in itertools.product([1, 2], ["mean", "max"], [{}, {"fast": True}]):
        ecs = alpha / 10 + 0.2 * (mode == "max") + 0.4 * bool(fast)
        results.add("mine", ecs, mu=0.3, options={"alpha": alpha, "mode": mode, "fixed": 3} | fast)
    arranged = StyledResults(results.write())
    found = list(ablations(arranged))
    panels = options_figure(arranged, found).figure.axes
    assert len(panels[0].figure.legends) == 3  # Each row uses the same colours for other curves.
    assert [axes.get_xlabel() for axes in panels] == ["alpha", "fast", "mode"]
    assert [text.get_text() for text in panels[1].get_xticklabels()] == ["default", "True"]
    assert {row[1]: row[2].text for row in ablation_table(arranged, found).rows} == {
        "alpha=1": "0.400", "alpha=2": "0.500", "fast=default": "0.250", "fast=True": "0.650",
        "mode=mean": "0.350", "mode=max": "0.550",
    }  # fmt: skip


def test_time_and_memory_get_their_slopes_whatever_else_is_swept(results):
    for n, mu in itertools.product([100, 1000, 10_000], [0.1, 0.2, 0.3, 0.4]):
        for method, power in ("lpa", 1), ("mine", 2):
            costs = {"nodes": n, "seconds": 1e-6 * n**power, "peak_memory": 50 * n**power}
            results.add(method, 0.5, mu=mu, n=n, row=costs)
    arranged = StyledResults(results.write())
    for measure in ("seconds", "peak_memory"):
        captioned = growth_figure(arranged, measure)
        assert legend_texts(captioned) == [["lpa, slope 1.00", "mine, slope 2.00"]] * 4
        assert {(axes.get_xscale(), axes.get_yscale()) for axes in captioned.figure.axes} == {("log", "log")}
    results.rows = [row for row in results.rows if row["nodes"] == 100]
    assert growth_figure(StyledResults(results.write()), "seconds") is None


@pytest.mark.parametrize("variants", [1, 5])
def test_many_methods_are_dealt_into_legible_rows(results, variants):
    embedders, detectors = ["le", "iso", "expiso", "trexpic"], ["lpa", "infomap", "louvain", "leiden"]
    names = [f"{e}{stage}+{d}" for e, d, stage in itertools.product(embedders, detectors, ["", "@first"])][
        :28
    ]
    for mu in (0.1, 0.2):
        for name, w0 in itertools.product(names, range(variants)):
            results.add(name, 0.5, mu=mu, options={"w0": w0} if w0 else {})
        for name in ("louvain", "infomap"):
            results.add(name, 0.1, mu=mu)
    captioned = sweep_figure(StyledResults(results.write()), "ecs")
    legends = legend_texts(captioned)
    assert all({"louvain", "infomap"} < set(legend) and len(legend) <= 10 for legend in legends)
    assert len(set(itertools.chain(*legends))) == 30
    assert captioned.data["series"].nunique() == 28 * variants + 2
    assert ("Shown are 30 of 142 methods" in captioned.caption) == (variants > 1)
    boxes = [legend.get_window_extent() for legend in captioned.figure.legends]
    assert not any(one.overlaps(other) for one, other in itertools.combinations(boxes, 2))
    assert all(box.x1 <= captioned.figure.bbox.x1 and box.y0 >= 0 for box in boxes)


def test_each_method_has_its_own_style_in_every_report():
    def built_in(registry):
        return [each.name for each in registry if each.function.__module__.startswith("ierw_bench.")]

    bare = built_in(DETECTORS)
    names = [f"{e}{stage}+{d}" for e in built_in(EMBEDDERS) for stage in ("", "@first") for d in bare]
    styles = [usual_style(name) for name in [*bare, *names]]
    assert None not in styles and len(set(styles)) == len(styles)
    # In black and white, only the marker and the line are left.
    baselines = [usual_style(name) for name in bare if name != "auto"]
    assert len({(style.marker, style.linestyle) for style in baselines}) == len(baselines)
    assert all(style.face == "#ffffff" and style.linestyle != "-" for style in baselines)
    standard = {
        method.name for case in load_suite(shipped_suites()["standard"]).cases for method, _ in case.methods
    }
    marks = [
        (style.marker, bool(style.fill))
        for style in assign_styles({name: name for name in sorted(standard)}).values()
    ]
    assert len(set(marks)) == len(marks) > 12
    labels = {f"le+lpa(w0={w0})": "le+lpa" for w0 in range(60)} | {"mine": "mine", "le+lpa": "le+lpa"}
    assigned = assign_styles(labels, {"mine"})
    assert assigned["le+lpa"] == usual_style("le+lpa")
    assert len({(style.colour, style.marker) for style in assigned.values()}) == len(labels)


def test_text_stays_text_in_figures_and_their_numbers(results):
    for mu in (0.1, 0.2):
        for name in ("_hidden", r"$\bad{$", "=1+1", "学校\n"):
            results.add(name, 0.5, graph="=$a_$", mu=mu)
    captioned = sweep_figure(StyledResults(results.write()), "ecs")
    assert sorted(legend_texts(captioned)[0]) == [r"$\bad{$", "=1+1", r"\u5b66\u6821 ", "_hidden"]
    assert captioned.png().startswith(b"\x89PNG")
    assert "'=$a_$,ecs,'=1+1," in captioned.csv().decode()


def test_the_paper_suites_hold_what_their_figures_need(results, monkeypatch):
    monkeypatch.setattr(paper.curves, "draw_grid", lambda rows, width: None)
    monkeypatch.setattr(paper, "example_figure", lambda arranged: None)
    expected = {
        "paper-fig3": {"fig3"},
        "paper-fig4": {"fig4"},
        "paper-fig5": {"fig5"},
        "paper-fig6": {"fig6"},
        "paper-s2": {"s2-exponentialisation"},
        "paper-s3-dimension": {"s3-dimension"},
        "paper-s3-grids": {f"s3-grid-{each}" for each in ("le", "trexpic", "expiso", "node2vec")},
        "paper-s4": {"s4-first-and-final"},
        "paper-s5-w0": {"s5-w0-pp", "s5-w0-lfr"},
        "paper-s5-detectors": {
            "s5-hdbscan",
            *(f"s5-detectors-{each}" for each in ("le", "trexpic", "expiso")),
        },
    }
    for name, figures in expected.items():
        results.rows.clear()
        for case in load_suite(shipped_suites()[name]).cases:
            if (mu := json.loads(case.source.parameters)["mu"]) in (0.1, 0.3):
                for method, _ in case.methods:
                    ratios = [2, 4] if case.angles and method.loop else []
                    results.add(
                        method.name, 0.5, graph=case.name, options=method.options, ratios=ratios, mu=mu
                    )
        drawn = paper.paper_figures(StyledResults(results.write(suite=name)))
        assert {each.name for each in drawn if each} == figures, name


def test_a_point_where_every_run_failed_is_marked_on_the_axis(results):
    for n, ecs in (100, 0.9), (1000, 0.8), (10000, None):
        results.add("louvain", ecs, n=n)
    (axes,) = sweep_figure(StyledResults(results.write()), "seconds").figure.axes
    assert list(axes.lines[-1].get_xdata()) == [10000]
    assert axes.get_xlim()[1] > 10000
    assert axes.get_ylim()[0] > 0.01
