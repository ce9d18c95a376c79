"""Plugins that are named beside a suite, as by `--plugin`: their methods join the suite's on every graph."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

from ierw_bench.core.errors import InputError
from ierw_bench.harness import StrPath, shipped_suites
from ierw_bench.harness.plugins.loading import Plugin, PluginFile, plugins_of_method
from ierw_bench.harness.suite.definition import GraphCase, Suite
from ierw_bench.harness.suite.program_tables import load_programs
from ierw_bench.harness.suite.toml_file import TomlTable
from ierw_bench.methods.detectors import DETECTORS
from ierw_bench.methods.embedders import EMBEDDERS
from ierw_bench.methods.grammar import parse_method

# The partners of a user's half of a method. Both take large graphs, and need no number of groups.
_EMBEDDER, _DETECTOR = "diffusion", "infomap"


def find_plugin(name: StrPath) -> Path:
    """A file, or else the shipped suite of that name, for its programs."""
    path = Path(name).expanduser()
    return path if path.is_file() else shipped_suites().get(str(name), path)


def load_plugin(path: Path) -> list[Plugin]:
    """What a Python file registers, or the `[[programs]]` of a TOML file."""
    if path.suffix not in (".py", ".toml") or not path.is_file():
        raise InputError(f"there is no plugin {path}; name a Python file, or a TOML file with [[programs]]")
    loaded = PluginFile.read(path).load() if path.suffix == ".py" else load_programs(TomlTable.read(path))
    if not loaded:
        advice = (
            "put @ib.register_detector(NAME) on your function" if path.suffix == ".py" else "add [[programs]]"
        )
        raise InputError(f"the plugin {path} registers nothing; {advice}")
    return loaded


def with_methods_of(suite: Suite, plugins: Iterable[Plugin]) -> Suite:
    """A function that the suite already uses is left as the suite has it."""
    named = {method.label: method for case in suite.cases for method, _ in case.methods}
    used = {plugin for method in named.values() for plugin in plugins_of_method(method)}
    names = [
        name for plugin in dict.fromkeys(plugins) if plugin not in used for name in _method_names(plugin)
    ]
    methods = list(map(parse_method, names))

    def extended(case: GraphCase) -> GraphCase:
        most = max(count for _, count in case.methods)
        return replace(case, methods=(*case.methods, *((method, most) for method in methods)))

    return replace(suite, cases=tuple(map(extended, suite.cases)))


def _method_names(plugin: Plugin) -> Iterator[str]:
    kind, name = plugin
    if kind == DETECTORS.kind:
        yield f"{_EMBEDDER}+{name}" if "embedding" in DETECTORS[name].parameters else name
    elif kind == EMBEDDERS.kind:
        yield from (f"{name}@first+{_DETECTOR}", f"{name}+{_DETECTOR}")
