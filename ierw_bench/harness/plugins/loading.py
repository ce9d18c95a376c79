"""Load plugin files, digest each registered function, and bundle the functions for the workers."""

import atexit
import contextlib
import hashlib
import importlib.util
import io
import pickle
import re
import shutil
import sys
import tempfile
import traceback
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, fields, replace
from functools import lru_cache
from pathlib import Path
from typing import Any

import cloudpickle

from ierw_bench.core.errors import InputError
from ierw_bench.core.registry import Entry, Registry, load_entry_points
from ierw_bench.generators import GENERATORS
from ierw_bench.harness.plugins.declared import (
    contents_digest,
    declared_files,
    declared_modules,
    program_tokens,
)
from ierw_bench.harness.plugins.imports import Code, bare_code, gather, own_places, with_neighbours
from ierw_bench.harness.plugins.notebooks import describe
from ierw_bench.harness.plugins.program import Program
from ierw_bench.harness.store.provenance import code_digest
from ierw_bench.methods.detectors import DETECTORS
from ierw_bench.methods.embedders import EMBEDDERS, WEIGHT_RULES
from ierw_bench.methods.grammar import Method
from ierw_bench.scores.registry import SCORES

_REGISTRIES: dict[str, Registry[Any]] = {
    registry.kind: registry for registry in (EMBEDDERS, WEIGHT_RULES, DETECTORS, GENERATORS, SCORES)
}
# The kind and the name of a registered function.
Plugin = tuple[str, str]
# The file that registered each function, for as long as nothing has replaced it.
_origins: dict[Plugin, tuple[Entry, "PluginFile"]] = {}
# These fields of an entry refuse work or rank results, and change none.
_FIELDS_WITHOUT_EFFECT = ("check", "square_arrays", "higher_is_better")
# Code that has one of these words may run built-in methods or generators, and so changes with them.
_OUR_METHODS = re.compile(
    r"\b(CommunityDetector|choose_dimension|detect|generators|iterate|reweight|stability)\b"
)
# What plugins added to `sys.path`, the latest first.
_folders: list[str] = []
_CACHED_FUNCTION: Any = type(lru_cache(len))


@dataclass(frozen=True)
class PluginFile:
    """A file that a suite names. `sources` holds it and the modules beside it that it imports.

    These come after all other modules of the same names, unless they `go_first`, as an archive's must.
    """

    path: Path
    sources: dict[str, bytes]
    go_first: bool = False

    @classmethod
    def read(cls, path: Path) -> "PluginFile":
        if not path.is_file() or path.suffix != ".py":
            raise InputError(f"there is no Python file {path}; plugins are named relative to the suite")
        return cls(path.resolve(), with_neighbours(path.resolve()))

    def load(self) -> list[Plugin]:
        """Run the file, and list what it registered."""
        path = self._on_this_machine()
        self._expose_neighbours(path.parent)
        name = f"ierw_plugin_{path.stem}"
        specification = importlib.util.spec_from_file_location(name, path)
        assert specification is not None
        module = sys.modules[name] = importlib.util.module_from_spec(specification)
        before = _registered()
        try:
            # From the bytes that were digested: Python's own cache misses an edit made within a second.
            exec(compile(self.sources[path.name], path, "exec"), module.__dict__)
        except (Exception, SystemExit) as error:
            frames = traceback.extract_tb(error.__traceback__)
            lines = [f", line {frame.lineno}" for frame in frames if frame.filename == str(path)]
            cause = error if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
            message = f"the plugin {path.name}{''.join(lines[-1:])} failed to load: {cause}"
            raise InputError(" ".join(message.split())) from error
        added = {plugin: entry for plugin, entry in _registered().items() if before.get(plugin) is not entry}
        _origins.update({plugin: (entry, self) for plugin, entry in added.items()})
        return list(added)

    def _expose_neighbours(self, folder: Path) -> None:
        """They come before those of earlier plugins and their own earlier selves."""
        if str(folder) not in sys.path or str(folder) in _folders:
            _folders[:] = dict.fromkeys([str(folder), *_folders])
            others = [entry for entry in sys.path if entry not in _folders]
            sys.path[:] = _folders + others if self.go_first else others + _folders
        for relative in self.sources:
            name = relative.removesuffix(".py").removesuffix("/__init__").replace("/", ".")
            file = getattr(sys.modules.get(name), "__file__", None)
            if file and any(Path(file) == Path(known, relative) for known in (str(folder), *_folders)):
                del sys.modules[name]
        importlib.invalidate_caches()

    def _on_this_machine(self) -> Path:
        with contextlib.suppress(OSError):
            if all((self.path.parent / name).read_bytes() == text for name, text in self.sources.items()):
                return self.path
        folder = Path(tempfile.mkdtemp(prefix="ierw-bench-plugin-"))
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
        for name, text in self.sources.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(text)
        return folder / self.path.name


@dataclass(frozen=True)
class PluginBundle:
    """All that a fresh process needs in order to have the users' functions."""

    files: tuple[PluginFile, ...] = ()
    entries: tuple[tuple[str, bytes], ...] = ()
    folders: tuple[str, ...] = field(default=(), compare=False)

    @classmethod
    def of(cls, plugins: Iterable[Plugin]) -> "PluginBundle":
        files, entries = {}, []
        for plugin in sorted(plugins):
            if file := origin(plugin):
                files[file.path] = file
            else:
                entries.append((plugin[0], _pickled(plugin)))
        return cls(tuple(files.values()), tuple(entries), tuple(_folders))

    def install(self) -> None:
        load_entry_points()  # Now, or they would later replace functions of the same names.
        _folders[:] = self.folders  # They came with `sys.path`, and must still give way to each other.
        for file in self.files:
            file.load()
        for kind, pickled in self.entries:
            _REGISTRIES[kind].add(pickle.loads(pickled))


