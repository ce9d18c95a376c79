"""The package as installed: its layers, its start-up and its cache of compiled kernels."""

import ast
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import ierw_bench

PACKAGE = Path(ierw_bench.__file__).parent
ARCHITECTURE = (Path(__file__).parents[1] / "docs" / "architecture.md").read_text(encoding="utf-8")
# The table in the docs is the rule: a part may import from its own row and from those above.
LAYERS = [re.findall(r"`(\w+)/`", cell) for cell in re.findall(r"^\| ((?:`\w+/`,? )+)\|", ARCHITECTURE, re.M)]


def imported_parts(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom | ast.Import):
            prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            for words in ((prefix + alias.name).split(".") for alias in node.names):
                if words[0] == "ierw_bench" and words[1:] not in ([], ["__version__"]):
                    yield words[1]


def test_imports_point_only_up_the_layers():
    layer = {part: index for index, parts in enumerate(LAYERS) for part in parts}
    offences = [
        f"{path.relative_to(PACKAGE)} imports {part}"
        for path in PACKAGE.rglob("*.py")
        if (own := path.relative_to(PACKAGE).parts[0].removesuffix(".py")) != "__init__"
        for part in imported_parts(path)
        if layer[part] > layer[own]
    ]
    assert offences == []


def test_the_table_of_layers_names_every_part_and_nothing_lies_loose():
    parts = {path.relative_to(PACKAGE).parts[0] for path in PACKAGE.rglob("*.py")}
    assert parts == {"__init__.py", *(part for row in LAYERS for part in row)}


def test_each_folder_says_its_job_and_holds_about_a_dozen_files_at_most():
    for folder in {path.parent for path in PACKAGE.rglob("*.py")}:
        assert ast.get_docstring(ast.parse((folder / "__init__.py").read_text(encoding="utf-8"))), folder
        assert len(list(folder.glob("[!_]*.py"))) <= 14, folder


def python(code, folder=None, **variables):
    environment = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"} | variables
    done = subprocess.run(
        [sys.executable, "-B", "-c", code], cwd=folder, env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.split()


def test_importing_the_package_and_the_command_loads_no_heavy_library():
    loaded = python("import sys, ierw_bench, ierw_bench.cli; print(*sys.modules)")
    assert not {"numpy", "numba", "pandas", "scipy", "matplotlib"} & set(loaded)


@pytest.fixture
def kernels_copy(tmp_path):
    ignore = shutil.ignore_patterns("__pycache__")
    shutil.copytree(PACKAGE / "kernels", tmp_path / "ierw_bench" / "kernels", ignore=ignore)
    (tmp_path / "ierw_bench" / "__init__.py").touch()
    return tmp_path / "ierw_bench" / "kernels"


DRAW = """
import numpy as np
from ierw_bench.kernels.walks.skipgram import deal
hand = np.zeros(1, np.uint32)
deal(np.arange(1000, dtype=np.uint32), 0, np.uint64(1), hand)
print(hand[0], len(deal.stats.cache_hits))
"""


def test_a_cached_kernel_is_rebuilt_when_a_file_that_it_calls_changes(kernels_copy, tmp_path):
    (first, cold), (second, warm) = python(DRAW, tmp_path), python(DRAW, tmp_path)
    assert (second, cold, warm) == (first, "0", "1")
    source = kernels_copy / "runtime" / "rng.py"
    source.write_text(source.read_text().replace("0x9E3779B97F4A7C15", "0x8E3779B97F4A7C17"))
    assert python(DRAW, tmp_path)[0] != first
