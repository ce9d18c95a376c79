"""Runs with their iterations and partitions, in memory and as Parquet files."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from ierw_bench.core.errors import InputError
from ierw_bench.formats.atomic import atomic_path
from ierw_bench.harness.store.columns import (
    ADDED_DETAILS,
    ADDED_IN,
    DESCRIPTIVE,
    DETAILS,
    FORMAT_VERSION,
    KEY,
    RUNS,
    TEXT,
    YIELDING,
    flat_columns,
    score_columns,
)

Row = dict[str, Any]
_NESTED = {name: pa.field(f"{name} table", pa.list_(pa.struct(list(each)))) for name, each in DETAILS.items()}
_SCHEMA = pa.schema([*RUNS, *_NESTED.values()])
# Parquet encodes a row group at a time, so this bounds the extra memory of writing a long table.
_ROW_GROUP = 100_000


@dataclass(frozen=True)
class Tables:
    """The columns of `RUNS`, and for each table of `DETAILS` a column that lists each run's lines of it."""

    runs: pa.Table

    @classmethod
    def from_rows(cls, rows: Sequence[Row]) -> "Tables":
        """A row holds its details under "details", as lists of values by table and column."""

        def lines(row: Row, name: str) -> list[Row]:
            own = row.get("details", {}).get(name, {})
            return [dict(zip(own, values, strict=True)) for values in zip(*own.values(), strict=True)]

        nested = [row | {field.name: lines(row, name) for name, field in _NESTED.items()} for row in rows]
        return cls(pa.Table.from_pylist(nested, _SCHEMA))

    @classmethod
    def read(cls, folder: Path) -> "Tables":
        runs = read_columns(folder / "runs.parquet", RUNS)
        return cls(
            pa.table([*runs.columns, *(_lines_by_run(folder, name, runs) for name in DETAILS)], _SCHEMA)
        )

    @classmethod
    def joined(cls, parts: Iterable["Tables"]) -> "Tables":
        return cls(
            pa.concat_tables([_SCHEMA.empty_table(), *(part.runs for part in parts)]).unify_dictionaries()
        )

    def take(self, positions: Sequence[int]) -> "Tables":
        return Tables(self.runs.take(np.asarray(positions, dtype=np.int64)))

    def with_column(self, name: str, values: pa.Array) -> "Tables":
        return Tables(self.runs.set_column(_SCHEMA.get_field_index(name), name, values))

    def flat(self, name: str) -> pa.Table:
        """The table as users see it."""
        flat = flat_columns(self.runs)
        names = RUNS.names if name == "runs" else DESCRIPTIVE
        flat |= score_columns(self.runs) if name == "runs" else {}
        leading = {"graph": self.runs["graph"], "mu": flat.pop("mu")}
        ours = {YIELDING.get(each, each) if each in flat else each: self.runs[each] for each in names}
        table = pa.table(leading | ours | flat)
        if name != "runs":
            lines = self.runs[_NESTED[name].name].combine_chunks()
            table = table.take(lines.value_parent_indices())
            for offset, (field, values) in enumerate(
                zip(DETAILS[name], lines.flatten().flatten(), strict=True)
            ):
                table = table.add_column(len(DESCRIPTIVE) + offset, field, values)
        return table

    def write(self, folder: Path) -> None:
        """`runs.parquet` goes last: a run that it lists has its details in place."""
        stamped = self.with_column("format_version", pa.repeat(FORMAT_VERSION, len(self.runs)))
        for name in (*DETAILS, "runs"):
            path, table = folder / f"{name}.parquet", stamped.flat(name)
            if name == "partitions" and not len(table):
                path.unlink(missing_ok=True)
                continue
            # Measurements seldom repeat, and compress best with like bytes side by side.
            reals = (field.name for field in DETAILS.get(name, RUNS) if field.type == pa.float64())
            measured = [
                YIELDING[each] if YIELDING.get(each) in table.column_names else each for each in reals
            ]
            with atomic_path(path) as temporary, temporary.open("wb") as file:
                pq.write_table(
                    table,
                    file,
                    row_group_size=_ROW_GROUP,
                    compression="zstd",
                    compression_level=9,  # Written once and kept, so size counts for more than speed.
                    use_dictionary=[column for column in table.column_names if column not in measured],
                    column_encoding=dict.fromkeys(measured, "BYTE_STREAM_SPLIT"),
                    store_schema=False,
                )