def plugins_of_method(method: Method) -> list[Plugin]:
    used = [(DETECTORS.kind, method.detector)]
    if loop := method.loop:
        used = [(EMBEDDERS.kind, loop.embedder), (WEIGHT_RULES.kind, loop.weight_rule), *used]
    return [(kind, name) for kind, name in used if not _REGISTRIES[kind][name].builtin]


def plugins_of_generator(name: str | None) -> list[Plugin]:
    return [(GENERATORS.kind, name)] if name and not GENERATORS[name].builtin else []


def scores_in_force(loaded: Iterable[Plugin]) -> tuple[str, ...]:
    """Those that a suite's own plugin files `loaded`, and those that no plugin file registered."""
    own = set(loaded)
    plugins = [(SCORES.kind, score.name) for score in SCORES]
    return tuple(plugin[1] for plugin in plugins if plugin in own or not origin(plugin))


def file_name(plugin: Plugin) -> str | None:
    if isinstance(entry := entry_of(plugin), Program):
        return entry.declared_in
    file = origin(plugin)
    return file.path.name if file else None


def program_of(method: Method) -> Program | None:
    detector = DETECTORS[method.detector]
    return detector if isinstance(detector, Program) else None


def registering_module(plugin: Plugin) -> str | None:
    """The user's module whose import registers a function. There is none for a notebook's or a script's."""
    return _own(_REGISTRIES[plugin[0]].registered_by.get(plugin[1], ""))


def _home(entry: Entry) -> str:
    return getattr(getattr(entry.function, "func", entry.function), "__module__", None) or "__main__"


def _own(module: str) -> str | None:
    return module if own_places(module.partition(".")[0]) else None


def plugin_code(plugin: Plugin) -> tuple[Code, list[str]]:
    """The files and libraries that a function rests on, and digests of what only memory holds of it."""
    entry, file = entry_of(plugin), origin(plugin)
    modules, digests, package = set(declared_modules(entry.function)), [], ""
    if not file:
        # Defaults are left out, so that a new field outdates nothing.
        facts = {
            each.name: getattr(entry, each.name)
            for each in fields(entry)
            if each.name not in _FIELDS_WITHOUT_EFFECT and getattr(entry, each.name) != each.default
        }
        # The user's own module travels to the workers as it is in memory, while they import a library.
        package = "" if _own(home := _home(entry)) else home.partition(".")[0]
        modules.update([package, registering_module(plugin) or ""])
        digests.append(describe(facts, _own(home), modules))
    code = gather(file.sources if file else {}, modules, package)
    if any(name.startswith("ierw_bench") for name in modules) or any(
        map(_OUR_METHODS.search, map(bare_code, code.files.values()))
    ):
        digests.append(code_digest())
    return code, digests


def plugin_digest(plugin: Plugin) -> str:
    """Of the files that the archive holds for it, and of its libraries' versions."""
    entry, file = entry_of(plugin), origin(plugin)
    try:
        if isinstance(entry, Program):
            tokens = list(program_tokens(entry.function))
        else:
            code, tokens = plugin_code(plugin)
            own_name = file and file.path.name  # It may be renamed.
            texts = [("" if name == own_name else name, bare_code(text)) for name, text in code.files.items()]
            tokens += [repr(sorted(texts)), repr(sorted(code.libraries.items()))]
            tokens += [contents_digest(path) for path, _ in declared_files(entry.function)]
    except (InputError, OSError) as error:
        raise InputError(f"{plugin[0]} {plugin[1]!r}: {error}") from None
    return hashlib.sha256("\0".join(tokens).encode(errors="replace")).hexdigest()


def entry_of(plugin: Plugin) -> Entry:
    return _REGISTRIES[plugin[0]][plugin[1]]


def _registered() -> dict[Plugin, Entry]:
    return {(kind, entry.name): entry for kind, registry in _REGISTRIES.items() for entry in registry}


def origin(plugin: Plugin) -> PluginFile | None:
    entry, file = _origins.get(plugin, (None, None))
    return file if entry is entry_of(plugin) else None


class _PluginPickler(cloudpickle.Pickler):
    """cloudpickle sends an `lru_cache` function by its name, which a worker cannot find in a script."""

    @classmethod
    def dumps(cls, value: Any) -> bytes:
        cls(file := io.BytesIO()).dump(value)
        return file.getvalue()

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, _CACHED_FUNCTION):
            by_value = {"__main__", *cloudpickle.list_registry_pickle_by_value()}
            if value.__module__ in by_value or "<locals>" in getattr(value, "__qualname__", ""):
                return _with_cache, (value.__wrapped__, value.cache_parameters())
        return super().reducer_override(value)


def _with_cache(function: Callable[..., Any], parameters: dict[str, Any]) -> Any:
    return lru_cache(**parameters)(function)


def _pickled(plugin: Plugin) -> bytes:
    """By value where the function is the user's own, since a worker may not be able to import its module."""
    entry = replace(entry_of(plugin))  # A copy without the cached properties.
    module = sys.modules.get(_own(_home(entry)) or "")
    if module and module.__name__ not in cloudpickle.list_registry_pickle_by_value():
        cloudpickle.register_pickle_by_value(module)
        try:
            with contextlib.suppress(Exception):
                return _PluginPickler.dumps(entry)
        finally:
            cloudpickle.unregister_pickle_by_value(module)
    try:
        return _PluginPickler.dumps(entry)
    except Exception as error:
        raise InputError(
            f"{plugin[0]} {plugin[1]!r} cannot be sent to a worker ({error}); "
            "put it in a file, and name that in the suite's plugins"
        ) from error
