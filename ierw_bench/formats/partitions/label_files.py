"""A file of labels, read once, whose layout may be worked out against the nodes of a graph."""

import os
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import get_args

from ierw_bench.core.errors import InputError, unknown_name
from ierw_bench.formats.graphs.anndata_objects import HDF5_SIGNATURE
from ierw_bench.formats.graphs.recognition import declared_format
from ierw_bench.formats.partitions.infomap_trees import read_infomap
from ierw_bench.formats.partitions.label_layouts import TruthLayout, read_memberships
from ierw_bench.formats.partitions.label_tables import Memberships, column_memberships, wide_memberships
from ierw_bench.formats.partitions.member_lists import listed_members, program_groups
from ierw_bench.formats.tables.parquet import is_parquet, parquet_rows, row_place
from ierw_bench.formats.text.decoding import as_utf8
from ierw_bench.formats.text.delimited import read_cells
from ierw_bench.formats.text.files import read_unpacked, reporting_on
from ierw_bench.formats.text.headers import Column, check_columns
from ierw_bench.formats.text.list_cells import quote_lists, split_lists
from ierw_bench.formats.workbooks.packages import UNCALCULATED, is_workbook
from ierw_bench.formats.workbooks.sheets import is_error, read_sheet, refuse_errors

_NAME_THE_ATTRIBUTE = "this is a graph, not a table of labels; name the node attribute that holds the groups"


@dataclass
class LabelFile:
    """A file and the options of `read_truth`. Its content is kept, as standard input comes only once."""

    path: str | os.PathLike[str]
    layout: TruthLayout | None = None
    columns: Sequence[Column] | None = None
    header: bool | None = None
    delimiter: str | None = None
    comments: str | None = None
    encoding: str | None = None
    sheet: str | int | None = None

    def __post_init__(self) -> None:
        with reporting_on(self.path, self.sheet):
            if self.layout is not None and self.layout not in get_args(TruthLayout):
                raise InputError(unknown_name("layout", self.layout, get_args(TruthLayout)))
            check_columns(self.columns, "the node and its group")
            if self.layout == "wide" and self.columns:
                raise InputError("layout 'wide' reads every column of 0 and 1; leave out columns")
            (self.data,) = read_unpacked(self.path)
            self._sheet_notes: list[str] = []
            self._cells = None
            if is_workbook(self.data, self.sheet):
                self._cells = read_sheet(
                    self.data, self.sheet, self._sheet_notes, self.delimiter, self.comments
                )

    def read(self, known: Collection[str] | None, notes: list[str]) -> Memberships:
        """`known` holds the names that the nodes have elsewhere, if any are at hand."""
        found = self._read_memberships(known, notes)
        if not (lists := split_lists(found.labels, notes)):
            return found
        held = [lists.get(label, [label]) or [""] for label in found.labels]
        if not found.names and max(map(len, held)) > 1:
            raise InputError(
                "a line holds a list but names no node; write `node [label, label]` rows, "
                "or set layout to 'groups' if each list holds the members of a group"
            )

        def repeated(names: list[str]) -> list[str]:
            return [name for name, labels in zip(names, held, strict=False) for _ in labels]

        aliases = {key: repeated(names) for key, names in found.aliases.items()}
        return found._replace(
            names=repeated(found.names),
            labels=[label for labels in held for label in labels],
            aliases=aliases,
        )

    def _read_memberships(self, known: Collection[str] | None, notes: list[str]) -> Memberships:
        if self._cells is not None:
            notes += self._sheet_notes
            found = read_memberships(self._cells, known, self.layout, self.columns, self.header, notes)
            # A look-up that failed means that the group is unknown.
            refuse_errors({UNCALCULATED}.intersection(found.labels), "a group")
            return found._replace(labels=["" if is_error(label) else label for label in found.labels])
        if is_parquet(self.data):
            heading, rows = parquet_rows(self.data)
            if not (self.layout or self.columns) and (listed := listed_members([heading, *rows], known)):
                return listed
            if self.layout == "wide":
                return wide_memberships(heading, rows, row_place, notes)
            return column_memberships(heading, rows, self.columns, known, row_place, notes)
        if self.data.startswith(HDF5_SIGNATURE):
            raise InputError(_NAME_THE_ATTRIBUTE)
        text = as_utf8(self.data, self.encoding, notes)
        if not self.columns and self.layout in (None, "rows") and (tree := read_infomap(text, notes)):
            return tree
        may_be_groups = not self.columns and self.layout in (None, "groups")
        if may_be_groups and (groups := program_groups(text, asked=bool(self.layout))):
            return groups
        if not (self.layout or self.columns) and _holds_a_graph(text):
            raise InputError(_NAME_THE_ATTRIBUTE)
        table = read_cells(quote_lists(text), notes, self.delimiter, self.comments, known or ())
        return read_memberships(table, known, self.layout, self.columns, self.header, notes)


def _holds_a_graph(text: bytes) -> bool:
    kind = declared_format(text, "")
    # Pajek's partitions start as its networks do.
    return (
        bool(re.search(rb"(?im)^[ \t]*\*(?:edges|arcs|matrix)", text)) if kind == "pajek" else kind != "edges"
    )
