"""A results folder can be run again from itself alone, and nothing else runs its code."""

import importlib
import json
import shutil
import sys
from pathlib import Path

import pytest
from harness_tools import command, run

import ierw_bench as ib
from ierw_bench.harness.store.provenance import without_local_folders
from ierw_bench.methods.detectors import DETECTORS
from ierw_bench.scores.registry import SCORES

pytestmark = pytest.mark.filterwarnings("ignore::ierw_bench.IerwWarning")
SUITE = """
# The data are in {here}/data.
plugins = ["{here}/code/mine.py"]
methods = ["lpa", "best", "script", "shell"]
realisations = 2
graphs = [
    {{ generator = "planted_partition", n = 8, groups = 2, mean_degree = 3 }},
    {{ file = "{here}/data/secret.edges", truth = "data/secret.labels", methods = ["mine"] }},
]
tuned = [{{ name = "best", method = "mine", shift = [0, 1], realisations = 1 }}]
programs = [
    {{ name = "script", command = ["{python}", "-S", "{here}/code/find.py"] }},
    {{ name = "shell", command = ["tools/find.sh"], depends_on = ["../answers"] }},
]
"""
FILES = {
    "code/mine.py": """
import pathlib, ierw_bench as ib
from archived_helpers.widths import WIDTH
import archived_elsewhere
pathlib.Path("ran").touch()

@ib.register_detector("mine")
@ib.depends_on(files="../table.txt")
def mine(graph, shift=0):
    extra = int((pathlib.Path(__file__).parent / "../table.txt").read_text())
    return [(node + shift) // (WIDTH + extra) for node in range(graph.n_nodes)]

ib.register_score("count")(lambda labels: labels.max())
""",
    "code/archived_helpers/widths.py": "WIDTH = 3",
    "code/find.py": "import printing",
    "code/printing.py": "print('0 1 2 3\\n4 5 6 7')",
    "code/unrelated.py": "",
    "library/archived_elsewhere.py": "",
    "table.txt": "1",
    "tools/find.sh": "#!/bin/sh\ncat ../answers/groups.txt",
    "../answers/groups.txt": "0 1 2\n3 4 5 6 7\n",
    "data/secret.edges": "".join(f"person{node} person{node + 1}\n" for node in range(7)),
    "data/secret.labels": "".join(f"person{node} {node // 4}\n" for node in range(8)),
}


@pytest.fixture
def archived(computed, monkeypatch):
    """Run the suite into `out`, and then leave nothing of it but the data."""

    def make(top=""):
        here = Path("private place/paper").resolve()
        for name, text in (
            FILES | {"paper.toml": top + SUITE.format(here=here, python=sys.executable)}
        ).items():
            (here / name).parent.mkdir(parents=True, exist_ok=True)
            (here / name).write_text(text)
        (here / "tools/find.sh").chmod(0o755)
        monkeypatch.syspath_prepend(here / "library")
        assert set(run(here / "paper.toml")["status"]) == {"ok"}
        shutil.move(here / "data", "data")
        shutil.rmtree("private place")
        Path("ran").unlink()
        DETECTORS.restore("mine", None)
        SCORES.restore("count", None)
        forget_modules()
        computed.clear()

    def forget_modules():
        for name in [name for name in sys.modules if name.startswith("archived_")]:
            del sys.modules[name]

    yield make
    forget_modules()


def contents():
    return {path: path.read_bytes() for path in Path("out").rglob("*") if path.is_file()}


def test_a_folder_is_reproduced_from_itself_and_its_data(archived, computed, capsys):
    archived()
    before = contents()
    for private in (str(Path.cwd()), "private place", sys.executable, "person1", "unrelated"):
        assert not [path for path, held in before.items() if private.encode() in held or private in str(path)]
    assert len(ib.load_results("out")) == 10 and command("compare", "out", "out", "--ignore-time") == 0
    assert not Path("ran").exists()

    assert command("reproduce", "out", "--out", "new") == 2
    assert "secret.edges; name its folder with --data" in capsys.readouterr().err
    assert command("reproduce", "out", "--out", "new", "--data", ".") == 0
    assert capsys.readouterr().out == "Reproduced: the same scores in 10 runs.\n"
    assert len(computed) == 10 + 2 and contents() == before
    assert command("reproduce", "new", "--data", "data", "--sample", "1") == 0
    assert command("reproduce", "out", "--out", "out") == 2


