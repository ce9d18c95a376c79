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
_OWNER = pa.field("owner", pa.int64())
# Parquet encodes a row group at a time, so this bounds the extra memory of writing a long table.
_ROW_GROUP = 100_000


@dataclass(frozen=True)
class Tables:
    """Each table of `details` has a column `owner`, ascending: the position of its run in `runs`."""

    runs: pa.Table
    details: dict[str, pa.Table]

    @classmethod
    def from_rows(cls, rows: Sequence[Row]) -> "Tables":
        """A row holds its details under "details", as lists of values by table and column."""
        details = {}
        for name, schema in DETAILS.items():
            columns: dict[str, list[Any]] = {column: [] for column in (*schema.names, "owner")}
            for position, row in enumerate(rows):
                if own := row.get("details", {}).get(name):
                    count = len(own[schema.names[0]])
                    for column in schema.names:
                        columns[column] += own.get(column, [None] * count)
                    columns["owner"] += [position] * count
            details[name] = pa.table(columns, schema.append(_OWNER))
        return cls(pa.Table.from_pylist(rows, RUNS), details)

    @classmethod
    def read(cls, folder: Path) -> "Tables":
        runs = read_columns(folder / "runs.parquet", RUNS)
        details = cls.from_rows([]).details
        for name, schema in DETAILS.items():
            if (path := folder / f"{name}.parquet").exists():
                table = read_columns(path, pa.schema([*schema, *map(RUNS.field, KEY)]))
                details[name] = _with_owners(table, runs).select([*schema.names, "owner"])
        return cls(runs, details)

    @classmethod
    def joined(cls, parts: Iterable["Tables"]) -> "Tables":
        empty = cls.from_rows([])
        runs, details, count = [empty.runs], {name: [table] for name, table in empty.details.items()}, 0
        for part in parts:
            runs.append(part.runs)
            for name, table in part.details.items():
                details[name].append(_with_column(table, "owner", pc.add(table["owner"], count)))
            count += len(part.runs)
        whole = pa.concat_tables(runs).unify_dictionaries()
        return cls(whole, {name: pa.concat_tables(tables) for name, tables in details.items()})

    def take(self, positions: Sequence[int]) -> "Tables":
        chosen = np.asarray(positions, dtype=np.int64)
        details = {}
        for name, table in self.details.items():
            starts = np.searchsorted(table["owner"].to_numpy(), np.arange(len(self.runs) + 1))
            counts = np.diff(starts)[chosen]
            lines = np.repeat(starts[chosen] - (counts.cumsum() - counts), counts) + np.arange(counts.sum())
            owners = np.repeat(np.arange(len(chosen)), counts)
            details[name] = _with_column(table.take(lines), "owner", pa.array(owners))
        return Tables(self.runs.take(chosen), details)

    def with_column(self, name: str, values: pa.Array) -> "Tables":
        return Tables(_with_column(self.runs, name, values), self.details)

    def flat(self, name: str) -> pa.Table:
        """The table as users see it."""
        flat = flat_columns(self.runs)
        names = RUNS.names if name == "runs" else DESCRIPTIVE
        flat |= score_columns(self.runs) if name == "runs" else {}
        leading = {"graph": self.runs["graph"], "mu": flat.pop("mu")}
        ours = {YIELDING.get(each, each) if each in flat else each: self.runs[each] for each in names}
        table = pa.table(leading | ours | flat)
        if name != "runs":
            table = table.take(self.details[name]["owner"])
            for offset, column in enumerate(DETAILS[name].names):
                table = table.add_column(len(DESCRIPTIVE) + offset, column, self.details[name][column])
        return table

    def write(self, folder: Path) -> None:
        """`runs.parquet` goes last: a run that it lists has its details in place."""
        for name in (*DETAILS, "runs"):
            path = folder / f"{name}.parquet"
            if name == "partitions" and not len(self.details[name]):
                path.unlink(missing_ok=True)
                continue
            table = self.flat(name)
            if name == "runs":
                table = _with_column(table, "format_version", pa.repeat(FORMAT_VERSION, len(table)))
            # Measurements seldom repeat, and compress best with like bytes side by side.
            schema = DETAILS.get(name, RUNS)
            measured = [field.name for field in schema if field.type == pa.float64()]
            measured = [
                YIELDING[each] if YIELDING.get(each) in table.column_names else each for each in measured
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


def _with_column(table: pa.Table, name: str, values: Any) -> pa.Table:
    return table.set_column(table.schema.get_field_index(name), name, values)


def _with_owners(table: pa.Table, runs: pa.Table) -> pa.Table:
    """Tie details to their runs, dropping those with none and the repeats of a graph that has two names."""

    def keys(of: pa.Table) -> pa.ChunkedArray:
        return pc.binary_join_element_wise(*(of[name].cast(pa.string()) for name in KEY), " ")

    owners = pc.index_in(keys(table), keys(runs).combine_chunks()).fill_null(-1).to_numpy().astype(np.int64)
    ranks = table["iteration"].to_numpy() if "iteration" in table.column_names else 0
    # One integer sorts by run and then by iteration, which never comes near 2**31.
    lines = np.unique(owners * 2**31 + ranks, return_index=True)[1]
    lines = lines[owners[lines] >= 0]
    return table.take(lines).append_column(_OWNER, pa.array(owners[lines]))
