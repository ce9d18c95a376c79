"""Users' own functions: loading their files, noticing when they change, and taking them to the workers."""

import ast
import atexit
import contextlib
import hashlib
import importlib.util
import inspect
import pickle
import shutil
import sys
import sysconfig
import tempfile
import traceback
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from importlib import metadata
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle

from ierw_bench.detectors import DETECTORS
from ierw_bench.embedders import EMBEDDERS, WEIGHT_RULES
from ierw_bench.errors import InputError
from ierw_bench.generators import GENERATORS
from ierw_bench.methods import Method
from ierw_bench.registry import Entry, Registry

_REGISTRIES: dict[str, Registry[Any]] = {
    registry.kind: registry for registry in (EMBEDDERS, WEIGHT_RULES, DETECTORS, GENERATORS)
}
# The kind and the name of a registered function.
Plugin = tuple[str, str]
# The file that registered each function, for as long as nothing has replaced it.
_origins: dict[Plugin, tuple[Entry, "PluginFile"]] = {}


@dataclass(frozen=True)
class PluginFile:
    """A file that a suite names. `sources` holds it and the modules beside it that it imports."""

    path: Path
    sources: dict[str, bytes]

    @classmethod
    def read(cls, path: Path) -> "PluginFile":
        if not path.is_file() or path.suffix != ".py":
            raise InputError(f"there is no Python file {path}; plugins are named relative to the suite")
        path = path.resolve()
        sources, unread = {}, [path]
        while unread:
            file = unread.pop()
            if (name := file.relative_to(path.parent).as_posix()) not in sources:
                sources[name] = file.read_bytes()
                unread += _local_imports(sources[name], path.parent)
        return cls(path, sources)

    def load(self) -> None:
        path = self._on_this_machine()
        if str(path.parent) not in sys.path:
            sys.path.append(str(path.parent))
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
        for plugin, entry in _registered().items():
            if before.get(plugin) is not entry:
                _origins[plugin] = entry, self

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
class Shipment:
    """All that a fresh process needs in order to have the users' functions."""

    files: tuple[PluginFile, ...] = ()
    entries: tuple[tuple[str, bytes], ...] = ()

    @classmethod
    def of(cls, plugins: Iterable[Plugin]) -> "Shipment":
        files, entries = {}, []
        for plugin in sorted(plugins):
            if file := _origin(plugin):
                files[file.path] = file
            else:
                entries.append((plugin[0], _pickled(plugin)))
        return cls(tuple(files.values()), tuple(entries))

    def install(self) -> None:
        for file in self.files:
            file.load()
        for kind, pickled in self.entries:
            _REGISTRIES[kind].add(pickle.loads(pickled))


def plugins_of_method(method: Method) -> list[Plugin]:
    names = (method.embedder, method.loop and method.loop.weight_rule, method.detector)
    used = zip((EMBEDDERS, WEIGHT_RULES, DETECTORS), names, strict=True)
    return [(registry.kind, name) for registry, name in used if name and not registry[name].builtin]


def plugins_of_generator(name: str | None) -> list[Plugin]:
    return [(GENERATORS.kind, name)] if name and not GENERATORS[name].builtin else []


def file_name(plugin: Plugin) -> str | None:
    file = _origin(plugin)
    return file.path.name if file else None


def plugin_digest(plugin: Plugin) -> str:
    """Of its file's source; or, for a function with no such file, of its code and all that it refers to."""
    entry = _REGISTRIES[plugin[0]][plugin[1]]
    file = _origin(plugin)
    facts = {name: value for name, value in vars(replace(entry)).items() if name != "function"}
    pieces = _pieces([facts, file.sources if file else entry.function], set())
    if not file and (module := inspect.getmodule(entry.function)) and _installed(module):
        pieces = iter([*pieces, *_installed_pieces(module)])
    return hashlib.sha256("\0".join(pieces).encode(errors="replace")).hexdigest()


def _registered() -> dict[Plugin, Entry]:
    return {(kind, entry.name): entry for kind, registry in _REGISTRIES.items() for entry in registry}


def _origin(plugin: Plugin) -> PluginFile | None:
    entry, file = _origins.get(plugin, (None, None))
    return file if entry is _REGISTRIES[plugin[0]][plugin[1]] else None