def test_a_sample_of_a_folder_with_its_data_shows_what_differs(archived, computed, capsys):
    archived("keep_data = true")
    shutil.rmtree("data")
    assert command("reproduce", "out", "--sample", "1") == 0
    assert sorted(label for _, label in computed) == ["best", "lpa", "mine", "script", "shell"]

    next(Path("out").rglob("widths.py")).write_text("WIDTH = 1")
    index = json.loads(Path("out/archive/contents.json").read_text())
    index["libraries"]["numpy"] = "0.1"
    Path("out/archive/contents.json").write_text(json.dumps(index))
    assert command("reproduce", "out", "--sample", "1") == 1
    printed = capsys.readouterr()
    assert "widths.py has been edited" in printed.err and "numpy was 0.1" in printed.out
    assert "mine on secret, realisation 0: ecs was 1 and is 0.5" in printed.out
    assert "Not reproduced: 2 of 5 runs differ" in printed.out


def test_a_package_that_registers_is_run_as_it_was_even_where_it_has_changed(computed, monkeypatch):
    Path("library/evolving").mkdir(parents=True)
    Path("library/evolving/width.txt").write_text("3")
    Path("library/evolving/__init__.py").write_text(
        "import pathlib, ierw_bench as ib\n@ib.register_detector('mine')\n@ib.depends_on(files='width.txt')\n"
        "def mine(graph):\n    width = int(pathlib.Path(__file__).with_name('width.txt').read_text())\n"
        "    return [node % width for node in range(graph.n_nodes)]"
    )
    monkeypatch.syspath_prepend(Path("library").resolve())
    importlib.import_module("evolving")
    run({"methods": ["mine"], "graphs": [{"generator": "karate"}]})
    Path("library/evolving/width.txt").write_text("5")
    del sys.modules["evolving"]
    assert command("reproduce", "out") == 0
    del sys.modules["evolving"]


def test_changed_data_a_changed_outcome_and_a_missing_program_are_named(computed, capsys, monkeypatch):
    Path("bin").mkdir()
    Path("bin/fickle").write_text('#!/bin/sh\ntest -z "$FAIL" && echo 0 1 2 3')
    Path("bin/fickle").chmod(0o755)
    Path("path.edges").write_text("a b\nb c\nc d\n")
    monkeypatch.setenv("PATH", str(Path("bin").resolve()))
    monkeypatch.setenv("FAIL", "yes")
    programs = [{"name": "fickle", "command": ["fickle"]}]
    run({"methods": ["lpa", "fickle"], "programs": programs, "graphs": [{"file": "path.edges"}]})
    assert command("reproduce", "out") == 0

    monkeypatch.delenv("FAIL")
    Path("path.edges").write_text("a b\nb c\nb d\n")
    assert command("reproduce", "out") == 1
    printed = capsys.readouterr()
    assert "path.edges is not the file" in printed.err and "graph_id was" in printed.out
    assert "fickle on path, realisation 0: it had failed" in printed.out
    shutil.rmtree("bin")
    assert command("reproduce", "out") == 2 and "needs fickle" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("text", "public"),
    [
        ("--config={here}/my code/in/a.ini", "--config=in/a.ini"),
        ("{here}/other place/a.jar:{here}/other place/b.jar", "a.jar:b.jar"),
        ("cat {here}/other place/not/yet/there > /dev/null", "cat there > /dev/null"),
        ("s/a/b/ /no-such-folder/ {{ print }} https://example.org/tmp/x ../tmp/x", None),
    ],
)
def test_only_this_machine_s_folders_leave_a_command(text, public):
    Path("other place").mkdir()
    given = text.format(here=Path.cwd())
    assert without_local_folders(given, Path.cwd() / "my code") == (public or given)


def test_what_no_archive_holds_is_asked_for(computed, capsys):
    plugin = "import ierw_bench as ib\nib.register_detector('mine')(lambda graph: [0] * graph.n_nodes)"
    exec(plugin, {"__name__": "__main__"})
    run({"methods": ["mine"], "graphs": [{"generator": "karate"}]})
    DETECTORS.restore("mine", None)
    assert command("reproduce", "out") == 2 and "--plugin" in capsys.readouterr().err
    Path("mine.py").write_text(plugin)
    shutil.rmtree("out/archive")  # As an older release left it.
    assert command("reproduce", "out", "--plugin", "mine.py") == 0


def test_a_user_s_own_folder_of_that_name_is_left_alone(computed):
    Path("out/archive").mkdir(parents=True)
    Path("out/archive/thesis.tex").touch()
    with pytest.warns(ib.IerwWarning, match="not archived"):
        run({"methods": ["lpa"], "graphs": [{"generator": "karate"}]})
    assert [path.name for path in Path("out/archive").iterdir()] == ["thesis.tex"]
