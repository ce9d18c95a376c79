"""What a user's function depends on beyond its Python code."""

import hashlib
import os
import shutil
import sys
from collections.abc import Callable, Iterable, Iterator
from functools import partial, reduce
from pathlib import Path
from typing import Any, TypeVar

from ierw_bench.core.errors import InputError
from ierw_bench.harness import StrPath
from ierw_bench.harness.plugins.libraries import import_names, library_tokens
from ierw_bench.harness.plugins.program import Command
from ierw_bench.harness.plugins.reachable_code import ReachableCode
from ierw_bench.harness.plugins.statements import normalised_code

Function = TypeVar("Function", bound=Callable[..., Any])
_ATTRIBUTE = "_ierw_bench_depends_on"


def depends_on(
    *, files: StrPath | Iterable[StrPath] = (), packages: str | Iterable[str] = ()
) -> Callable[[Function], Function]:
    """Declare what a registered function depends on, so that its stored rows go stale when that changes.

    The modules and libraries that the function imports are found without this.

    Parameters
    ----------
    files : path or list of paths, optional
        Data files, folders, or programs that it starts. Their contents count, and not their names or dates.
        A path is relative to the file that declares it, and a bare name is also looked for on the ``PATH``.
    packages : str or list of str, optional
        Python packages that it reaches in some other way than by importing them, by the name that pip or
        ``import`` knows. The version of an installed one counts, and the code of one of your own.

    Returns
    -------
    callable
        A decorator, which may stand above or below the one that registers the function.

    Examples
    --------
    >>> from pathlib import Path
    >>> import ierw_bench as ib
    >>> _ = Path("stripes.txt").write_text("4")
    >>> @ib.register_detector("stripes")
    ... @ib.depends_on(files="stripes.txt")
    ... def stripes(graph):
    ...     count = int(Path("stripes.txt").read_text())
    ...     return [node % count for node in range(graph.n_nodes)]
    >>> len(ib.detect(ib.generators.karate()[0], "stripes").communities)
    4
    """
    declaring = sys._getframe(1).f_globals.get("__file__")
    folder = Path(declaring).resolve().parent if declaring else Path.cwd()
    # A plain tuple, which a worker can unpickle without importing anything.
    declaration = str(folder), _names("files", files), _names("packages", packages)

    def declare(function: Function) -> Function:
        try:
            setattr(function, _ATTRIBUTE, (*getattr(function, _ATTRIBUTE, ()), declaration))
        except AttributeError:
            raise InputError(f"depends_on cannot mark {function!r}; wrap it in a function") from None
        return function

    return declare


def declared_tokens(function: Any) -> Iterator[str]:
    for folder, files, packages in getattr(function, _ATTRIBUTE, ()):
        yield from (_contents(_located(Path(folder), name)) for name in files)
        for package in packages:
            yield from _package_tokens(package)
    if isinstance(function, partial):
        yield from declared_tokens(function.func)


def program_tokens(command: Command) -> Iterator[str]:
    """A file counts by its contents, so that moving it outdates nothing."""
    folders = {f"{path.parent}{os.sep}" for path in command.files}
    for word in command.words[1:]:
        yield reduce(lambda text, folder: text.replace(folder, ""), sorted(folders, reverse=True), word)
    yield repr([sorted(command.options.items()), command.first_node, sorted(command.reading.items())])
    yield from ["overlapping"] * command.overlapping
    yield from (_contents(path, as_code=False) for path in command.files)


def _names(keyword: str, given: Any) -> tuple[str, ...]:
    try:
        names = [os.fspath(name) for name in ([given] if isinstance(given, str | os.PathLike) else given)]
    except TypeError:
        names = [""]
    if not all(isinstance(name, str) and name for name in names):
        raise InputError(f"depends_on takes a name or a list of names as {keyword}, not {given!r}")
    return tuple(sorted(names))


def _located(folder: Path, name: str) -> Path:
    if (path := folder / Path(name).expanduser()).exists():
        return path
    if Path(name).name == name and (program := shutil.which(name)):
        return Path(program)
    raise InputError(f"it depends on {name!r}, but there is no {path}; mend the name in depends_on")


def _contents(path: Path, as_code: bool = True) -> str:
    """With `as_code`, the comments of a Python file do not count. A program's may, as its #! line does."""
    try:
        if path.is_dir():
            inside = sorted(file.relative_to(path) for file in path.rglob("*") if file.is_file())
            # Hidden files, such as git's, and Python's caches change by themselves.
            kept = [file for file in inside if not any(map(_is_incidental, file.parts))]
            return repr([(file.as_posix(), _contents(path / file)) for file in kept])
        if as_code and path.suffix == ".py":
            return normalised_code(path.read_bytes())
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        raise InputError(
            f"it depends on {path}, which cannot be read ({error.strerror}); mend that"
        ) from None


def _is_incidental(name: str) -> bool:
    return name.startswith(".") or name == "__pycache__"


def _package_tokens(package: str) -> list[str]:
    reachable = ReachableCode()
    found = [reachable.add_package(name) for name in import_names(package)]
    versions = list(library_tokens(package))
    if not (any(found) or versions):
        raise InputError(f"it depends on the package {package!r}, which is not installed; install it")
    return [*versions, *reachable.tokens()]