def _local_imports(source: bytes, folder: Path) -> Iterator[Path]:
    with contextlib.suppress(SyntaxError, ValueError):  # Loading the file reports it.
        for node in ast.walk(ast.parse(source)):
            names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
            if isinstance(node, ast.ImportFrom) and node.module:
                names.append(node.module)
            for top in {name.partition(".")[0] for name in names} - {"ierw_bench"}:
                yield from folder.glob(f"{top}.py")
                yield from folder.glob(f"{top}/**/*.py")


def _installed(module: ModuleType) -> bool:
    """Whether a worker can import it as it is: it is a library, and not the user's work in progress."""
    if module.__name__ == "__main__":
        return False
    file = getattr(module, "__file__", None)
    if file is None or module.__name__.partition(".")[0] == "ierw_bench":
        return True
    path = Path(file)
    in_library = {"site-packages", "dist-packages"} & set(path.parts)
    return bool(in_library) or path.is_relative_to(sysconfig.get_path("stdlib"))


def _installed_pieces(module: ModuleType) -> Iterator[str]:
    top = module.__name__.partition(".")[0]
    yield from map(metadata.version, metadata.packages_distributions().get(top, []))
    with contextlib.suppress(OSError, TypeError):
        yield hashlib.sha256(Path(inspect.getfile(module)).read_bytes()).hexdigest()


def _pickled(plugin: Plugin) -> bytes:
    """By value where the function is the user's own, since a worker may not be able to import its module."""
    entry = replace(_REGISTRIES[plugin[0]][plugin[1]])  # A copy without the cached properties.
    module = inspect.getmodule(entry.function)
    if (
        module
        and not _installed(module)
        and module.__name__ not in cloudpickle.list_registry_pickle_by_value()
    ):
        cloudpickle.register_pickle_by_value(module)
        try:
            with contextlib.suppress(Exception):
                return cloudpickle.dumps(entry)
        finally:
            cloudpickle.unregister_pickle_by_value(module)
    try:
        return cloudpickle.dumps(entry)
    except Exception as error:
        raise InputError(
            f"{plugin[0]} {plugin[1]!r} cannot be sent to a worker ({error}); "
            "put it in a file, and name that in the suite's plugins"
        ) from error


def _pieces(value: Any, seen: set[int]) -> Iterator[str]:
    """Spell out a value, following the user's own functions and classes into what they use."""
    value = getattr(value, "py_func", value) if callable(value) else value  # Numba's.
    if value is None or isinstance(value, str | bytes | int | float | complex | Path):
        yield repr(value)
    elif isinstance(value, set | frozenset):
        yield from sorted("".join(_pieces(item, set(seen))) for item in value)
    elif id(value) not in seen:
        seen = seen | {id(value)}
        yield type(value).__name__
        for part in _parts(value):
            yield from _pieces(part, seen)


def _parts(value: Any) -> Iterable[Any]:
    if isinstance(value, tuple | list):
        return value
    if isinstance(value, dict):
        return [part for item in value.items() for part in item]
    if isinstance(value, CodeType):
        return value.co_code, value.co_consts, value.co_names, value.co_varnames
    if isinstance(value, partial):
        return value.func, value.args, value.keywords
    if inspect.ismethod(value):
        return value.__func__, value.__self__
    if isinstance(value, ModuleType):
        file = Path(getattr(value, "__file__", None) or "")
        own = not _installed(value) and file.is_file()
        return (file.read_bytes(),) if own else (value.__name__, str(getattr(value, "__version__", "")))
    home = sys.modules.get(getattr(value, "__module__", None) or "")
    if home and _installed(home) and hasattr(value, "__qualname__"):
        return home.__name__, value.__qualname__, getattr(value, "__wrapped__", None)
    if isinstance(value, FunctionType):
        used = {name: value.__globals__[name] for name in _names(value.__code__) if name in value.__globals__}
        cells = [cell.cell_contents for cell in value.__closure__ or ()]
        return value.__code__, value.__defaults__, value.__kwdefaults__, cells, used
    if isinstance(value, type):
        return [value.__bases__, *(item for item in vars(value).items() if item[0] != "__module__")]
    if isinstance(value, staticmethod | classmethod | property):
        return (getattr(value, "fget", None) or getattr(value, "__func__", None),)
    if hasattr(value, "__wrapped__") or (home and not _installed(home) and hasattr(value, "__dict__")):
        return type(value), vars(value)
    try:
        return (hashlib.sha256(pickle.dumps(value)).digest(),)
    except Exception:
        return ()


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)
