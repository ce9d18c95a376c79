"""What a user's function depends on beyond its Python code."""

import os
import shutil
import sys
from collections.abc import Callable, Iterable, Iterator
from functools import partial, reduce
from pathlib import Path
from typing import Any, TypeVar

from ierw_bench.core.errors import InputError
from ierw_bench.harness import StrPath, checksum
from ierw_bench.harness.plugins.imports import import_names, library_versions, own_places, with_neighbours
from ierw_bench.harness.plugins.program import Command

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
    scope = sys._getframe(1).f_globals
    folder = Path(scope["__file__"]).resolve().parent if scope.get("__file__") else Path.cwd()
    # A plain tuple, which a worker can unpickle without importing anything.
    declaration = (
        str(folder),
        scope.get("__package__") or "",
        _names("files", files),
        _names("packages", packages),
    )

    def declare(function: Function) -> Function:
        try:
            setattr(function, _ATTRIBUTE, (*getattr(function, _ATTRIBUTE, ()), declaration))
        except AttributeError:
            raise InputError(f"depends_on cannot mark {function!r}; wrap it in a function") from None
        return function

    return declare


def declared_files(function: Any) -> Iterator[tuple[Path, Path | None]]:
    """Each with its place as seen from the folder that its code is imported from, if it moves with that."""
    for folder, package, files, _ in _declarations(function):
        for name in files:
            given = Path(name).expanduser()
            if (path := folder / given).exists():
                yield path, None if given.is_absolute() else Path(*package.split("."), given)
            elif given.name == name and (program := shutil.which(name)):
                yield Path(program), None
            else:
                raise InputError(
                    f"it depends on {name!r}, but there is no {path}; mend the name in depends_on"
                )


def declared_modules(function: Any) -> Iterator[str]:
    for package in (package for *_, packages in _declarations(function) for package in packages):
        names = import_names(package)
        known = {"ierw_bench", *sys.stdlib_module_names}.intersection(names)
        if not (known or library_versions(package) or any(map(own_places, names))):
            raise InputError(f"it depends on the package {package!r}, which is not installed; install it")
        yield from names


def _declarations(function: Any) -> list[tuple[str, str, tuple[str, ...], tuple[str, ...]]]:
    inner = _declarations(function.func) if isinstance(function, partial) else []
    return [*getattr(function, _ATTRIBUTE, ()), *inner]


def program_tokens(command: Command) -> Iterator[str]:
    """A file counts by its contents, so that moving it outdates nothing."""
    folders = {f"{path.parent}{os.sep}" for path in command.files}
    for word in command.words[1:]:
        yield reduce(lambda text, folder: text.replace(folder, ""), sorted(folders, reverse=True), word)
    yield repr([sorted(command.options.items()), command.first_node, sorted(command.reading.items())])
    yield from ["overlapping"] * command.overlapping
    yield from map(contents_digest, command.files)
    # A script may be for another Python than ours, so only the modules that lie beside it can be known.
    for script in (path for path in command.files if path.suffix == ".py" and path.is_file()):
        yield from sorted(text.hex() for text in with_neighbours(script).values())


def _names(keyword: str, given: Any) -> tuple[str, ...]:
    try:
        names = [os.fspath(name) for name in ([given] if isinstance(given, str | os.PathLike) else given)]
    except TypeError:
        names = [""]
    if not all(isinstance(name, str) and name for name in names):
        raise InputError(f"depends_on takes a name or a list of names as {keyword}, not {given!r}")
    return tuple(sorted(names))


def files_in(path: Path) -> list[Path]:
    """A file, or those under a folder, except hidden ones and Python's caches, which change by themselves."""
    if not path.is_dir():
        return [path]
    inside = sorted(file.relative_to(path) for file in path.rglob("*") if file.is_file())
    return [
        path / file
        for file in inside
        if not any(part[0] == "." or part == "__pycache__" for part in file.parts)
    ]


def contents_digest(path: Path) -> str:
    if path.is_dir():
        return repr([(file.relative_to(path).as_posix(), checksum(file)) for file in files_in(path)])
    return checksum(path)
