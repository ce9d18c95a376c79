"""What outdates a plugin's rows and what does not, and the ways to have rows computed again."""

import importlib
import shutil
import sys
from pathlib import Path

import pytest
from harness_tools import SMALL, command, run, write_suite

import ierw_bench as ib
from ierw_bench.harness import running
from ierw_bench.harness.plugins.loading import PluginFile, plugin_digest

pytestmark = pytest.mark.filterwarnings("ignore::ierw_bench.IerwWarning")
FILES = {
    "methods.py": '''
"""Our methods."""
from pathlib import Path
import numpy as np
import ierw_bench as ib
import near_module
from near_package import tidy

HERE = Path(__file__).name
WIDTH = 2
OTHER_WIDTHS = np.arange(5)
TABLE = {}
TABLE["shift"] = 1

class Stripes:
    """Stripes."""
    def of(self, n):
        return np.arange(n) % WIDTH

@ib.register_detector("mine")
@ib.depends_on(files=["table.txt", "tools"], packages="pretend-lib")
def mine(graph, scale=1):
    # A comment.
    import late_module
    if not HERE:
        return None
    return tidy(Stripes().of(graph.n_nodes)) + near_module.offset() + late_module.LATE + TABLE["shift"]

@ib.register_detector("other")
def other(graph):
    return np.arange(graph.n_nodes) % OTHER_WIDTHS[3] + near_module.unused()

if __name__ == "never":
    pass
''',
    "near_module.py": "import far_module\ndef offset(): return far_module.FAR\ndef unused(): return 7\n",
    "far_module.py": "FAR = 10\n",
    "late_module.py": "from later_module import *\n",
    "later_module.py": "LATE = 20\n",
    "near_package/__init__.py": "from .inner import tidy\n",
    "near_package/inner.py": "from . import deep\ndef tidy(labels):\n    return labels * deep.FACTOR\n",
    "near_package/deep.py": "FACTOR = 30\n",
    "table.txt": "40\n",
    "tools/program": "#!/bin/sh\necho 50\n",
    "site-packages/pretend_lib-1.dist-info/METADATA": "Name: pretend-lib\nVersion: 1\n",
}
HARMLESS = [
    ("methods.py", "    # A comment.", "    # Another comment."),
    ("methods.py", '"""Stripes."""', '"""Bands."""'),
    ("methods.py", "HERE = ", "\n\nHERE = "),
    ("far_module.py", "FAR = 10", "FAR = (10)  # Ten."),
]
HARMFUL = [
    ("methods.py", "WIDTH = 2", "WIDTH = 3"),
    ("methods.py", "% WIDTH", "// WIDTH"),
    ("methods.py", "scale=1", "scale=2"),
    ("methods.py", '"shift"] = 1', '"shift"] = 2'),
    ("methods.py", '"mine")', '"mine", per_component=True)'),
    ("far_module.py", "10", "11"),
    ("later_module.py", "20", "21"),
    ("near_package/deep.py", "30", "31"),
    ("table.txt", "40", "41"),
    ("tools/program", "50", "51"),
    ("site-packages/pretend_lib-1.dist-info/METADATA", "\nVersion: 1", "\nVersion: 2"),
]


@pytest.fixture(params=["file", "script"])
def digest(request, monkeypatch):
    """The digest of the plugin, as a new process would find it in a new folder, after an edit."""
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr("ierw_bench.harness.plugins.imports._listed", lambda folders: {})  # It is slow.

    def after(file="", old="", new=""):
        folder = Path(f"copy{len(list(Path().glob('copy*')))}").resolve()
        assert old in FILES.get(file, "")
        for name, text in FILES.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_text(text.replace(old, new) if name == file else text)
        with monkeypatch.context() as patch:
            patch.setattr(sys, "path", [str(folder), str(folder / "site-packages"), *sys.path])
            try:
                if request.param == "file":
                    PluginFile.read(folder / "methods.py").load()
                else:
                    importlib.import_module("methods")
                return plugin_digest(("detector", "mine"))
            finally:
                for name in [name for name in sys.modules if name.startswith(("near_", "far_m", "methods"))]:
                    del sys.modules[name]

    return after


def test_a_comment_or_a_move_outdates_nothing(digest):
    original = digest()
    assert digest() == original
    assert [edit for edit in HARMLESS if digest(*edit) != original] == []


def test_whatever_a_plugin_reaches_or_declares_outdates_it(digest):
    original = digest()
    assert [edit for edit in HARMFUL if digest(*edit) == original] == []


