"""Read the published files. They have passed their SHA-256, so their layout is known."""

import csv
import gzip
import json
import warnings
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ierw_bench import formats
from ierw_bench.core.errors import IerwWarning
from ierw_bench.core.graph import Ints


class Published(NamedTuple):
    """A network in the source's own numbers or names."""

    links: NDArray[Any]  # From and to, where there is direction.
    labels: dict[Any, Any]  # For each node to keep: its label, or a list of any number of them.
    features: Any = None  # Row i belongs to the node with number i.
    second_side: Sequence[Any] = ()


def _numbers(path: Path, delimiter: str | None = None, header: int = 0) -> Ints:
    return np.loadtxt(path, dtype=np.int64, delimiter=delimiter, skiprows=header, ndmin=2)


def _pairs(links: Path, labels: Path, delimiter: str | None = None, header: int = 0) -> Published:
    return Published(_numbers(links, delimiter, header), dict(_numbers(labels, delimiter, header).tolist()))


def _label_lines(links: Path, labels: Path) -> Published:
    return Published(_numbers(links), dict(enumerate(_numbers(labels).ravel().tolist())))


def _gml(path: Path, attribute: str) -> Published:
    with warnings.catch_warnings():
        # The notices tell of loops and repeats, which the catalogue drops on purpose.
        warnings.simplefilter("ignore", IerwWarning)
        graph = formats.read_graph(path, weights="ignore", format="gml", directed=True)
    ids = [int(str(node)) for node in graph.attributes.get("id", graph.nodes)]
    labels = zip(ids, graph.attributes[attribute], strict=True)
    return Published(np.array(ids)[graph.arcs], {node: label for node, label in labels if label is not None})


def _contacts(path: Path) -> Published:
    """A line has the time, two people and their two classes."""
    links, classes = set(), {}
    with gzip.open(path, "rt", encoding="utf-8") as lines:
        for _, one, other, ones_class, others_class in map(str.split, lines):
            links.add((int(one), int(other)))
            classes[int(one)], classes[int(other)] = ones_class, others_class
    return Published(np.array(sorted(links)), classes)


def _archive(path: Path) -> Any:
    # Some members of these archives are pickles, which would run code when loaded.
    return np.load(path, allow_pickle=False)


def _matrix(archive: Any, prefix: str) -> Any:
    from scipy.sparse import csr_array

    data, indices, starts, shape = (archive[prefix + part] for part in ("data", "indices", "indptr", "shape"))
    return csr_array((data, indices, starts), shape=tuple(shape))


def _citations(path: Path) -> Published:
    """A paper's row lists those that cite it: Cora's rows hold up to 166 papers, and its columns up to 5."""
    with _archive(path) as archive:
        cited, citing = _matrix(archive, "adj_").nonzero()
        labels = dict(enumerate(archive["labels"].tolist()))
        return Published(np.column_stack([citing, cited]), labels, _matrix(archive, "attr_"))


def _circles(path: Path) -> Published:
    with _archive(path) as archive:
        links = np.column_stack(_matrix(archive, "adj_matrix.").nonzero())
        circles = dict(enumerate(_matrix(archive, "labels.").tolil().rows))
        return Published(links, circles, _matrix(archive, "attr_matrix."))


def _complexes(interactions: Path, complexes: Path) -> Published:
    links = np.loadtxt(interactions, dtype=str, ndmin=2)
    labels: dict[str, list[str]] = {protein: [] for protein in links.ravel().tolist()}
    for name, proteins in json.loads(complexes.read_bytes()).items():
        for protein in labels.keys() & proteins:
            labels[protein].append(name)
    return Published(links, labels)


def _openflights_columns(path: Path, *columns: int) -> list[list[str]]:
    """The rows in which none of these columns is missing."""
    with path.open(encoding="utf-8", newline="") as lines:
        rows = [[row[column] for column in columns] for row in csv.reader(lines)]
    return [row for row in rows if "\\N" not in row]


def _routes(routes: Path, airports: Path) -> Published:
    countries = {int(airport): country for airport, country in _openflights_columns(airports, 0, 3)}
    return Published(np.array(_openflights_columns(routes, 3, 5), dtype=np.int64), countries)


def _airlines(routes: Path, airports: Path) -> Published:
    """An airline is linked to both ends of each of its routes. The two kinds are numbered apart."""
    served = _openflights_columns(routes, 1, 3) + _openflights_columns(routes, 1, 5)
    links = [(f"airline_{airline}", f"airport_{airport}") for airline, airport in served]
    labels = {f"airport_{airport}": [country] for airport, country in _openflights_columns(airports, 0, 3)}
    return Published(
        np.array(links), labels | {airline: [] for airline, _ in links}, second_side=list(labels)
    )


# A network's digest holds the name of its layout, so released names stay.
READERS: dict[str, Callable[..., Published]] = {
    "pairs": _pairs,
    "csv-pairs": partial(_pairs, delimiter=",", header=1),
    "label-lines": _label_lines,
    "gml-gt": partial(_gml, attribute="gt"),
    "gml-value": partial(_gml, attribute="value"),
    "contacts": _contacts,
    "sparse-npz": _citations,
    "circles-npz": _circles,
    "complexes": _complexes,
    "openflights": _routes,
    "openflights-airlines": _airlines,
}
