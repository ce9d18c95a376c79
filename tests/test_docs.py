"""Run the examples of the README and the docs: a page at a time, in order, in an empty folder.

A block whose first line is `# name.ext` is saved under that name. In a console block, the lines after `$ `
are commands. A block below `<!-- not run: reason -->` is passed over.
"""

import os
import re
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"(<!-- not run: [^\n]+ -->\s*)?^```(\w*)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def script_of(page):
    """One Python program that does what a reader of the page would."""
    lines = ["import pathlib as _pathlib, subprocess as _subprocess"]
    for skipped, language, text in BLOCK.findall(page.read_text(encoding="utf-8")):
        if skipped or language not in ("python", "toml", "console"):
            continue
        if language == "toml":
            tomllib.loads(text)
        if language == "console":
            commands = re.findall(r"^\$ ((?:.*\\\n)*.*)", text, re.MULTILINE)
            assert commands, f"a console block with no `$ ` command:\n{text}"
            lines += [
                f"_subprocess.run(['bash', '-eo', 'pipefail', '-c', {line!r}], check=True)"
                for line in commands
            ]
        elif name := re.match(r"# (\S+\.\w+)\n", text):
            lines.append(f"_pathlib.Path({name[1]!r}).write_text({text!r}, encoding='utf-8')")
        elif language == "python":
            lines.append(text)
    return "\n".join(lines) if lines[1:] else None


@pytest.mark.parametrize("page", [page for page in PAGES if script_of(page)], ids=lambda page: page.name)
def test_the_examples_run(page, tmp_path):
    shutil.copytree(ROOT / "docs" / "examples", tmp_path / "docs" / "examples")
    (tmp_path / "page.py").write_text(script_of(page), encoding="utf-8")
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    done = subprocess.run(
        [sys.executable, "page.py"],
        cwd=tmp_path,
        env=os.environ | {"PATH": path},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout[-2000:] + done.stderr[-4000:]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    prose = BLOCK.sub("", page.read_text(encoding="utf-8"))
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []
