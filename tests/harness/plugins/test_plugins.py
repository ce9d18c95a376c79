import os
import subprocess
import sys
import warnings
from pathlib import Path

import numpy as np
import pytest
from harness_tools import SMALL, run, write_suite

import ierw_bench as ib
from ierw_bench.harness.plugins.loading import PluginFile

EXAMPLES = Path(__file__).parents[3] / "docs" / "examples"


def test_the_worked_example(computed):
    runs = run(EXAMPLES / "my_suite.toml", realisations=1)
    assert len(runs) == 12 and set(runs["status"]) == {"ok"}
    assert runs.loc[runs["rewired"] == 0.2, "ecs"].min() > 0.8
    assert run(EXAMPLES / "my_suite.toml", realisations=1).equals(runs)


def test_wrong_shapes_and_nans_are_errors_that_name_the_function():
    ib.register_embedder("flat", dim=2)(lambda graph: np.ones(graph.n_nodes))
    ib.register_weight_rule("void")(lambda cosine_distances: cosine_distances * np.nan)
    ib.register_detector("short")(lambda graph: [0])
    ib.register_generator("unlabelled")(lambda: ([(0, 1), (1, 2)], [0]))
    methods = '["flat+threshold", { method = "le+threshold", weight_rule = "void" }, "short"]'
    graphs = SMALL + '[[graphs]]\ngenerator = "unlabelled"\nmethods = ["short"]'
    with pytest.warns(ib.IerwWarning, match="4 of 4 runs failed"):
        errors = run(write_suite(methods, graphs=graphs))["error"]
    starts = [
        "embedder 'flat' returned shape",
        "weight rule 'void' returned NaN",
        "detector 'short' returned shape",
        "generator 'unlabelled'",
    ]
    assert all(map(str.startswith, errors, starts)), errors.tolist()


def test_an_entry_point_registers_in_the_command_and_its_workers():
    """Even under the name of a later built-in."""
    site = Path("site-packages").resolve()
    (site / "halves-1.0.dist-info").mkdir(parents=True)
    (site / "halves-1.0.dist-info/METADATA").write_text("Metadata-Version: 2.1\nName: halves\nVersion: 1.0\n")
    (site / "halves-1.0.dist-info/entry_points.txt").write_text("[ierw_bench.plugins]\nhalves = halves\n")
    (site / "halves.py").write_text(
        "import ierw_bench as ib\n@ib.register_detector('walktrap')\n"
        "def halves(graph): return [node % 2 for node in graph.nodes]\n"
    )
    command = [
        sys.executable,
        "-m",
        "ierw_bench.cli",
        "run",
        write_suite(["walktrap"], graphs=SMALL),
        "--no-report",
    ]
    path = os.pathsep.join(filter(None, [str(site), os.environ.get("PYTHONPATH")]))
    subprocess.run(command, env=os.environ | {"PYTHONPATH": path}, check=True, capture_output=True)
    assert ib.load_results("results/suite")["communities"].tolist() == [2]


SCRIPT_WITH_CACHES = """
import functools
import ierw_bench as ib

@functools.cache
def fibonacci(n):
    return n if n < 2 else fibonacci(n - 1) + fibonacci(n - 2)

def detector(step):
    width = functools.lru_cache(maxsize=2)(lambda: fibonacci(step) + {extra})
    return lambda graph: [node % width() for node in graph.nodes]

ib.register_detector("cached")(detector(5))
"""


def test_a_scripts_cached_functions_reach_the_workers_and_their_edits_are_noticed():
    exec(SCRIPT_WITH_CACHES.format(extra=0), {"__name__": "__main__"})
    assert run(write_suite(["cached"], graphs=SMALL))["communities"].tolist() == [5]
    exec(SCRIPT_WITH_CACHES.format(extra=1), {"__name__": "__main__"})
    with pytest.raises(ib.InputError, match="another version of a plugin"):
        run()


def test_a_plugin_that_fails_to_load_is_named_with_its_line():
    Path("plugin.py").write_text("x = 1\nimport no_such_library\n")
    with pytest.raises(ib.InputError, match=r"plugin\.py, line 2 failed to load: ModuleNotFoundError"):
        run(write_suite(["lpa"], 'plugins = "plugin.py"'))


def test_a_plugin_file_travels_with_the_modules_beside_it():
    Path("plugin.py").write_text(
        "import ierw_bench as ib\n@ib.register_detector('mine')\ndef mine(graph):\n"
        "    from travelling.widths import WIDTH\n    return [node % WIDTH for node in graph.nodes]\n"
    )
    Path("travelling").mkdir()
    Path("travelling/widths.py").write_text("WIDTH = 3")
    file = PluginFile.read(Path("plugin.py"))
    Path("travelling/widths.py").unlink()
    Path("travelling").rmdir()
    file.load()
    assert len(ib.detect(ib.generators.karate()[0], "mine").communities) == 3


def test_each_plugin_gets_its_own_neighbours_as_they_are_now():
    for folder, width in [("one", 2), ("other", 3), ("one", 11)]:
        Path(folder).mkdir(exist_ok=True)
        Path(folder, "plugin.py").write_text("import neighbour")
        Path(folder, "neighbour.py").write_text(
            "import ierw_bench as ib\n"
            f"ib.register_detector('mine')(lambda graph: [node % {width} for node in graph.nodes])"
        )
        PluginFile.read(Path(folder, "plugin.py")).load()
        assert len(ib.detect(ib.generators.karate()[0], "mine").communities) == width


def test_two_versions_of_a_method_keep_their_own_modules_in_a_worker():
    for name, width in ("old", 2), ("new", 5):
        Path(name).mkdir()
        Path(name, "widths.py").write_text(f"WIDTH = {width}")
        Path(name, "plugin.py").write_text(
            "import widths, ierw_bench as ib\n"
            f"ib.register_detector('{name}')(lambda graph: [node % widths.WIDTH for node in graph.nodes])"
        )
    runs = run(write_suite(["old", "new"], 'plugins = ["old/plugin.py", "new/plugin.py"]', SMALL))
    del sys.modules["widths"]
    assert runs["communities"].tolist() == [2, 5]


def test_the_warnings_of_a_shared_loop_reach_all_its_rows(computed):
    @ib.register_embedder("grumbling", dim=2)
    def grumbling(graph):
        warnings.warn("grumble", stacklevel=1)
        return np.ones((graph.n_nodes, 2))

    runs = run(write_suite(["grumbling+lpa", "grumbling+threshold", "lpa"], graphs=SMALL))
    assert runs["notices"].fillna("").tolist() == ["grumble", "grumble", ""]
