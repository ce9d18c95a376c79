"""A plugin keeps a name that became built in after the first release."""

import json
from pathlib import Path

import pytest
from harness_tools import SMALL, run, write_suite

import ierw_bench as ib
from ierw_bench.core.registry import _PROTECTED_NAMES, Entry, Registry
from ierw_bench.generators import GENERATORS
from ierw_bench.harness.plugins.loading import _REGISTRIES
from ierw_bench.methods.detectors import DETECTORS

FIRST_RELEASE = min(Path(__file__).parents[2].glob("promises/releases/*/interface.json"))
ALONE = 'import ierw_bench as ib\nib.register_detector("walktrap")(lambda graph: range(graph.n_nodes))\n'


def later_names(registry):
    return sorted(set(registry.builtins) - set(_PROTECTED_NAMES[registry.kind].split()))


def test_just_the_names_of_the_first_release_are_refused():
    for kind, names in json.loads(FIRST_RELEASE.read_text())["registered"].items():
        assert set(names) == set(_PROTECTED_NAMES[kind].split()) - {"auto"}
        for name in names:
            with pytest.raises(ib.InputError, match="is a built-in"):
                _REGISTRIES[kind].add(Entry(name, lambda: None))


def test_every_later_name_can_be_taken_and_other_methods_do_not_change(computed):
    graph, _ = ib.generators.karate()
    before = ib.detect(graph).labels.tolist()
    assert {"walktrap", "leiden-native"} <= set(later_names(DETECTORS))
    for name in later_names(DETECTORS):
        ib.register_detector(name)(lambda graph: range(graph.n_nodes))
        assert ib.detect(graph, name).labels.max() == 33
    assert ib.detect(graph).labels.tolist() == before
    for name in later_names(GENERATORS):
        ib.register_generator(name)(lambda size=3: ([(0, size)], None))
        assert run({"methods": ["lpa"], "graphs": [{"generator": name}]}, out=name)["nodes"][0] == 2


def test_a_built_in_that_loads_later_does_not_replace_the_plugin():
    registry, mine, ours = Registry("detector"), Entry("ecg", lambda: None), Entry("ecg", ib.score)
    registry.add(mine)
    registry.add(ours)
    assert registry["ecg"] is mine and registry.builtins["ecg"] is ours


def test_its_rows_are_the_plugin_s_in_workers_too():
    Path("mine.py").write_text(ALONE)
    built_in = DETECTORS["walktrap"]
    row = run(write_suite(["walktrap"], 'plugins = ["mine.py"]', SMALL)).iloc[0]
    assert row["communities"] == 48 and row["plugins"] == '["mine.py"]'
    DETECTORS.restore("walktrap", built_in)
    with pytest.raises(ib.InputError, match="not the built-in"):
        ib.rerun(row)
    with pytest.raises(ib.InputError, match="rows made by another version"):
        run(write_suite(["walktrap"], graphs=SMALL))
