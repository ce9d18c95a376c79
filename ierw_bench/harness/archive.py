"""The part of a results folder from which its rows can be made again: the suite, the code, and checksums.

The code is stored in the same files that the rows' fingerprints digest. Nothing here runs any of it.
"""

import json
import os
import shutil
import sys
from hashlib import sha256
from pathlib import Path
from typing import Any

from ierw_bench.core.errors import notify
from ierw_bench.harness import checksum
from ierw_bench.harness.plugins import loading
from ierw_bench.harness.plugins.declared import declared_files, files_in
from ierw_bench.harness.plugins.imports import with_neighbours
from ierw_bench.harness.plugins.program import Program
from ierw_bench.harness.store.provenance import code_columns, without_local_folders
from ierw_bench.harness.suite.plan import Plan
from ierw_bench.harness.suite.tuned_tables import TunedMethod

ARCHIVE, INDEX = "archive", "contents.json"
# In a stored command, the interpreter that runs the suite.
THIS_PYTHON = "{python}"
# A declared file that is larger is taken for data, and so is left out unless the suite keeps its data.
_LARGEST_CODE = 100_000_000
# What to write or to copy, by its path from some folder.
_Files = dict[str, bytes | Path]


def write_archive(plan: Plan, folder: Path) -> None:
    """Replace the folder's archive, unless it is up to date. A kill never leaves half of one."""
    archive, new, old = folder / ARCHIVE, folder / ".archive-new", folder / ".archive-old"
    if archive.exists() and not (archive / INDEX).is_file():
        notify(f"{archive} is not ours, so the suite is not archived; move it, and run again")
        return
    files = _contents(plan)
    if all((archive / name).is_file() and checksum(archive / name) == _sum(files[name]) for name in files):
        return
    for leftover in filter(Path.exists, (new, old)):
        shutil.rmtree(leftover)
    for name, content in files.items():
        (new / name).parent.mkdir(parents=True, exist_ok=True)
        if isinstance(content, bytes):
            (new / name).write_bytes(content)
        else:
            shutil.copy(content, new / name)
    if archive.exists():
        archive.replace(old)
    new.replace(archive)
    shutil.rmtree(old, ignore_errors=True)


def kept_data(name: str, digest: str) -> str:
    """The place of a data file in an archive that keeps its data. Different files may share a name."""
    return f"data/{digest[:12]}/{name}"


def _contents(plan: Plan) -> _Files:
    suite, files = plan.suite, _Files()
    index: dict[str, Any] = {key: getattr(suite, key) for key in ("timeout", "memory_limit", "keep_data")}
    for table in suite.tables:
        name = f"suite/{table.file_name or 'suite.json'}"
        text = without_local_folders(
            "\n".join(table.lines) or _json(table.values), table.path.resolve().parent
        )
        files[name.replace("/", f"/{len(files)}/") if name in files else name] = text.encode()
    index["tuned"] = [
        each.table for each in plan.methods.values() if isinstance(each, TunedMethod) and each.table
    ]

    index["data"], data = {}, set[Path]()
    for source in (point.source for point in plan.points if not point.source.generator):
        sums = index["data"][source.parameters] = source.checksums()
        data.update(path.resolve() for path in source.files.values())
        if suite.keep_data:
            files |= {kept_data(path.name, sums[name]): path for name, path in source.files.items()}

    index["left_out"] = {}
    for name, content in _code(plan, index).items():
        is_data = isinstance(content, Path) and (
            content.resolve() in data or content.stat().st_size > _LARGEST_CODE
        )
        if is_data and not suite.keep_data:
            index["left_out"][name] = _sum(content)
        else:
            files[name] = content
    index["files"] = {name: _sum(content) for name, content in files.items()}
    return files | {INDEX: _json(index).encode()}


def _code(plan: Plan, index: dict[str, Any]) -> _Files:
    """The files of all plugins and programs. `index` gains what `reproduce` needs to load them."""
    index |= {"functions": list(plan.plugin_digests), "code": {}, "installed": {}}
    index["libraries"] = json.loads(code_columns()["dependencies"] or "{}")
    folders: dict[Path | None, _Files] = {}
    entries: dict[Path | None, list[dict[str, Any]]] = {}
    for plugin in plan.plugin_digests:
        entry, file = loading.entry_of(plugin), loading.origin(plugin)
        folder = file.path.parent if file else None
        if isinstance(entry, Program):
            folder, (table, files) = entry.function.folder, _program(entry, index["installed"])
            listed = {"program": table, "declared_in": entry.declared_in}
        else:
            code, module = loading.plugin_code(plugin)[0], loading.registering_module(plugin)
            index["libraries"] |= code.libraries
            if not (file or module):
                continue
            files = _unfolded({place: path for path, place in declared_files(entry.function) if place})
            files |= code.files
            listed = {"plugin": file.path.name} if file else {"module": module}
        folders.setdefault(folder, {}).update(files)
        if listed not in entries.setdefault(folder, []):
            entries[folder].append(listed)
    placed = _Files()
    for number, (folder, files) in enumerate(folders.items(), 1):
        # Each folder that code runs from gets a number, and lies so deep that `..` stays in the archive.
        home = f"code/{number}" + "/in" * max((Path(name).parts.count("..") for name in files), default=0)
        index["code"][home] = entries[folder]
        placed |= {os.path.normpath(f"{home}/{name}"): content for name, content in files.items()}
    return placed


def _program(program: Program, installed: dict[str, str]) -> tuple[dict[str, Any], _Files]:
    """Its table and its files. A file that is named by an absolute path moves into the program's folder."""
    command, (first, *words) = program.function, program.function.words
    paths, folder, executable = list(command.files), command.folder, command.executable
    if _is_installed(executable) and executable.parent != folder:
        installed[executable.name] = checksum(paths.pop(0))
        first = THIS_PYTHON if first == sys.executable else executable.name
    places = {
        path.relative_to(folder) if path.is_relative_to(folder) else Path(path.name): path for path in paths
    }
    files = _unfolded(places)
    for place, path in places.items():
        if path.suffix == ".py" and path.is_file():
            files |= {str(place.parent / name): text for name, text in with_neighbours(path).items()}
    table = command.table | {"command": [first, *words]}
    return json.loads(without_local_folders(_json(table), folder)), files


def _unfolded(places: dict[Path, Path]) -> _Files:
    """With each folder replaced by its files."""
    return {
        str(place / file.relative_to(path)): file for place, path in places.items() for file in files_in(path)
    }


def _is_installed(executable: Path) -> bool:
    """Whether it belongs to the system or to an environment, and would not work as a lone copy."""
    in_environment = any((executable.parent.parent / mark).exists() for mark in ("pyvenv.cfg", "conda-meta"))
    on_path = executable.parent in map(Path, [*os.get_exec_path(), *os.defpath.split(os.pathsep)])
    return in_environment or on_path or str(executable) == sys.executable


def _json(values: dict[str, Any]) -> str:
    return json.dumps(values, indent=1, ensure_ascii=False, default=str) + "\n"


def _sum(content: bytes | Path) -> str:
    return sha256(content).hexdigest() if isinstance(content, bytes) else checksum(content)
