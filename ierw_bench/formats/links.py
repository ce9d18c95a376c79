"""Links as the user gave them, which is what every reader of graphs returns."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

import numpy as np

from ierw_bench.core.errors import InputError, counted
from ierw_bench.core.graph import Flags, Floats, Ints
from ierw_bench.core.limits import require_memory
from ierw_bench.formats.text.headers import quantity_named

# Says where the user can find a row or a link, as in "line 7".
Place = Callable[[int], str]
# None leaves it to the name of the weights' column.
WeightUse = Literal["strengths", "distances", "ignore"] | None

# Their names alone would take 16 GB, so a larger count is far likelier a damaged header than a graph.
MAX_DECLARED_NODES = 100_000_000
# Each node costs time in every method, so a few bytes must not be able to declare millions.
MAX_UNNAMED_NODES = 1_000_000
# A name as a Python string, with its entries in a tuple and a dictionary.
_BYTES_A_NODE = 160
OR_IGNORE = "mend it, or set weights to 'ignore'"


class Distances(NamedTuple):
    """Weights whose name says that smaller is closer."""

    values: Floats


class ListedLink(NamedTuple):
    """The positions of a link's ends, the number of its line, and its weight as written."""

    source: int
    target: int
    line: int
    weight: str | None = None


@dataclass
class Links:
    """`sources` and `targets` hold positions in `nodes`. `place` says where the user can find a link.

    `mirrored` marks a matrix, in which it is normal for a link to stand in both directions. `one_way` says
    whether the input declares its links to be directed, for all or for each; it is None if it does not say.
    `sides` are those that the input declares. `headings` names the two columns of a list of links, with empty
    texts if it has no header; it is None where the nodes are declared apart from the links.
    """

    nodes: Sequence[Hashable]
    sources: Ints
    targets: Ints
    weights: Floats | Distances | None
    place: Place
    attributes: Mapping[str, tuple[Any, ...]] = field(default_factory=dict)
    mirrored: bool = False
    one_way: bool | Flags | None = None
    sides: Ints | None = None
    headings: tuple[object, object] | None = None


def matrix_direction(rows: Ints, columns: Ints) -> bool | None:
    """`Links.one_way` for a matrix. A triangle may as well stand for an undirected graph."""
    return True if (rows < columns).any() and (rows > columns).any() else None


def mark_distances(weights: Any, name: object, use: WeightUse, notes: list[str]) -> Floats | Distances | None:
    """Mark weights as distances where their name says so and the user has not said what they are."""
    if weights is None or use is not None or quantity_named(name) not in ("distance", "significance"):
        return weights
    notes.append(
        f"took {str(name)!r} as distances, so smaller is closer (if not, set weights to 'strengths')"
    )
    return Distances(weights)


def require_nodes(count: int, where: str, most_named: int = MAX_DECLARED_NODES) -> None:
    """Refuse a declared number of nodes before anything is allocated for them.

    `most_named` is how many nodes the file has room to name.
    """
    if not 0 <= count <= MAX_DECLARED_NODES:
        raise InputError(
            f"{where} declares {count:,} nodes, and the limit is {MAX_DECLARED_NODES:,}; "
            "mend the number, or give the links as an edge list"
        )
    require_memory(count * _BYTES_A_NODE, f"the {count:,} nodes that {where} declares", "give an edge list")
    if count > most_named + MAX_UNNAMED_NODES:
        raise InputError(
            f"{where} declares {count:,} nodes, of which over {MAX_UNNAMED_NODES:,}, the limit, are never "
            "named; mend the number, or give the links as an edge list"
        )


def excerpt(value: object) -> str:
    """A piece of the user's input, short and on one line."""
    text = repr(value.item() if isinstance(value, np.generic) else value)
    return text if len(text) <= 60 else text[:57] + "..."


def as_weights(values: Sequence[Any], place: Place, notes: list[str]) -> Floats | None:
    """Weights from link attributes. A link without one has weight 1, as in networkx, Gephi and Pajek."""
    missing = sum(value is None for value in values)
    if missing == len(values):
        return None
    weights = np.ones(len(values))
    for index, value in enumerate(values):
        if value is not None:
            try:
                weights[index] = float(value)
            except (TypeError, ValueError, OverflowError):
                raise InputError(
                    f"{place(index)}: the weight {excerpt(value)} is not a number; {OR_IGNORE}"
                ) from None
    if missing and (weights != 1).any():
        notes.append(f"gave weight 1 to {counted(missing, 'link')} without one")
    return weights


def listed_links(
    nodes: Sequence[Hashable], listed: Sequence[ListedLink], use: WeightUse, notes: list[str]
) -> Links:
    """From a reader that goes line by line."""
    sources, targets, lines = np.array([link[:3] for link in listed], dtype=np.int64).reshape(-1, 3).T

    def place(link: int) -> str:
        return f"line {lines[link]}"

    weights = None if use == "ignore" else as_weights([link.weight for link in listed], place, notes)
    return Links(nodes, sources, targets, weights, place)
