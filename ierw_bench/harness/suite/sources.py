"""Where a suite's graphs come from, and the seeds and keys that follow from a graph's coordinates."""

import json
import pickle
import warnings
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from ierw_bench import formats
from ierw_bench.core.errors import InputError, notify
from ierw_bench.core.graph import FIELDS, Graph, digest
from ierw_bench.core.seeds import derive_seed
from ierw_bench.generators import GENERATORS
from ierw_bench.harness import checksum
from ierw_bench.harness.suite.answers import as_truth, without_answer, without_answer_in_features

NETWORK_FLAGS = ("directed", "two_mode", "features", "whole")
# Only users' functions read these fields of a graph, so they outdate no row of a built-in method.
_NODE_DATA = ("nodes", "attributes")


@dataclass(frozen=True)
class GraphSource:
    """A generator with all its parameters, a file with the options that it was read with, or a named network.

    The last two travel as `contents`, the pickled graph and truth, so that workers need no shared disk.
    """

    generator: str | None
    parameters: str  # As JSON.
    digest: str = ""  # Of a file's graph and truth.
    contents: bytes = field(default=b"", repr=False, compare=False)
    node_digest: str = ""  # Of a file's names and attributes.
    # Equal for sources that hold one network, whatever their truth, weights or features.
    family: str = ""
    files: dict[str, Path] = field(default_factory=dict, compare=False)  # By their names in `parameters`.

    @property
    def truth_attribute(self) -> str | None:
        parameters = {} if self.generator else json.loads(self.parameters)
        return "group" if "network" in parameters else parameters.get("truth_attribute")

    def checksums(self) -> dict[str, str]:
        """The SHA-256 of each file that it is read from."""
        if self.files:
            return {name: checksum(path) for name, path in self.files.items()}
        from ierw_bench.networks.catalogue import describe

        return dict(describe(json.loads(self.parameters)["network"]).files)

    def fetched(self) -> "GraphSource":
        """A network gets its contents only now, so that a dry run or a finished one downloads nothing."""
        if self.generator or self.contents:
            return self
        from ierw_bench.networks import load

        flags = json.loads(self.parameters)
        return replace(self, contents=pickle.dumps(load(flags.pop("network"), **flags)))

    def load(self, graph_seed: int) -> tuple[Graph, Any]:
        if self.generator is None:
            return pickle.loads(self.fetched().contents)
        generator = GENERATORS[self.generator]
        # A default is left to the generator, since JSON may not hold it as it is.
        defaults = {name: option.default for name, option in generator.options.items()}
        parameters = json.loads(self.parameters).items()
        given = {name: value for name, value in parameters if not same_value(value, defaults.get(name))}
        return generator.generate(given, graph_seed)

    @cached_property
    def identity(self) -> str:
        return f"{self.generator or ''}{_canonical(json.loads(self.parameters))}"


@dataclass(frozen=True)
class GraphInstance:
    """One realisation of a source. Its seeds depend on nothing else in the suite."""

    source: GraphSource
    suite_seed: int
    realisation: int

    @cached_property
    def graph_seed(self) -> int:
        origin = self.source.identity if self.source.generator else "file"
        return derive_seed(self.suite_seed, "graph", origin, self.realisation)

    @cached_property
    def method_seed(self) -> int:
        return derive_seed(self.graph_seed, "method")

    @cached_property
    def key(self) -> str:
        return f"{derive_seed(self.suite_seed, self.source.identity, self.realisation):014x}"


def as_json(value: Any) -> str:
    return json.dumps(value, sort_keys=True, ensure_ascii=False, default=_jsonable)


def same_value(one: Any, other: Any) -> bool:
    return _canonical(one) == _canonical(other)


def _canonical(value: Any) -> str:
    """JSON in which 20 and 20.0 read the same."""
    return as_json(json.loads(as_json(value), parse_float=_whole_or_real))


def _whole_or_real(text: str) -> float:
    number = float(text)
    return int(number) if number.is_integer() else number


def _jsonable(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    return getattr(value, "__qualname__", None) or str(value)


def stored_source(generator: str | None, parameters: str, locate: Callable[[Path], Path]) -> GraphSource:
    """The source that a row's columns of these names describe. `locate` finds its files."""
    if generator:
        return GraphSource(generator, parameters)
    given = json.loads(parameters)
    return network_source(given) if "network" in given else read_source(locate, given)[0]


def network_source(parameters: dict[str, Any]) -> GraphSource:
    """`parameters` hold the name, as "network", and those of `NETWORK_FLAGS` that are set."""
    from ierw_bench.networks.catalogue import describe

    network = describe(parameters["network"])
    return GraphSource(None, as_json(parameters), network.digest, family=network.family)


def read_source(locate: Callable[[Path], Path], parameters: dict[str, Any]) -> tuple[GraphSource, Graph]:
    """Read `parameters["file"]` with its truth and features. The other parameters go to `read_graph`."""
    options = dict(parameters)
    # Features that are named with an extension are a file. Others are attributes, or a key of an AnnData.
    in_file = isinstance(options.get("features"), str) and Path(options["features"]).suffix
    keys = [key for key in ("file", "truth", *["features"] * bool(in_file)) if key in options]
    named = {key: Path(options.pop(key)).expanduser() for key in keys}
    paths = {key: locate(path) for key, path in named.items()}
    attribute, truth_options = options.pop("truth_attribute", None), options.pop("truth_options", {})
    features = paths.get("features", options.pop("features", None))
    truth: Any = None
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        graph = formats.read_graph(paths["file"], **options)
        if features:  # They may name nodes that have no links, so the truth comes after them.
            from ierw_bench.formats.features import with_features

            graph = with_features(graph, features, paths["file"])
        if "truth" in paths:
            truth = formats.read_truth(paths["truth"], graph, **truth_options)
        elif attribute is not None:
            truth = formats.attribute_truth(graph, attribute)
        if isinstance(features, str | list):
            hidden = graph.attributes.keys() - without_answer(graph, truth, attribute).attributes.keys()
            for name in hidden.intersection([features] if isinstance(features, str) else features):
                raise InputError(f"{name!r} gives the known groups away; remove it from features")
        graph = without_answer_in_features(graph, truth)
    for message in (str(warning.message) for warning in caught):
        notify(message if named["file"].name in message else f"{named['file'].name}: {message}")
    # Results get shared, so they hold no path of this machine.
    recorded = {key: path.name if path.is_absolute() else path.as_posix() for key, path in named.items()}
    source = GraphSource(
        None,
        as_json(parameters | recorded),
        graph_digest(graph, truth),
        pickle.dumps((graph, truth)),
        digest(graph, _NODE_DATA),
        digest(graph, ("edges",)),
        {recorded[key]: path for key, path in paths.items()},
    )
    return source, graph


def graph_digest(graph: Graph, truth: Any) -> str:
    """Equal for graphs with the same links, weights, sides, features and truth, in the same order."""
    memberships = b""
    if truth is not None:
        known = as_truth(truth)
        # Groups are told by their first member, so that their names do not count.
        _, first, groups = np.unique(known.groups, return_index=True, return_inverse=True)
        memberships = np.stack([known.nodes, first[groups]]).astype("<i8").tobytes()
    return digest(graph, set(FIELDS).difference(_NODE_DATA), memberships)
