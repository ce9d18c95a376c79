"""A function that a notebook or a script registered has no file to digest, so it is read from memory."""

import dis
import hashlib
import pickle
import sys
from collections.abc import Iterator
from functools import partial
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

# These say where code stands, and not what it does.
_INCIDENTAL = {"__doc__", "__file__", "__firstlineno__", "__module__", "_abc_impl", "_ierw_bench_depends_on"}


def describe(value: Any, home: str | None, modules: set[str], within: tuple[int, ...] = ()) -> str:
    """A digest of a value, with the code and values that it uses. Unlike a pickle's, it has no line numbers.

    What comes from other modules than `home` is only named, and these are added to `modules`.
    """
    value = getattr(value, "py_func", value) if callable(value) else value  # Numba's.
    if value is None or isinstance(value, str | bytes | int | float | complex) or id(value) in within:
        return "..." if id(value) in within else repr(value)
    parts = [describe(part, home, modules, (*within, id(value))) for part in _parts(value, home, modules)]
    text = repr([type(value).__name__, sorted(parts) if isinstance(value, set | frozenset) else parts])
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()


def _parts(value: Any, home: str | None, modules: set[str]) -> Any:
    module, name = getattr(value, "__module__", None), getattr(value, "__qualname__", None)
    imported = isinstance(module, str) and module in sys.modules and module not in (home, "__main__")
    if isinstance(value, ModuleType) or imported:
        modules.add(value.__name__ if isinstance(value, ModuleType) else str(module))
    match value:
        case tuple() | list() | set() | frozenset():
            return value
        case dict():
            return [
                item for item in value.items() if not (isinstance(item[0], str) and item[0] in _INCIDENTAL)
            ]
        case ModuleType():
            return [value.__name__]
        case CodeType():
            return value.co_code, value.co_consts, value.co_names, value.co_varnames, value.co_exceptiontable
        case partial():
            return value.func, value.args, value.keywords
        case MethodType():
            return value.__func__, value.__self__
        case property():
            return [value.fget]
        case _ if imported and isinstance(name, str) and "<" not in name:  # A lambda has no name to import.
            return module, name, getattr(value, "__wrapped__", None)
        case FunctionType():
            cells = [cell.cell_contents for cell in value.__closure__ or ()]
            used = {key: value.__globals__.get(key) for key in _global_names(value.__code__, value, modules)}
            return value.__code__, value.__defaults__, value.__kwdefaults__, cells, used
        case type():
            return value.__bases__, dict(vars(value))
        case _ if hasattr(value, "__wrapped__") or (module and not imported and hasattr(value, "__dict__")):
            return type(value), getattr(value, "__wrapped__", None), vars(value)
    try:
        return type(value), hashlib.sha256(pickle.dumps(value)).digest()
    except Exception:  # Such as a lock or an open file, which no worker can be sent either.
        return ()


def _global_names(code: CodeType, function: FunctionType, modules: set[str]) -> Iterator[str]:
    """With those of its inner functions. What any of them imports is added to `modules`."""
    steps = [step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG"]
    for index, step in enumerate(steps):
        if step.opname == "IMPORT_NAME":
            is_relative = steps[index - 2].argval
            modules.add(function.__module__ if is_relative else step.argval)
        elif step.opname in ("LOAD_GLOBAL", "LOAD_NAME"):
            yield step.argval
        elif isinstance(step.argval, CodeType):
            yield from _global_names(step.argval, function, modules)
