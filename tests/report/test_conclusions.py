"""What the page and the terminal conclude, and by which score."""

import json

import numpy as np
import pytest
from rich.cells import cell_len

import ierw_bench as ib
from ierw_bench.analysis.ranking import rank_scopes
from ierw_bench.analysis.suite_results import SuiteResults
from ierw_bench.cli.summary import summary_lines
from ierw_bench.report.headline import verdict
from ierw_bench.report.notes import caveats, method_notes, score_meaning
from ierw_bench.scores.builtin import BUILT_IN


def concluded(results, score=None, **manifest):
    arranged = SuiteResults(results.write(**manifest), score)
    rankings = rank_scopes(arranged)
    return rankings[0], verdict(arranged, rankings)


def add_networks(results, count, scores, seeds=1):
    for network in range(count):
        for seed in range(seeds):
            for method, ecs in scores.items():
                results.add(method, ecs + network / 100, graph=f"net{network}", realisation=seed)


def test_seeds_on_a_network_are_no_further_evidence(results):
    add_networks(results, 2, {"mine": 0.8, "louvain": 0.5}, seeds=30)
    ranking, text = concluded(results)
    assert "too few networks to tell it from louvain" in text and "2 networks" in text
    assert ranking.difference("mine", "louvain")["pairs"] == 2
    runs = ib.load_results(results.folder)
    assert ib.paired_differences(runs, by=[])["pairs"].tolist() == [2]
    assert ib.paired_differences(runs)["low"].isna().all()


def test_enough_networks_name_a_winner_by_rank(results):
    add_networks(results, 10, {"lpa": 0.4, "mine": 0.8, "louvain": 0.5})
    ranking, text = concluded(results)
    assert text.startswith(
        "mine is best on real networks, with a mean rank of 1.00 and a mean ECS of 0.845 over 10"
    )
    assert ranking.by_ranks.ranks.to_dict() == {"mine": 1, "louvain": 2, "lpa": 3}


@pytest.mark.parametrize(("methods", "needed"), [(2, 6), (8, 11)])
def test_a_lack_of_networks_says_how_many_it_takes(results, methods, needed):
    add_networks(results, needed, {f"m{number}": number / 10 for number in range(methods)})
    assert concluded(results)[0].winner == f"m{methods - 1}"
    del results.rows[-methods:]
    _, text = concluded(results)
    assert "is best" not in text and f"at least {needed} networks to tell {methods} methods" in text


@pytest.mark.parametrize(
    ("fate", "rivals"),
    [
        ("failed", ["louvain"]),
        ("timeout", ["louvain", "lpa"]),
        ("missing", ["louvain"]),
        ("missing", ["louvain", "lpa"]),
    ],
)
def test_no_method_wins_by_not_finishing_the_hard_networks(results, fate, rivals):
    add_networks(results, 16, {"mine": 0.55} | {name: 0.5 - at / 10 for at, name in enumerate(rivals)})
    hard = [row for row in results.rows if row["method"] == "mine"][10:]
    for row in hard:
        row |= {"status": fate, "ecs": None, "seconds": None, "limit_seconds": 60.0}
    if fate == "missing":
        results.rows = [row for row in results.rows if row not in hard]
    ranking, _ = concluded(results)
    assert ranking.winner != "mine"
    if fate != "missing":
        assert ranking.by_ranks.ranks["mine"] == (10 + 6 * (len(rivals) + 1)) / 16
        assert ranking.table.loc["mine", "seconds"] == ((5 + 360) / 16 if fate == "timeout" else 0.5)


def test_a_score_that_some_runs_lack_is_refused(results):
    add_networks(results, 2, {"mine": 0.8, "louvain": 0.5})
    with pytest.raises(ib.InputError, match=r"nmi is missing from 4 of 4 .* ecs, ari, ami"):
        concluded(results, "nmi")
    results.rows[0]["nmi"] = 0.9
    with pytest.raises(ib.InputError, match="nmi is missing from 3 of 4"):
        concluded(results, "nmi")
    with pytest.raises(ib.InputError, match="stored without nmi"):
        ib.paired_differences(ib.load_results(results.folder), "nmi")
    with pytest.raises(ib.InputError, match="nmj"):
        concluded(results, "nmj")