@contextmanager
def parquet_file(path: Path, texts: list[str] | None = None) -> Iterator[pq.ParquetFile]:
    try:
        with path.open("rb") as file:
            yield pq.ParquetFile(file, read_dictionary=texts)
    except (pa.ArrowException, KeyError, OSError) as error:
        if isinstance(error, OSError) and error.errno:
            raise
        reason = str(error).partition("\n")[0]
        raise InputError(f"{path} is damaged ({reason}); restore it, or run into another folder") from None


def read_columns(path: Path, schema: pa.Schema) -> pa.Table:
    """Columns that came after the table was written are empty."""
    texts = [field.name for field in schema if field.type == TEXT and field.name not in ADDED_IN]
    with parquet_file(path, texts) as file:
        stored = stored_names(file, schema)
        table = file.read(list(stored.values()))
    if absent := set(schema.names) - {*stored, *ADDED_IN, *ADDED_DETAILS}:
        raise InputError(f"{path} lacks the column {min(absent)!r}; restore it, or run into another folder")
    columns = [
        table[stored[each.name]] if each.name in stored else pa.nulls(len(table), each.type)
        for each in schema
    ]
    return pa.table(columns, schema.names).cast(schema).unify_dictionaries()


def stored_names(file: pq.ParquetFile, schema: pa.Schema) -> dict[str, str]:
    """The file's name for each of our columns that it holds."""
    held = set(file.schema_arrow.names)
    versions = file.read(["format_version"]).columns
    version = (pc.max(versions[0]).as_py() if versions else None) or 1
    # In an older table, a column with a later one's name is a user's score, parameter or option.
    names = [name for name in schema.names if name in held and ADDED_IN.get(name, 1) <= version]
    return {name: YIELDING[name] if YIELDING.get(name) in held else name for name in names}


def read_whole(path: Path, schema: pa.Schema) -> pa.Table:
    """A table as users see it, with those of our columns that came later left empty."""
    with parquet_file(path) as file:
        table, stored = file.read(), stored_names(file, schema)
    for field in schema:
        name = YIELDING.get(field.name, field.name) if field.name in table.column_names else field.name
        if field.name in {*ADDED_IN, *ADDED_DETAILS} - stored.keys() and name not in table.column_names:
            table = table.append_column(name, pa.nulls(len(table), field.type))
    return with_string_columns(table)


def with_string_columns(table: pa.Table) -> pa.Table:
    """With plain strings in place of dictionary-encoded text, as a table reads from disk."""
    fields = [field.with_type(pa.string()) if field.type == TEXT else field for field in table.schema]
    return table.cast(pa.schema(fields))


def _lines_by_run(folder: Path, name: str, runs: pa.Table) -> pa.Array:
    """Tie details to their runs, dropping those with none and the repeats of a graph that has two names."""

    def keys(of: pa.Table) -> pa.ChunkedArray:
        return pc.binary_join_element_wise(*(of[key].cast(pa.string()) for key in KEY), " ")

    path, schema = folder / f"{name}.parquet", pa.schema([*DETAILS[name], *map(RUNS.field, KEY)])
    table = read_columns(path, schema) if path.exists() else schema.empty_table()
    owners = pc.index_in(keys(table), keys(runs).combine_chunks()).fill_null(-1).to_numpy().astype(np.int64)
    ranks = table["iteration"].to_numpy() if "iteration" in table.column_names else 0
    # One integer sorts by run and then by iteration, which never comes near 2**31.
    lines = np.unique(owners * 2**31 + ranks, return_index=True)[1]
    columns = [table[column].take(lines).combine_chunks() for column in DETAILS[name].names]
    starts = np.searchsorted(owners[lines], np.arange(len(runs) + 1)).astype(np.int32)
    return pa.ListArray.from_arrays(starts, pa.StructArray.from_arrays(columns, fields=list(DETAILS[name])))
