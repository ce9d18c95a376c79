import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from scipy import stats

from ierw_bench.analysis.ranking import rank_scopes, winning_ranges
from ierw_bench.analysis.statistics import paired_differences
from ierw_bench.analysis.suite_results import SuiteResults
from ierw_bench.harness.store.reading import load_results
from ierw_bench.report.headline import advice, family_leads, margins, speed, verdict
from ierw_bench.report.notes import caveats, page_caveats

SETTLE = "To settle which method to use, add realisations."


def ranked(results, **manifest):
    arranged = SuiteResults(results.write(**manifest))
    return arranged, rank_scopes(arranged)


def test_intervals_agree_with_scipy_and_with_the_printed_summary(results):
    scores = np.random.default_rng(0).uniform(size=(3, 12)) * 0.5 + [[0], [0.1], [0.4]]
    for method, own in zip(["louvain", "infomap", "le+lpa"], scores, strict=True):
        for realisation, ecs in enumerate(own):
            results.add(method, ecs, mu=0.1, realisation=realisation)
    arranged, (ranking,) = ranked(results)
    assert ranking.table.index.tolist() == ["le+lpa", "infomap", "louvain"]
    assert ranking.table.loc["le+lpa", "standard_error"] == pytest.approx(stats.sem(scores[2]))
    low, high = stats.ttest_rel(scores[2], scores[0]).confidence_interval()
    assert ranking.difference("le+lpa", "louvain")[["low", "high"]].tolist() == pytest.approx([low, high])
    assert verdict(arranged, [ranking]).startswith(
        f"le+lpa is best on LFR, with a mean ECS of {scores[2].mean():.3f} over 12 graphs. "
        f"It leads infomap, the next best, by {(scores[2] - scores[1]).mean():.3f} ± "
    )
    assert f"+{(low + high) / 2:.3f} ± {(high - low) / 2:.3f} against louvain" in margins(arranged, ranking)
    assert speed(arranged, ranking).endswith(
        "500 ms of wall-clock time for a graph; le+lpa takes 4 times as long."
    )
    assert advice(arranged, ranking) == "For graphs like these, use le+lpa."


def test_slow_methods_and_the_spread_between_settings_hide_no_lead(results):
    rng = np.random.default_rng(0)
    for mu, lead in (0.1, -0.05), (0.4, 0), (0.7, 0.5):
        for realisation in range(4):
            results.add("louvain", 0.4 + rng.normal(0, 0.01), mu=mu, realisation=realisation)
            results.add("mine", 0.4 + lead, mu=mu, realisation=realisation)
            if realisation < 2:
                results.add("node2vec+lpa", rng.normal(0.05, 0.001), mu=mu, realisation=realisation)
    results.add("mine", 0.9, graph="school")
    results.add("louvain", 0.5, graph="school")
    arranged, rankings = ranked(results)
    family = rankings[1]
    assert family.winner == "mine" and family.rivals["pairs"].to_dict() == {"louvain": 12, "node2vec+lpa": 6}
    assert (
        family_leads(arranged, rankings)["school"] == "mine leads louvain by 0.400 (one network, so no test)."
    )
    for row in (
        paired_differences(load_results(results.folder), by=["graph"]).query("graph == 'lfr'").itertuples()
    ):
        assert family.difference(row.method, row.baseline)["low"] == pytest.approx(row.low)


def test_a_method_with_fewer_and_easier_graphs_gains_nothing_by_it(results):
    for realisation, ecs in enumerate([0.9, 0.9, 0.2, 0.2]):
        results.add("louvain", ecs - 0.1, mu=0.5, realisation=realisation)
        results.add("le+lpa", ecs, mu=0.5, realisation=realisation)
        if realisation < 2:
            results.add("node2vec+lpa", ecs - 0.05, mu=0.5, realisation=realisation)
    arranged, (ranking,) = ranked(results)
    assert ranking.table.index.tolist() == ["le+lpa", "node2vec+lpa", "louvain"]
    assert [each.method for each in winning_ranges(arranged, [ranking])] == ["le+lpa"]


def test_a_setting_weighs_the_same_for_a_method_that_ran_less_there(results):
    for realisation in range(4):
        for mu, ecs in (0.1, 1.0), (0.7, 0.2):
            results.add("louvain", ecs, mu=mu, realisation=realisation)
            if mu == 0.1 or not realisation:
                results.add("lpa", ecs, mu=mu, realisation=realisation)
    assert ranked(results)[1][0].table["mean"].tolist() == pytest.approx([0.6, 0.6])


def test_a_method_that_fails_on_hard_points_gets_the_worst_score_there(results):
    for mu in (0.1, 0.5, 0.6, 0.7):
        results.add("louvain", 0.9 - mu, mu=mu)
        results.add("infomap", 0.8 - mu, mu=mu)
        results.add("le+lpa", 1.0 if mu == 0.1 else None, mu=mu)
    arranged, (ranking,) = ranked(results)
    assert ranking.best == "louvain"
    assert ranking.table.loc["le+lpa", ["mean", "failed", "graphs"]].tolist() == [0.25, 3, 4]
    assert "3 of 12 runs failed (le+lpa)" in page_caveats(arranged)[0]
    found = [(each.where, each.method) for each in winning_ranges(arranged, [ranking])]
    assert found == [("LFR, μ=0.1", "le+lpa"), ("LFR, μ=0.5 to 0.7", "louvain")]


