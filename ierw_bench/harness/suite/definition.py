"""From a suite file to checked graphs and methods. `docs/suites.md` describes the keys."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from itertools import product
from pathlib import Path
from typing import Annotated

from annotated_types import Ge, Lt

from ierw_bench.core.clock import Clock
from ierw_bench.core.errors import InputError, notify, unknown_name
from ierw_bench.core.registry import Count, Positive
from ierw_bench.harness import StrPath, shipped_suites
from ierw_bench.harness.plugins.loading import Plugin, PluginFile
from ierw_bench.harness.suite.graph_tables import named_sources, sweep
from ierw_bench.harness.suite.program_tables import load_programs
from ierw_bench.harness.suite.sources import GraphSource
from ierw_bench.harness.suite.told import parse_suite_method
from ierw_bench.harness.suite.toml_file import Name, TomlTable
from ierw_bench.harness.suite.tuned_tables import TunedMethod, load_tuned
from ierw_bench.methods.grammar import Method, parse_method

_RUN_KEYS = ("clock", "description", "keep_data", "keep_partitions", "memory_limit", "timeout")
_CASE_KEYS = (
    "angles",
    "graphs",
    "include",
    "methods",
    "plugins",
    "programs",
    "realisations",
    "seed",
    "tuned",
)
# It is stored as a signed 64-bit integer.
_Seed = Annotated[int, Ge(0), Lt(2**63)]


@dataclass(frozen=True)
class GraphCase:
    """A source of graphs under its name, with each method and the number of realisations that it gets."""

    name: str
    source: GraphSource
    seed: int
    methods: tuple[tuple[Method, int], ...]
    angles: bool


@dataclass(frozen=True)
class Suite:
    """A suite file with all that it includes. `timeout` is in seconds, and `memory_limit` in GB.

    `loaded` is what its plugin files registered, and `scores` names the users' scores that its rows get.
    `tables` are its own file and then those that it includes, as they were read.
    """

    name: str
    cases: tuple[GraphCase, ...]
    description: str = ""
    timeout: float | None = None
    memory_limit: float | None = None
    keep_partitions: bool = False
    clock: Clock = "wall"
    loaded: tuple[Plugin, ...] = ()
    scores: tuple[str, ...] = ()
    keep_data: bool = False
    tables: tuple[TomlTable, ...] = ()
    is_reproduction: bool = False

    def with_realisations(self, recount: Callable[[int], int]) -> "Suite":
        """With every number of realisations changed."""
        cases = [
            replace(case, methods=tuple((method, recount(count)) for method, count in case.methods))
            for case in self.cases
        ]
        return replace(self, cases=tuple(cases))


def find_suite(name: StrPath, beside: Path = Path()) -> Path:
    """A file, or else the shipped suite of that name."""
    path, shipped = beside / Path(name).expanduser(), shipped_suites()
    if path.exists() and not path.is_dir():
        return path
    if str(name) in shipped:
        return shipped[str(name)]
    nearby = [str(Path(name).with_name(file.name)) for file in path.parent.glob("*.toml") if Path(name).name]
    if path.suffix == ".toml" and not nearby:
        raise InputError(f"there is no suite file {path}; the shipped suites are {', '.join(shipped)}")
    raise InputError(
        unknown_name("suite", str(name), nearby if path.suffix == ".toml" else [*shipped, *nearby])
    )


def load_suite(
    source: Path | TomlTable, data: Path | None = None, _including: tuple[Path, ...] = ()
) -> Suite:
    """Check everything that can be checked before work starts. `data` stands in for an open `folder`."""
    table = source if isinstance(source, TomlTable) else TomlTable.read(source)
    table.allow(_RUN_KEYS + _CASE_KEYS)
    path, loaded = table.path, []
    for plugin in table.texts("plugins"):
        with table.at("plugins", plugin):
            loaded += PluginFile.read(path.parent / Path(plugin).expanduser()).load()
    load_programs(table)
    included = list(_included(table, data, (*_including, path.resolve())))

    def limit(key: str) -> float | None:
        """Its own, or else the most generous of those that it includes."""
        limits = [getattr(suite, key) for suite in included]
        return table.get(key, Positive, max(limits) if limits and None not in limits else None)

    keep = table.get("keep_partitions", bool, any(suite.keep_partitions for suite in included))
    description, timeout, memory = table.get("description", str, ""), limit("timeout"), limit("memory_limit")
    tables, tuned = (table, *(each for suite in included for each in suite.tables)), dict[str, TunedMethod]()
    for method in (method for each in tables for method in load_tuned(each)):
        if tuned.setdefault(method.label, method) != method:
            raise InputError(f"{path} has two different tuned methods named {method.label!r}; rename one")
    cases = (*(case for suite in included for case in suite.cases), *_cases(table, data, tuned))
    for name in tuned.keys() - {method.label for case in cases for method, _ in case.methods}:
        notify(f"{name!r} is tuned on no graph; add it to methods")
    if not cases:
        raise InputError(f'{path} names no graphs; add a [[graphs]] table, as in generator = "lfr"')
    clock = table.get("clock", Clock, "cpu" if {suite.clock for suite in included} == {"cpu"} else "wall")
    loaded += [plugin for suite in included for plugin in suite.loaded]
    suite = Suite(path.stem, cases, description, timeout, memory, keep, clock, tuple(loaded))
    return replace(suite, keep_data=table.get("keep_data", bool, False), tables=tables)


def _included(owner: TomlTable, data: Path | None, chain: tuple[Path, ...]) -> Iterator[Suite]:
    for item in owner.items("include"):
        name, cap = item, None
        if isinstance(item, TomlTable):
            item.allow(("suite", "realisations"))
            name, cap = item.get("suite", str), item.get("realisations", Count)
        with owner.at("include", name):
            if not isinstance(name, str):
                raise InputError('name each suite, as in "quick" or { suite = "quick", realisations = 2 }')
            path = find_suite(name, owner.path.parent)
            if path.resolve() in chain:
                raise InputError(f"{name!r} ends up including itself; remove it here")
            suite = load_suite(path, data, chain)
        yield suite.with_realisations(partial(min, cap)) if cap else suite


def _cases(suite: TomlTable, data: Path | None, tuned: Mapping[str, Method]) -> Iterator[GraphCase]:
    seed, realisations = suite.get("seed", _Seed, 0), suite.get("realisations", Count, 1)
    common_methods, angles = _methods(suite, tuned), suite.get("angles", bool, True)
    for table in suite.tables("graphs"):
        name, count = table.get("name", Name), table.get("realisations", Count)
        methods = _methods(table, tuned) if "methods" in table.values else common_methods
        with table.at(""):
            sources = list(named_sources(table, data))
            if not methods:
                raise InputError('no methods; add methods = ["louvain", ...] above the first [[graphs]]')
        counted = tuple(
            (method, min(filter(None, (own, count)), default=realisations)) for method, own in methods
        )
        with_angles = table.get("angles", bool, angles)
        # Those of a folder, and several networks, stay apart under one name.
        apart = "folder" in table.values or (len(sources) > 1 and "generator" not in table.values)
        for default_name, source in sources:
            full_name = f"{name}/{default_name}" if name and apart else name
            yield GraphCase(full_name or default_name, source, seed, counted, with_angles)


def _methods(owner: TomlTable, tuned: Mapping[str, Method]) -> list[tuple[Method, int | None]]:
    methods: list[tuple[Method, int | None]] = []
    for item in owner.items("methods"):
        if not isinstance(item, TomlTable):
            with owner.at("methods", item):
                methods.append((tuned.get(str(item)) or parse_method(item), None))
            continue
        count = item.get("realisations", Count)
        with item.at(""):
            if not item.texts("method"):
                raise InputError('a method\'s table needs its name, as in { method = "le+louvain", w0 = 1 }')
            options = item.others(("method", "realisations"))
            for name, values in product(item.texts("method"), sweep(options, {})):
                if name in tuned and values:
                    raise InputError(f"{name} chooses its own options; set them in its [[tuned]] table")
                methods.append((tuned.get(name) or parse_suite_method(name, values), count))
    return methods