@pytest.mark.filterwarnings("ignore:.*an earlier release stored them")
def test_unlabelled_graphs_are_ranked_by_modularity(results):
    add_networks(results, 8, {"mine": 0.6, "louvain": 0.5})
    for row in results.rows[2:]:
        row |= {"modularity": row["ecs"], "ecs": None, "ari": None, "ami": None}
    mixed = SuiteResults(results.write())
    assert "ECS is not defined on 7 graphs" in caveats(mixed, rank_scopes(mixed))[0]
    del results.rows[:2]
    _, text = concluded(results)
    assert text.startswith("mine is best") and "modularity" in text
    assert text in " ".join(summary_lines(ib.load_results(results.folder)))
    for kind, name in ("directed", "directed modularity"), ("two-mode", "Barber's modularity"):
        for row in results.rows:
            row["modularity_kind"] = kind
        assert f"a mean {name} of" in concluded(results)[1]


def test_overlapping_groups_are_ranked_by_onmi_and_an_empty_score_is_no_zero(results):
    for realisation in range(8):
        for method, ecs, onmi in ("mine", 0.2, 0.9), ("louvain", 0.5, 0.4):
            row = {"onmi": onmi + realisation / 100, "overlapping": True, "ari": None, "ami": None}
            results.add(method, ecs, mu=0.1, realisation=realisation, row=row)
    assert concluded(results)[1].startswith("mine is best on LFR, with a mean ONMI of 0.935")
    with pytest.raises(ib.InputError, match="known groups that do not overlap"):
        concluded(results, "accuracy")
    results.rows[0]["ecs"] = None
    arranged = SuiteResults(results.write(), "ecs")
    (ranking,) = rank_scopes(arranged)
    assert ranking.table.loc["mine", ["mean", "graphs"]].tolist() == pytest.approx([0.2, 7])
    assert "ECS is empty for 1 run of mine" in caveats(arranged, [ranking])[0]


@pytest.mark.parametrize("name", ["conductance", "peak_memory"])
def test_a_small_score_of_a_plugin_may_have_one_of_our_names(results, name):
    for realisation in range(8):
        for method, value in ("mine", 65e-5), ("louvain", 1e-5):
            row = {"scores": json.dumps({name: value}), "score_sources": json.dumps({name: {}})}
            results.add(
                method, 0.5, mu=0.1, realisation=realisation, row=row | {"conductance": 0.3, "peak_memory": 5}
            )
    arranged = SuiteResults(results.write(scores={name: {"higher_is_better": True}}), name)
    text = "\n".join(summary_lines(arranged))
    assert "mine is best" in text and "0.000650" in text and "1.00e-05" in text
    assert set(arranged.runs["peak_memory"]) == {5}


def test_a_failure_gets_the_worst_conductance(results):
    results.add("louvain", 0.5, mu=0.1, row={"conductance": 0.3})
    results.add("lpa", None, mu=0.1)
    assert concluded(results, "conductance")[0].table["mean"].to_dict() == {"louvain": 0.3, "lpa": 1}


def test_what_favours_a_method_is_said(results):
    tuning = {
        "candidates": [{"alpha": 1}, {"alpha": 2}],
        "budget": 12,
        "graphs": ["a", "b"],
        "graph_count": 2,
        "score": "ecs",
    }
    networks = {
        "football": {"parameters": '{"network": "football"}'},
        "renamed copy": {"nodes": 2485, "links": 5069},
        "unseen": {"nodes": 2485, "links": 5000},
    }
    for alpha, (graph, row) in zip([1, 2, 2], networks.items(), strict=True):
        results.add("auto", 0.5, graph=graph, row=row)
        results.add("auto", 0.5, graph=graph, options={"overlap": True}, row=row)
        tuned = {"method": "lpa-tuned", "tuning": json.dumps(tuning | {"chosen": {"alpha": alpha}})}
        results.add("lpa", 0.5, graph=graph, options={"alpha": alpha}, row=row | tuned)
        for steps in (1, 2):
            results.add("mine", steps / 3, graph=graph, options={"steps": steps}, row=row)
    arranged = SuiteResults(results.write())
    seen, swept, tuned = method_notes(arranged, arranged.methods, arranged.runs)
    assert seen == "auto was tuned on football and renamed copy, which favours it there."
    assert swept.startswith("mine was swept over 2 settings and not tuned.")
    assert "among 2 candidates, on the networks a and b, leaving out the one that is scored" in tuned
    assert "The budget was 12 runs on 2 graphs for each choice" in tuned
    assert tuned.endswith("It chose alpha=1 for football; alpha=2 for renamed copy and unseen.")
    assert not method_notes(arranged, ["auto"], arranged.runs.query("graph == 'unseen'"))
    alone = SuiteResults(results.folder, None, ["mine(steps=2)"], {"mine(steps=2)": "Ours"})
    assert "swept over 2 settings" in " ".join(summary_lines(alone))