@pytest.mark.parametrize(
    ("gaps", "words", "advised"),
    [
        (
            [0.3, -0.2] * 4,
            "too few graphs to tell it from louvain",
            SETTLE,
        ),
        (
            [0.002, -0.001] * 4,
            "It ties with louvain, to within 0.01.",
            "louvain, the fastest of those that tie.",
        ),
        ([0, 0], "It takes at least 6 graphs", SETTLE),
        ([0.4], "one graph supports no test", SETTLE),
    ],
)
def test_a_tie_needs_a_narrow_interval(results, gaps, words, advised):
    for realisation, gap in enumerate(gaps):
        results.add("louvain", 0.5, mu=0.5, realisation=realisation)
        results.add("le+lpa", 0.5 + gap, mu=0.5, realisation=realisation)
    arranged, rankings = ranked(results)
    text = verdict(arranged, rankings)
    assert words in text and (" tie" in text) == (" tie" in words) and "is best" not in text
    assert advice(arranged, rankings[0]).removeprefix("For graphs like these, use ") == advised


@pytest.mark.parametrize(
    ("options", "score", "advised"),
    [
        ({}, "ecs", "For graphs like these, use mine, though more graphs could change that."),
        ({"k": "true_communities"}, "ecs", "For graphs like these, use mine."),
        ({"k": "true_communities"}, "modularity", "For the best modularity on graphs like these, use mine."),
    ],
)
def test_the_advice_doubts_only_for_a_rival_that_needs_no_more(results, options, score, advised):
    for realisation, gap in enumerate([0.3, -0.2] * 4):
        for name, value in ("mine", 0.6), ("spectral", 0.6 - gap), ("lpa", realisation / 100):
            given = options if name == "spectral" else {}
            results.add(
                name, value, mu=0.5, realisation=realisation, options=given, row={"modularity": value}
            )
    arranged = SuiteResults(results.write(), score)
    assert advice(arranged, rank_scopes(arranged)[0]) == advised


def test_a_method_that_leads_only_where_it_ran_is_named_and_not_ranked(results):
    for realisation in range(8):
        results.add("mine", 0.9 + realisation / 100, mu=0.1, realisation=realisation)
        for mu in (0.1, 0.7):
            results.add("louvain", 0.6, mu=mu, realisation=realisation)
            results.add("lpa", realisation / 100, mu=mu, realisation=realisation)
    arranged, (ranking,) = ranked(results)
    assert ranking.best == "louvain" and ranking.winner is None and not advice(arranged, ranking)
    assert "beaten by mine, which did not run at every setting" in verdict(arranged, [ranking])


def test_the_reader_is_warned_of_what_undermines_the_numbers(results):
    results.add("louvain", 0.5, mu=0.5, row={"cpu": "one", "commit": "a", "clock": "cpu"})
    results.add("lpa", 0.5, mu=0.5, row={"cpu": "other", "commit": "b", "clock": "wall"})
    arranged, rankings = ranked(results, planned_rows=9)
    text = " ".join(caveats(arranged, rankings) + page_caveats(arranged))
    for words in ("2 of 9 rows", "more than one version", "kind of CPU", "wall-clock"):
        assert words in text


def test_methods_on_different_versions_of_a_graph_are_not_paired(results):
    for realisation in range(4):
        for name, ecs, content in ("louvain", 0.5, "old"), ("infomap", 0.6, "old"), ("auto", 0.9, "new"):
            results.add(name, ecs, graph="karate", realisation=realisation, row={"graph_id": content})
    arranged, (ranking,) = ranked(results)
    assert ranking.ranked.index.tolist() == ["infomap", "louvain"]
    assert ranking.difference("auto", "louvain") is None
    assert "changed between runs" in caveats(arranged, [ranking])[-1]
    assert arranged.runs.groupby("place")["method"].nunique().tolist() == [1, 2]


def test_a_generator_without_parameters_is_no_real_network(results):
    for name in ("mine", "karate"):
        results.add("louvain", 0.5, graph=name, row={"generator": name, "parameters": "{}"})
    scopes = SuiteResults(results.write()).runs.set_index("graph")["scope"]
    assert scopes.to_dict() == {"karate": "Real networks", "mine": "mine"}


@settings(max_examples=8, deadline=None, suppress_health_check=list(HealthCheck))
@given(st.lists(st.sampled_from([None, "absent", 0.25, 0.5, 1.0]), min_size=24, max_size=24))
def test_each_rival_meets_the_first_on_all_their_shared_graphs(results, cells):
    methods = ["louvain", "infomap", "le+lpa", "auto"]
    results.rows.clear()
    scores = {}
    for index, ecs in enumerate(cells):
        graph, method = divmod(index, 4)
        if ecs != "absent":
            results.add(methods[method], ecs, mu=graph % 3 / 10, realisation=graph // 3)
        if ecs != "absent" and any(isinstance(each, float) for each in cells[4 * graph : 4 * graph + 4]):
            scores.setdefault(methods[method], {})[graph] = ecs or 0
    arranged, rankings = ranked(results)
    assert verdict(arranged, rankings)
    assert len(rankings) == bool(scores)
    for ranking in rankings:
        first = scores[ranking.best]
        gaps = {
            method: [own[graph] - first[graph] for graph in own.keys() & first.keys()]
            for method, own in scores.items()
            if method != ranking.best and own.keys() & first.keys()
        }
        assert ranking.rivals["difference"].to_dict() == pytest.approx(
            {name: np.mean(own) for name, own in gaps.items()}
        )
        assert all(each.method in scores for each in winning_ranges(arranged, rankings))
