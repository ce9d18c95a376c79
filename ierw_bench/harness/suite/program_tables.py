"""From `[[programs]]` tables to detectors, which stay registered only for as long as their suite runs."""

import keyword
import os
import re
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any

from annotated_types import Ge, Le

from ierw_bench import formats
from ierw_bench.core.errors import InputError
from ierw_bench.core.registry import OPTIONAL_INPUTS
from ierw_bench.harness.plugins.loading import Plugin
from ierw_bench.harness.plugins.program import OPTIONAL_FILES, OWN_PLACEHOLDERS, PLACEHOLDER, Command, Program
from ierw_bench.harness.suite.graph_tables import keyword_types
from ierw_bench.harness.suite.told import TRUE_COUNT
from ierw_bench.harness.suite.toml_file import Name, TomlTable
from ierw_bench.methods.detectors.protocol import DETECTORS, Detector

_KEYS = ("name", "command", "options", "depends_on", "first_node", "overlapping")
_EXAMPLE = 'command = ["./mine", "{input}", "{output}"]'
# What each registered program stands in for, if anything.
_displaced: dict[str, Detector | None] = {}
# The latest program of each name. `rerun` runs these, and never a command that it finds in a stored row.
declared: dict[str, Program] = {}


def load_programs(owner: TomlTable, only: str | None = None) -> list[Plugin]:
    loaded = []
    for table in owner.tables("programs"):
        if only in (None, table.values.get("name")):
            command = _command(table)
            program = Program(
                command.name, command, overlapping=command.overlapping, declared_in=owner.file_name
            )
            with table.at("name"):
                register_program(program)
            loaded.append((DETECTORS.kind, command.name))
    return loaded


def register_program(program: Program) -> None:
    name = program.name
    earlier = DETECTORS.get(name)
    if isinstance(earlier, Program) and earlier.function != program.function:
        raise InputError(f"two different programs are named {name!r}; rename one")
    DETECTORS.add(program)
    _displaced.setdefault(name, earlier)
    declared[name] = program


def forget_programs() -> None:
    """Otherwise a program named `walktrap` would stand in for the built-in one in the next suite too."""
    while _displaced:
        name, earlier = _displaced.popitem()
        if isinstance(DETECTORS.get(name), Program):
            DETECTORS.restore(name, earlier)


def _command(table: TomlTable) -> Command:
    reading = keyword_types(formats.read_truth)
    table.check(reading, also=_KEYS)
    folder, name = table.path.parent.resolve(), table.get("name", Name)
    with table.at(""):
        if name is None or "command" not in table.values:
            raise InputError(f'a program needs a name and a command, as in name = "mine" and {_EXAMPLE}')
    with table.at("command"):
        words = _words(table.values["command"])
        executable = _executable(words[0], folder)
    options = table.get("options", dict[str, Any], {})
    with table.at("options"):
        _check_options(options, words)
    with table.at("command"):
        _check_placeholders(words, [*OWN_PLACEHOLDERS, *OPTIONAL_FILES, *options])
    with table.at("depends_on"):
        others = [folder / Path(each).expanduser() for each in table.texts("depends_on")]
        if absent := [path for path in others if not path.exists()]:
            raise InputError(f"there is no {absent[0]}; name files and folders relative to the suite")
    files = (executable, *_named_files([*words[1:], *map(str, options.values())], folder), *others)
    first_node = table.get("first_node", Annotated[int, Ge(0), Le(1)], 0)
    output = first_node, table.others(_KEYS), table.get("overlapping", bool, False)
    return Command(name, words, executable, folder, files, options, *output, table.values)


def _words(given: Any) -> tuple[str, ...]:
    plain = isinstance(given, list) and all(type(word) in (str, int, float) for word in given)
    if not plain or not given or given[0] == "" or any("\0" in str(word) for word in given):
        raise InputError(f"a command is a list of words, which no shell sees, as in {_EXAMPLE}")
    return tuple(map(str, given))


def _executable(word: str, folder: Path) -> Path:
    """Beside the suite, or else on the PATH. Links stay, since a virtual environment's Python is one."""
    path = Path.home() / word[2:] if word.startswith("~/") else folder / word
    if _is_file(path) and os.access(path, os.X_OK):
        return path
    if os.sep not in word and (found := shutil.which(word)):
        return Path(found).absolute()
    if _is_file(path):
        raise InputError(f"{word} is not executable; run `chmod +x` on it, or name its interpreter before it")
    advice = "write each word as an item of the list" if " " in word else "build it, or mend its name"
    raise InputError(
        f"there is no program {word!r} in {folder}{' or on the PATH' * (os.sep not in word)}; {advice}"
    )


def _check_options(options: dict[str, Any], words: tuple[str, ...]) -> None:
    used = {name for word in words for name in PLACEHOLDER.findall(word)}
    taken = {*OWN_PLACEHOLDERS, *Detector("", print).offered_inputs, "method", "realisations", "self"}
    taken -= set(OPTIONAL_INPUTS)
    for name, default in options.items():
        if name in taken or not name.isidentifier() or keyword.iskeyword(name):
            raise InputError(f"{name!r} cannot name a program's option; choose another word")
        if name not in used:
            raise InputError(f"the command has no {{{name}}}; put it there, or remove the option")
        if not isinstance(default, str | int | float) or default == TRUE_COUNT:
            raise InputError(
                f"{name} needs one plain default here; set {default!r} in methods, so that labels show it"
            )


def _check_placeholders(words: tuple[str, ...], known: list[str]) -> None:
    for word in words:
        match = re.fullmatch(rf"(?:-[\w-]+=?)?{PLACEHOLDER.pattern}", word)
        if match and match[1] not in known:
            listed = ", ".join(f"{{{name}}}" for name in known)
            raise InputError(
                f"unknown placeholder {{{match[1]}}}; use {listed}, or give it a default in options"
            )


def _named_files(words: list[str], folder: Path) -> Iterator[Path]:
    """Such as a script, or the settings in `--config=mine.ini`."""
    for word in words:
        yield from filter(_is_file, (folder / word, folder / word.partition("=")[2]))


def _is_file(path: Path) -> bool:
    """`is_file` alone raises for a word that is too long to be a name, such as a whole script."""
    return os.access(path, os.F_OK) and path.is_file()