@pytest.mark.parametrize(
    "body",
    [
        'import sizes\ndef width(): return getattr(sizes, "WIDTH")',
        'import importlib\ndef width(): return importlib.import_module("sizes").WIDTH',
        'from sizes import WIDTH\ndef width(): return globals()["WIDTH"]',
        "import sizes\nSTEPS = []\ndef step(f): STEPS.append(f)\n@step\ndef _(): return sizes.WIDTH\n"
        "def width(): return STEPS[0]()",
    ],
)
def test_code_that_is_reached_without_being_named_counts(body):
    Path("plugin.py").write_text(
        f"import ierw_bench as ib\n{body}\nib.register_detector('mine')(lambda graph: [width()])"
    )
    digests = set()
    for width in (2, 30):
        Path("sizes.py").write_text(f"WIDTH = {width}")
        PluginFile.read(Path("plugin.py")).load()
        digests.add(plugin_digest(("detector", "mine")))
    sys.modules.pop("sizes", None)
    assert len(digests) == 2


def test_a_declared_file_outdates_the_rows_of_its_plugin_wherever_the_folder_is(computed):
    Path("first").mkdir()
    Path("first/width.txt").write_text("2")
    Path("first/plugin.py").write_text(
        "import ierw_bench as ib, pathlib\n@ib.depends_on(files='width.txt')\n@ib.register_detector('mine')\n"
        "def mine(graph):\n    width = int(pathlib.Path(__file__).with_name('width.txt').read_text())\n"
        "    return [node % width for node in graph.nodes]"
    )
    run(write_suite(["mine", "lpa"], 'plugins = ["first/plugin.py"]', SMALL))
    shutil.move("first", "second")
    shutil.move("second/plugin.py", "second/my-methods.py")
    run(write_suite(["mine", "lpa"], 'plugins = ["second/my-methods.py"]', SMALL))
    Path("second/width.txt").write_text("3")
    assert run(stale="recompute")["communities"][0] == 3 and computed[2:] == [(0, "mine")]
    Path("second/width.txt").unlink()
    with pytest.raises(ib.InputError, match=r"detector 'mine': it depends on 'width\.txt', but there is no"):
        run()


def test_mistaken_declarations_say_why():
    with pytest.raises(ib.InputError, match="list of names"):
        ib.depends_on(files=3)
    ib.register_detector("mine")(ib.depends_on(packages="no-such-package")(lambda graph: []))
    with pytest.raises(ib.InputError, match="'no-such-package', which is not installed"):
        run(write_suite(["mine"]))


def test_redo_computes_the_named_methods_again(computed):
    run(write_suite('["lpa", "le+threshold", { method = "le+lpa", w0 = [1, 2] }]', graphs=SMALL))
    for redo, labels in [
        ("lpa", {"lpa"}),
        (["le+lpa(w0=2.0)", "threshold"], {"le+lpa(w0=2.0)", "le+threshold"}),
        ("le+lpa", {"le+lpa(w0=1.0)", "le+lpa(w0=2.0)"}),
        ("planted_partition", {"lpa", "le+threshold", "le+lpa(w0=1.0)", "le+lpa(w0=2.0)"}),
    ]:
        computed.clear()
        assert len(run(redo=redo)) == 4 and {label for _, label in computed} == labels
    computed.clear()
    assert command("run", "suite.toml", "--out", "out", "--no-report", "--redo", "lpa", "--redo", "le") == 0
    assert len(computed) == 4
    with pytest.raises(ib.InputError, match="did you mean 'lpa'"):
        run(redo="lpaa")


def test_rows_that_were_to_be_redone_never_come_back(computed, monkeypatch):
    run(write_suite(["lpa", "infomap"], "realisations = 2", SMALL))
    with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
        patch.setattr(running, "run_locally", lambda *_: 1 / 0)
        run(realisations=1, redo="lpa")
    assert len(run()) == 4 and computed[4:] == [(0, "lpa"), (1, "lpa")]


def test_rows_on_a_graph_that_changed_unseen_are_told_apart(computed):
    Path("size").write_text("5")
    ib.register_generator("path")(lambda: ([(i, i + 1) for i in range(int(Path("size").read_text()))], None))
    run(write_suite(["lpa"], graphs='generator = "path"'))
    Path("size").write_text("6")
    with pytest.warns(ib.IerwWarning, match="no longer that of the stored rows"):
        assert run(write_suite(["lpa", "infomap"], graphs='generator = "path"'))["graph_id"].nunique() == 2
