"""What Python files import: the user's own modules, which count by their text, and libraries, by version."""

import ast
import contextlib
import json
import sys
import sysconfig
import warnings
from collections.abc import Callable, Iterable, Mapping
from functools import cache
from importlib import metadata
from importlib.machinery import EXTENSION_SUFFIXES
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple


class Code(NamedTuple):
    """`files` go by the paths under which they could be imported from one folder."""

    files: dict[str, bytes]
    libraries: dict[str, str]


def with_neighbours(script: Path) -> dict[str, bytes]:
    """A file, and the modules and packages beside it that it imports, directly or through each other."""

    def beside(name: str) -> list[Path]:
        return [script.parent / f"{name}{suffix}" for suffix in ("", ".py", *EXTENSION_SUFFIXES)]

    return _followed({script.name: script.read_bytes()}, (), beside)[0]


def gather(sources: Mapping[str, bytes], modules: Iterable[str] = (), own: str = "") -> Code:
    """These files and modules with all that they import. The package `own` counts both ways if installed."""
    present = {Path(name).parts[0].partition(".")[0] for name in sources}
    files, names = _followed(sources, modules, lambda name: [] if name in present else own_places(name, own))
    libraries = (name for name in sorted(names) if not own_places(name))
    return Code(files, dict(item for name in libraries for item in library_versions(name).items()))


def _followed(
    sources: Mapping[str, bytes], modules: Iterable[str], places_of: Callable[[str], list[Path]]
) -> tuple[dict[str, bytes], set[str]]:
    """The files that are reached, and the names that are imported. A package counts whole. Nothing runs."""
    files, seen = dict(sources), set[str]()
    wanted = {name.partition(".")[0] for name in modules}.union(*map(_imported_names, sources.values()))
    while unseen := wanted - seen - {"", "ierw_bench", "__main__"}:
        seen.add(name := min(unseen))
        for place in places_of(name):
            for file in sorted(place.rglob("*")) if place.is_dir() else [place]:
                key = Path(name, file.relative_to(place)).as_posix() if place.is_dir() else file.name
                if file.suffix in (".py", ".so", ".pyd") and file.is_file():
                    wanted |= _imported_names(files.setdefault(key, file.read_bytes()))
    return files, seen


@cache
def _imported_names(source: bytes) -> set[str]:
    """The top-level packages that it names anywhere, in an import or in a call such as `import_module`."""
    names = []
    for node in ast.walk(_parsed(source) or ast.Pass()):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom) and not node.level:
            names.append(node.module or "")
        elif isinstance(node, ast.Call) and node.args and isinstance(first := node.args[0], ast.Constant):
            names += (
                [str(first.value)] if ast.unparse(node.func).endswith(("import_module", "__import__")) else []
            )
    return set(filter(str.isidentifier, (name.partition(".")[0] for name in names)))


@cache
def bare_code(source: bytes) -> str:
    """Without its comments, its layout and the words of its docstrings."""
    if not (tree := _parsed(source)):
        return source.hex()
    for node in ast.walk(tree):
        if isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant):
            node.value = ast.Constant(None)
    return ast.unparse(tree)


def _parsed(source: bytes) -> ast.Module | None:
    """None for what is not Python. Loading the file says what is wrong with it."""
    with contextlib.suppress(SyntaxError, ValueError), warnings.catch_warnings(action="ignore"):
        return ast.parse(source)
    return None


def own_places(name: str, even_installed: str = "") -> list[Path]:
    """The file or the folders of a top-level module that is the user's work in progress, and no library."""
    spec = None
    with contextlib.suppress(ImportError, ValueError):
        spec = find_spec(name)
    if spec is None or name in ("ierw_bench", "__main__"):
        return []
    places = spec.submodule_search_locations or ([spec.origin] if spec.has_location and spec.origin else [])
    return [
        place for place in map(Path, places) if name == even_installed or not _is_installed(place.resolve())
    ]


def _is_installed(path: Path) -> bool:
    in_library = {"site-packages", "dist-packages"} & set(path.parts)
    return bool(in_library) or path.is_relative_to(sysconfig.get_path("stdlib"))


def library_versions(name: str) -> dict[str, str]:
    """The version of what pip or `import` knows by this name, with its commit if it came from git."""
    versions: dict[str, str] = {}
    for distribution in () if name in sys.stdlib_module_names else _distributions().get(name, [name]):
        with contextlib.suppress(metadata.PackageNotFoundError, KeyError, ValueError):
            installed = metadata.distribution(distribution)
            versions[distribution] = installed.version
            origin = json.loads(installed.read_text("direct_url.json") or "{}")
            versions[distribution] += f" ({origin['vcs_info']['commit_id']})"
    return versions


def import_names(package: str) -> list[str]:
    """The names by which a package is imported, given the one that pip knows."""

    def normalised(name: str) -> str:
        return name.lower().replace("-", "_")

    names = [
        name for name, owners in _distributions().items() if normalised(package) in map(normalised, owners)
    ]
    return sorted(filter(str.isidentifier, names)) or [package.replace("-", "_")]


def _distributions() -> Mapping[str, list[str]]:
    """By import name. Listing them is slow, so it is done again only for a path with other libraries."""
    return _listed(tuple(entry for entry in sys.path if any(Path(entry).glob("*.*-info"))))


@cache
def _listed(folders: tuple[str, ...]) -> Mapping[str, list[str]]:
    return metadata.packages_distributions()
