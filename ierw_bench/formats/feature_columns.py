"""Columns of numbers, categories and gaps as a matrix of finite numbers."""

import contextlib
from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from ierw_bench.core.errors import InputError, counted
from ierw_bench.core.graph import Flags, Floats, Graph
from ierw_bench.core.partitions import is_unknown
from ierw_bench.formats.graphs.objects import is_sparse
from ierw_bench.formats.links import excerpt
from ierw_bench.formats.text.numbers import MISSING_VALUES

_SEVERAL = (list, tuple, set, frozenset, np.ndarray)
# Their temporary arrays then take some 100 MB.
_ENTRIES_AT_ONCE = 2**22


class Features(NamedTuple):
    """A float array or CSR matrix with a row for each node, in which NaN is a gap, and its columns' names."""

    values: Any
    names: Sequence[str] | None


def as_matrix(x: Any) -> Any:
    """A 2-D array or CSR matrix of floats. Single precision stays, and so does the memory if it can."""
    if not is_sparse(x):
        try:
            x = np.ma.filled(x.astype(np.float64), np.nan) if np.ma.isMaskedArray(x) else np.asarray(x)
            x = x.astype(np.float64) if x.dtype.kind == "O" else x
        except (TypeError, ValueError):
            x = np.array("")
    if x.dtype.kind not in "biuf" or x.ndim not in (1, 2):
        raise InputError(
            "an array of features must hold real numbers, in one row for each node; "
            "give categories as a DataFrame or as node attributes"
        )
    x = x.reshape(-1, 1) if x.ndim == 1 else x
    if is_sparse(x):
        from scipy.sparse import csr_array

        x = csr_array(x)
    return x.astype(np.float32 if np.can_cast(x.dtype, np.float32) else np.float64, copy=False)


def encoded(columns: Mapping[str, Sequence[Any]], notes: list[str]) -> Features:
    """Numbers stay as they are. Each category becomes a column of 0 and 1, named as "office=Boston" is."""
    from scipy.sparse import csr_array, hstack

    blocks, names, unique = [], [], []
    for name, values in columns.items():
        if (numbers := _numbers(values)) is not None:
            blocks.append(numbers)
            names += (
                [name] if numbers.shape[1] == 1 else [f"{name} {at + 1}" for at in range(numbers.shape[1])]
            )
            continue
        held = [
            (node, str(item))
            for node, value in enumerate(values)
            for item in (dict.fromkeys(map(str, value)) if isinstance(value, _SEVERAL) else [value])
            if not is_unknown(item) and str(item) not in ("", "NA")
        ]
        categories = {category: at for at, category in enumerate(sorted({category for _, category in held}))}
        if len(categories) == len(held):
            unique.append(name)
            continue
        ends = [node for node, _ in held], [categories[category] for _, category in held]
        blocks.append(csr_array((np.ones(len(held)), ends), shape=(len(values), len(categories))))
        names += [f"{name}={category}" for category in categories]
    if unique:
        complaint = f"no two nodes share a value of {', '.join(map(excerpt, unique[:5]))}"
        if not blocks:
            raise InputError(f"{complaint}, so it cannot group them; give other features")
        notes.append(f"{complaint}, which was left out")
    if not blocks:
        raise InputError("the features have no columns; give at least one")
    if all(isinstance(block, np.ndarray) for block in blocks):
        return Features(np.hstack(blocks), names)
    return Features(csr_array(hstack(list(map(csr_array, blocks)), format="csr")), names)