def test_a_network_that_tuned_only_the_features_is_unseen_without_them(results):
    for graph, parameters in ("links", "{}"), ("words", '{"features": "words.npz"}'):
        results.add("auto", 0.5, graph=graph, row={"nodes": 71, "links": 726, "parameters": parameters})
    arranged = SuiteResults(results.write())
    assert method_notes(arranged, ["auto"], arranged.runs) == [
        "auto was tuned on words, which favours it there."
    ]


def test_options_that_never_meet_on_a_graph_are_no_sweep(results):
    for k in (2, 3):
        results.add("spectral", 0.5, graph=f"net{k}", options={"k": k})
    assert not SuiteResults(results.write()).swept


def test_every_built_in_score_says_what_it_applies_to(results):
    results.add("mine", 0.5, mu=0.1, row={"overlapping": True, "modularity_kind": "two-mode"})
    arranged = SuiteResults(results.write())
    meanings = {score: score_meaning(arranged, score) for score in BUILT_IN}
    assert all(BUILT_IN[score].title.lower() in text.lower() for score, text in meanings.items())
    assert "do not overlap" in meanings["accuracy"] and "main group" in meanings["conductance"]
    assert "Barber" in meanings["modularity"] and "main group" not in meanings["onmi"]


def test_a_users_score_may_be_better_when_lower(results):
    for realisation in range(8):
        for method, cut in ("mine", 3.0), ("louvain", 9.0 + realisation):
            row = {"scores": json.dumps({"cut": cut}), "score_sources": '{"cut": {}}'}
            results.add(method, cut / 20, mu=0.1, realisation=realisation, row=row)
        results.add("lpa", None, mu=0.1, realisation=realisation)
    ranking, text = concluded(results, "cut", scores={"cut": {"higher_is_better": False}})
    assert text.startswith("mine is best on LFR, with a mean cut of 3.000 over 8 graphs. It leads louvain")
    assert ranking.table["mean"].to_dict() == {"mine": 3, "louvain": 12.5, "lpa": 16}
    assert ranking.difference("mine", "louvain")["difference"] == -9.5


@pytest.mark.parametrize("families", [1, 9])
def test_the_summary_is_short_cuts_no_sentence_and_ends_with_the_advice(results, families):
    rng = np.random.default_rng(0)
    methods = ["louvain", "infomap", *(f"{'a-very-long-name-学' * 2}{number}" for number in range(14))]
    error = "the method ran out of patience " * 4
    for point in range(9):
        where = {"graph": f"family{point % families}", "mu": point}
        for at, method in enumerate(methods):
            results.add(method, None if at == point else rng.uniform(), row={"error": error}, **where)
        results.add("spectral", 1, options={"k": "true_communities"}, **where)
    arranged = SuiteResults(results.write())
    lines = summary_lines(arranged)
    text = " ".join(" ".join(lines).split())
    assert len(lines) < 70 and max(map(cell_len, lines)) <= 80 and "…" not in text and error in text
    assert verdict(arranged, rank_scopes(arranged)) in text and "The report has 3 more methods." in lines
    assert text.rpartition(". ")[2].startswith(
        "For graphs like these, use spectral† if you know the number of groups"
    )
