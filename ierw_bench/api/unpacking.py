"""Bring an archive's plugins and programs back to life. This is the one place that runs stored code."""

import json
import shutil
import sys
from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path
from typing import Any

from ierw_bench.core.errors import InputError, notify
from ierw_bench.harness import checksum
from ierw_bench.harness.archive import ARCHIVE, INDEX, THIS_PYTHON, kept_data
from ierw_bench.harness.plugins.imports import library_versions
from ierw_bench.harness.plugins.loading import PluginFile, entry_of
from ierw_bench.harness.suite.program_tables import load_programs
from ierw_bench.harness.suite.toml_file import TomlTable

_IMPORTING_PLUGIN = "archived-import.py"


@dataclass(frozen=True)
class Archive:
    """That of a results folder. `index` is empty for an older release's, and `data` is the user's folder."""

    folder: Path
    index: dict[str, Any]
    data: Path | None = None

    @classmethod
    def of(cls, results: Path, data: Path | None = None) -> "Archive":
        path = results / ARCHIVE / INDEX
        if data and not data.is_dir():
            raise InputError(f"there is no folder {data}; name the one that holds the graph files")
        try:
            return cls(path.parent, dict(json.loads(path.read_bytes())) if path.exists() else {}, data)
        except (ValueError, TypeError):
            raise InputError(f"{path} is damaged; get the folder again") from None

    def load_code(self, scratch: Path) -> None:
        """Register its functions, from a copy, since programs and Python write beside their files."""
        for name, expected in self.index.get("files", {}).items():
            if not (self.folder / name).is_file():
                raise InputError(f"{self.folder / name} is missing; get the whole folder")
            if checksum(self.folder / name) != expected:
                notify(f"{self.folder / name} has been edited since it was archived")
            if name.startswith("code/"):
                _copy(self.folder / name, scratch / name)
        for name, expected in self.index.get("left_out", {}).items():
            _copy(self.find(Path(name), expected), scratch / name)
        for folder, entries in self.index.get("code", {}).items():
            (scratch / folder).mkdir(parents=True, exist_ok=True)
            for entry in entries:
                (_load_program if "program" in entry else self._load_plugin)(scratch / folder, entry)

    def require_functions(self) -> None:
        """A built-in function of the same name would not do."""
        for kind, name in self.index.get("functions", ()):
            try:
                if not entry_of((kind, name)).builtin:
                    continue
            except InputError:
                pass
            raise InputError(
                f"the {kind} {name!r} came from a notebook, a script or an installed package, so the archive "
                "does not hold it; name a file that registers it with --plugin, or install that package"
            )

    def find(self, name: Path, expected: str | None) -> Path:
        """A data file with this checksum: in the archive, in or under `data`, or in the working folder."""
        root = self.data or Path()
        below = (path for path in root.rglob("*") if path.name == name.name) if self.data else ()
        near = [self.folder / kept_data(name.name, expected or ""), root / name, root / name.name]
        others = []
        for path in filter(Path.is_file, chain(near, below)):
            if expected in (None, checksum(path)):
                return path
            others.append(path)
        if not others:
            raise InputError(
                f"the archive does not hold the data file {name.name}; name its folder with --data DIR"
            )
        notify(f"{others[0]} is not the file that the results were made from, as its checksum shows")
        return others[0]

    def suite_files(self) -> tuple[TomlTable, ...]:
        """They are not read as suites, but only passed on to the new archive."""
        paths = [self.folder / name for name in self.index.get("files", ()) if name.startswith("suite/")]
        return tuple(TomlTable(path, path.read_bytes().decode().split("\n"), {}) for path in paths)

    def _load_plugin(self, folder: Path, entry: dict[str, Any]) -> None:
        path = folder / entry.get("plugin", _IMPORTING_PLUGIN)
        if "module" in entry:
            path.write_text(f"import {entry['module']}\n")
        # The user's modules may have changed, so the archive's go first, unless one would hide a library.
        names = {each.name.partition(".")[0] for each in folder.iterdir()}
        libraries = {library for name in names for library in library_versions(name)}
        hides = names & sys.stdlib_module_names or libraries & self.index["libraries"].keys()
        replace(PluginFile.read(path), go_first=not hides).load()


def _load_program(folder: Path, entry: dict[str, Any]) -> None:
    first, *words = entry["program"]["command"]
    table = entry["program"] | {"command": [sys.executable if first == THIS_PYTHON else first, *words]}
    lines = [""] if entry["declared_in"] else []
    try:
        load_programs(TomlTable(folder / (entry["declared_in"] or "suite"), lines, {"programs": [table]}))
    except InputError as error:
        if shutil.which(first) or (folder / first).exists():
            raise
        raise InputError(
            f"the program {table['name']!r} needs {first}, which no archive can hold; put it on the PATH"
        ) from error


def _copy(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    shutil.copyfile(source, target)
    target.chmod(0o700)  # A zip file or a web site loses the right to run a file.
