"""Weights and node columns from named attributes, as objects, GML and XML hold them."""

from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any

from ierw_bench.core.graph import Floats
from ierw_bench.formats.links import Distances, Place, as_weights, excerpt, mark_distances
from ierw_bench.formats.read_options import ReadOptions
from ierw_bench.formats.text.headers import choose_weight, column_key, find_column


def attribute_weights(
    records: Sequence[Mapping[Any, Any]], options: ReadOptions, place: Place, notes: list[str]
) -> Floats | Distances | None:
    """The weights among each link's named attributes."""
    if options.use == "ignore":
        if options.weights != "ignore" and any("weight" in record for record in records):
            notes.append("left out the attribute 'weight'")
        return None
    examples = {name: value for record in records for name, value in record.items() if value is not None}
    names = list(examples)
    if options.weight_column is not None:
        chosen: int | None = find_column(options.weight_column, names, len(names), "link attribute")
    else:
        numeric = [isinstance(value, Real) and not isinstance(value, bool) for value in examples.values()]
        chosen = names.index("weight") if "weight" in names and options.use != "distances" else None
        if chosen is None:
            chosen = choose_weight(names, numeric, options.use, notes)
        unused = [
            excerpt(name)
            for at, name in enumerate(names)
            if numeric[at] and column_key(name) not in ("", "id", "key")
        ]
        if chosen is None and unused:
            notes.append(f"did not take {', '.join(unused[:20])} as weights (set weight_column to do so)")
    if chosen is None:
        return None
    weights = as_weights([record.get(names[chosen]) for record in records], place, notes)
    return mark_distances(weights, names[chosen], options.use, notes)


def node_attributes(records: Sequence[Mapping[Any, Any]]) -> dict[str, tuple[Any, ...]]:
    names = dict.fromkeys(name for record in records for name in record)
    return {str(name): tuple(record.get(name) for record in records) for name in names}
