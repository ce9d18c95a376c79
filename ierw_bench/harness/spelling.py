"""Spell out a function that has no file to digest, so that a change to it or to what it uses is noticed."""

import contextlib
import dis
import hashlib
import inspect
import pickle
import sys
import sysconfig
from collections.abc import Iterable, Iterator
from functools import partial
from importlib import metadata
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any


def spell_out(value: Any, seen: frozenset[int] = frozenset()) -> Iterator[str]:
    """Spell out a value, following the user's own functions and classes into what they use."""
    value = getattr(value, "py_func", value) if callable(value) else value  # Numba's.
    if value is None or isinstance(value, str | bytes | int | float | complex | Path):
        yield repr(value)
    elif isinstance(value, set | frozenset):
        yield from sorted("".join(spell_out(item, seen)) for item in value)
    elif id(value) not in seen:
        seen = seen | {id(value)}
        yield type(value).__name__
        for part in _parts(value):
            yield from spell_out(part, seen)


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
        own = not is_library(value) and file.is_file()
        return (file.read_bytes(),) if own else (value.__name__, str(getattr(value, "__version__", "")))
    home = sys.modules.get(getattr(value, "__module__", None) or "")
    if home and is_library(home) and hasattr(value, "__qualname__"):
        return home.__name__, value.__qualname__, getattr(value, "__wrapped__", None)
    if isinstance(value, FunctionType):
        used = {name: value.__globals__[name] for name in _names(value.__code__) if name in value.__globals__}
        cells = [cell.cell_contents for cell in value.__closure__ or ()]
        return value.__code__, value.__defaults__, value.__kwdefaults__, cells, used
    if isinstance(value, type):
        return [value.__bases__, *(item for item in vars(value).items() if item[0] != "__module__")]
    if isinstance(value, staticmethod | classmethod | property):
        return (getattr(value, "fget", None) or getattr(value, "__func__", None),)
    if hasattr(value, "__wrapped__") or (home and not is_library(home) and hasattr(value, "__dict__")):
        return type(value), vars(value)
    try:
        return (hashlib.sha256(pickle.dumps(value)).digest(),)
    except Exception:
        return ()


def _names(code: CodeType) -> Iterator[str]:
    yield from (
        step.argval for step in dis.get_instructions(code) if step.opname in ("LOAD_GLOBAL", "LOAD_NAME")
    )
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


def is_library(module: ModuleType) -> bool:
    """Whether a worker can import it as it is: it is a library, and not the user's work in progress."""
    if module.__name__ == "__main__":
        return False
    file = getattr(module, "__file__", None)
    if file is None or module.__name__.partition(".")[0] == "ierw_bench":
        return True
    path = Path(file)
    in_library = {"site-packages", "dist-packages"} & set(path.parts)
    return bool(in_library) or path.is_relative_to(sysconfig.get_path("stdlib"))


def library_pieces(module: ModuleType) -> Iterator[str]:
    top = module.__name__.partition(".")[0]
    yield from map(metadata.version, metadata.packages_distributions().get(top, []))
    with contextlib.suppress(OSError, TypeError):
        yield hashlib.sha256(Path(inspect.getfile(module)).read_bytes()).hexdigest()