def _numbers(values: Sequence[Any]) -> Floats | None:
    """A column of numbers, or of vectors of one length, with NaN for its gaps; None for categories."""
    kinds = set(map(type, values)) - {type(None)}
    with contextlib.suppress(ValueError, TypeError, OverflowError):
        if all(issubclass(kind, Real | np.bool_) for kind in kinds):
            return np.array(values, dtype=np.float64).reshape(-1, 1)
        # Some formats hold only text. Whole numbers in it are codes, and fractions are not.
        if kinds == {str}:
            cells = [None if (value or "").casefold() in MISSING_VALUES else value for value in values]
            numbers = np.array([cell and float(cell) for cell in cells], dtype=np.float64)
            has_fractions = (numbers[np.isfinite(numbers)] % 1).any()
            return numbers.reshape(-1, 1) if has_fractions else None
        if kinds <= {list, tuple, np.ndarray}:
            vectors = np.array([value for value in values if value is not None])
            is_vector = vectors.dtype.kind == "f" or (
                vectors.dtype.kind in "biu" and (np.ndarray in kinds or not vectors.all())
            )
            if vectors.ndim == 2 and is_vector:
                numbers = np.full((len(values), vectors.shape[1]), np.nan)
                numbers[[value is not None for value in values]] = vectors
                return numbers
    return None


def cleaned(features: Features, graph: Graph, notes: list[str]) -> Features:
    """A gap gets its column's mean, and a constant column is left out, unless it is 0 and so does no harm."""
    values, names = features
    if not values.shape[1]:
        raise InputError("the features have no columns; give at least one")
    is_dense = isinstance(values, np.ndarray)
    if not is_dense and not values.has_canonical_format:
        values = values.copy()
        values.sum_duplicates()
    entries = values if is_dense else values.data
    # The extremes show a NaN or an infinity without a second array of the same size.
    if not np.isfinite([entries.min(initial=0), entries.max(initial=0)]).all():
        values = _filled(values, names, graph, notes)
    firsts = values[0] if is_dense else values[[0]].toarray()[0]
    constant = values.min(axis=0) == values.max(axis=0) if is_dense else _constant_columns(values, firsts)
    if constant.all():
        raise InputError("the features are the same for every node, so they cannot group them; give others")
    if (unwanted := constant & (firsts != 0)).any():
        names = names or [f"feature {at}" for at in range(len(firsts))]
        example = excerpt(names[int(unwanted.argmax())])
        notes.append(f"left out {counted(int(unwanted.sum()), 'constant column')}, such as {example}")
        kept = np.flatnonzero(~unwanted)
        values, names = values[:, kept], [names[at] for at in kept.tolist()]
    return Features(values, names)


def _constant_columns(matrix: Any, first_row: Floats) -> Flags:
    """SciPy's own `min` and `max` would copy the matrix by column."""
    varies = np.zeros(len(first_row), dtype=np.bool_)
    stored = np.zeros(len(first_row), dtype=np.int64)
    for start in range(0, matrix.nnz, _ENTRIES_AT_ONCE):
        columns, entries = (each[start : start + _ENTRIES_AT_ONCE] for each in (matrix.indices, matrix.data))
        varies[columns[entries != first_row[columns]]] = True
        stored += np.bincount(columns, minlength=len(first_row))
    return ~varies & ((first_row == 0) | (stored == matrix.shape[0]))


def _filled(values: Any, names: Sequence[str] | None, graph: Graph, notes: list[str]) -> Any:
    values = values.copy()
    is_dense = isinstance(values, np.ndarray)
    entries = values.reshape(-1) if is_dense else values.data
    odd = np.flatnonzero(~np.isfinite(entries))
    if is_dense:
        rows, columns = np.divmod(odd, values.shape[1])
    else:
        rows, columns = np.searchsorted(values.indptr, odd, side="right") - 1, values.indices[odd]

    def place(at: int) -> str:
        column = excerpt(names[columns[at]]) if names else f"column {columns[at]}"
        return f"{column} of the node {excerpt(graph.nodes[rows[at]])}"

    if (infinite := np.isinf(entries[odd])).any():
        raise InputError(f"the feature {place(int(infinite.argmax()))} is infinite; mend it, or make it NaN")
    entries[odd] = 0
    given = values.shape[0] - np.bincount(columns, minlength=values.shape[1])
    means = np.ravel(values.sum(axis=0, dtype=np.float64)) / np.maximum(given, 1)
    entries[odd] = means[columns]
    notes.append(
        f"gave {counted(len(odd), 'missing value')} (NaN) the mean of the column, such as {place(0)}"
    )
    return values
