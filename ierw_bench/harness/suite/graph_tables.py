"""From a suite's `[[graphs]]` table to its sources: generators, networks, files and folders."""

import glob
import inspect
import math
import typing
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import product
from pathlib import Path
from types import UnionType
from typing import Annotated, Any

from ierw_bench import formats
from ierw_bench.core.errors import InputError
from ierw_bench.core.registry import Count
from ierw_bench.generators import GENERATORS
from ierw_bench.harness.suite.sources import (
    NETWORK_FLAGS,
    GraphSource,
    as_json,
    network_source,
    read_source,
    same_value,
)
from ierw_bench.harness.suite.toml_file import Name, TomlTable

_GRAPH_KEYS = ("angles", "methods", "name", "realisations")
_ORIGINS = ("generator", "network", "file", "folder")
# A sweep is expanded in memory, so lists that multiply beyond any real study are refused first.
_LARGEST_SWEEP = 100_000


def named_sources(table: TomlTable, data: Path | None) -> Iterator[tuple[str, GraphSource]]:
    origins = [key for key in _ORIGINS if key in table.values]
    if origins == ["generator", "network"]:  # A user's generator may have a parameter of that name.
        origins.pop()
    if not origins:
        parameters = [name for generator in GENERATORS for name in generator.options]
        reading = [*keyword_types(formats.read_graph), "truth", "truth_attribute", *NETWORK_FLAGS]
        table.allow([*_ORIGINS, *_GRAPH_KEYS, *parameters, *reading])
    if len(origins) != 1:
        raise InputError("a [[graphs]] table needs exactly one of generator, network, file and folder")
    if origins == ["generator"]:
        return _generated(table)
    if origins == ["network"]:
        return _networks(table)
    return _files(table) if origins == ["file"] else _folder(table, data)


def _generated(table: TomlTable) -> Iterator[tuple[str, GraphSource]]:
    with table.at("generator"):
        generator = GENERATORS[table.get("generator", str)]
    options = {name: option for name, option in generator.options.items() if name != "seed"}
    table.allow(["generator", *_GRAPH_KEYS, *options])
    given = table.others(("generator", *_GRAPH_KEYS))
    depths = {
        name: max(_declared_depth(option.annotation), _depth(option.default))
        for name, option in options.items()
    }
    fixed = sorted(name for name in given if name != "mu" and _depth(given[name]) <= depths[name])
    for values in sweep(given, depths):
        parameters = generator.checked(values)
        settings = ", ".join(
            f"{name}={given[name]}" for name in fixed if not same_value(given[name], options[name].default)
        )
        name = f"{generator.name}({settings})" if settings else generator.name
        yield name, GraphSource(generator.name, as_json(parameters))


def _networks(table: TomlTable) -> Iterator[tuple[str, GraphSource]]:
    from ierw_bench.networks.catalogue import describe, names, require_offers

    table.check(dict.fromkeys(NETWORK_FLAGS, bool), also=["network", "max_nodes", *_GRAPH_KEYS])
    asked, max_nodes = table.texts("network"), table.get("max_nodes", Count, math.inf)
    flags = {flag: True for flag in NETWORK_FLAGS if table.values.get(flag)}
    with table.at("network"):
        able = [name for name in names() if flags.keys() <= describe(name).offers]
        chosen = [name for each in asked for name in (able if each == "all" else [each])]
        if not (chosen := [name for name in chosen if describe(name).nodes <= max_nodes]):
            size = f" of at most {max_nodes:,} nodes" if asked else ""
            raise InputError(f"it names no network{size}; `ierw-bench list networks` shows them")
        for name in chosen:
            require_offers(describe(name), flags)
    yield from ((name, network_source({"network": name} | flags)) for name in chosen)


def _files(table: TomlTable) -> Iterator[tuple[str, GraphSource]]:
    _check_reading_options(table, ["file", "truth", "truth_attribute", "features", *_GRAPH_KEYS])
    table.get("features", Name | list[Name])
    files = {key: table.get(key, Name) for key in ("file", "truth", "truth_attribute") if key in table.values}
    if len(files) == 3:
        raise InputError("give truth or truth_attribute, not both")
    source, _ = read_source(table.path.parent.joinpath, table.others(_GRAPH_KEYS))
    yield Path(files["file"].removesuffix(".gz")).stem, source


def _folder(table: TomlTable, data: Path | None) -> Iterator[tuple[str, GraphSource]]:
    own_keys = ("folder", "max_nodes", "features", *_GRAPH_KEYS)
    _check_reading_options(table, own_keys)
    named, max_nodes = table.get("folder", str), table.get("max_nodes", Count, math.inf)
    with table.at("folder"):
        folder = table.path.parent / Path(named).expanduser() if named else data
        if folder is None:
            raise InputError("the suite leaves its folder of networks open; name one with --data DIR")
        if not folder.is_dir():
            raise InputError(f"there is no folder {folder}")
        found = False
        for path in sorted(folder.glob("[!.]*.edges")):
            labels = path.with_suffix(".labels")
            files = {"file": path.name} | ({"truth": labels.name} if labels.exists() else {})
            if table.get("features", bool):
                # An absent file is named, so that reading it says what is missing.
                beside = sorted(folder.glob(f"{glob.escape(path.stem)}.features*"))
                files["features"] = beside[0].name if beside else f"{path.stem}.features"
            source, graph = read_source(folder.joinpath, table.others(own_keys) | files)
            if graph.n_nodes <= max_nodes:
                found = True
                yield path.stem, source
        if not found:
            size = f" of at most {max_nodes:,} nodes" if max_nodes < math.inf else ""
            raise InputError(f"{folder} holds no network{size}; name the files NAME.edges and NAME.labels")


def keyword_types(function: Callable[..., Any]) -> dict[str, Any]:
    parameters = inspect.signature(function, eval_str=True).parameters.values()
    return {each.name: each.annotation for each in parameters if each.kind is each.KEYWORD_ONLY}


def _check_reading_options(table: TomlTable, own_keys: Sequence[str]) -> None:
    table.check(keyword_types(formats.read_graph), also=[*own_keys, "truth_options"])
    truth = replace(table, values=table.get("truth_options", dict, {}), place=f"{table.place}.truth_options")
    truth.check(keyword_types(formats.read_truth))


def sweep(given: Mapping[str, Any], depths: Mapping[str, int]) -> list[dict[str, Any]]:
    """Every combination. A value is swept where it is nested deeper than its parameter's type."""
    axes = {name: value if _depth(value) > depths.get(name, 0) else [value] for name, value in given.items()}
    for name, values in axes.items():
        if not values:
            raise InputError(f"{name} is an empty list; give at least one value")
    if (size := math.prod(map(len, axes.values()))) > _LARGEST_SWEEP:
        raise InputError(f"the lists make {size:,} combinations; keep to {_LARGEST_SWEEP:,}")
    return [dict(zip(axes, values, strict=True)) for values in product(*axes.values())]


def _depth(value: Any) -> int:
    return 1 + max(map(_depth, value), default=0) if isinstance(value, list | tuple) else 0


def _declared_depth(annotation: Any) -> int:
    origin, arguments = typing.get_origin(annotation) or annotation, typing.get_args(annotation)
    inner = max(map(_declared_depth, arguments), default=0)
    if origin in (Annotated, typing.Union, UnionType):
        return inner
    return 1 + inner if origin in (list, tuple, Sequence) else 0
