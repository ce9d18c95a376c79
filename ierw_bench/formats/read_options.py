"""What the user has said about how to read a graph."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, get_args

from ierw_bench.core.errors import InputError, counted, unknown_name
from ierw_bench.formats.links import WeightUse, excerpt
from ierw_bench.formats.text.headers import Column, check_columns
from ierw_bench.formats.text.numbers import DecimalMark

Repeats = Literal["count"]
Negative = Literal["drop", "absolute"]

_OF_SOME_FORMATS = (
    "columns",
    "weight_column",
    "header",
    "decimal",
    "delimiter",
    "comments",
    "encoding",
    "sheet",
    "obsp",
)


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """The keywords of `read_graph`, checked. None leaves a matter to the reader."""

    weights: WeightUse = None
    columns: Sequence[Column] | None = None
    weight_column: Column | None = None
    header: bool | None = None
    decimal: DecimalMark | None = None
    delimiter: str | None = None
    comments: str | None = None
    encoding: str | None = None
    sheet: str | int | None = None
    directed: bool | None = None
    two_mode: bool | None = None
    repeats: Repeats | None = None
    negative: Negative | None = None
    obsp: str | None = None

    def __post_init__(self) -> None:
        for value, meaning, choices in (
            (self.weights, "use of weights", ("strengths", "distances", "ignore")),
            (self.repeats, "rule for repeats", get_args(Repeats)),
            (self.negative, "rule for negative weights", get_args(Negative)),
        ):
            if value is not None and (not isinstance(value, str) or value not in choices):
                raise InputError(unknown_name(meaning, value, choices))
        for name in ("directed", "two_mode"):
            if getattr(self, name) not in (None, True, False):
                raise InputError(f"{name} must be true or false, not {getattr(self, name)!r}")
        if self.decimal not in (None, ".", ","):
            raise InputError(f"decimal must be '.' or ',', not {self.decimal!r}")
        check_columns(self.columns, "the two ends of a link")
        if self.repeats and self.weights == "distances":
            raise InputError("a count of rows is no distance; leave out repeats or weights")
        if self.repeats and self.weight_column is not None and self.negative != "drop":
            raise InputError(
                "repeats weighs a link by its number of rows, and weight_column by their sum; leave one out"
            )

    @property
    def use(self) -> WeightUse:
        """What a reader does with the weights. Even unwanted ones are read if their sign drops links."""
        if self.weights == "ignore" or self.repeats:
            return "strengths" if self.negative == "drop" else "ignore"
        return self.weights

    @property
    def given(self) -> list[str]:
        """The options that are set, of those that only some formats take."""
        return [name for name in _OF_SOME_FORMATS if getattr(self, name) is not None]


def chosen_network(titles: Sequence[str], sheet: str | int | None, notes: list[str]) -> int:
    """Which of a file's networks to read. `sheet` names or numbers it, as it does a workbook's sheet."""
    if sheet is None and len(titles) == 1:
        return 0
    numbers = [str(number) for number in range(1, len(titles) + 1)]
    if isinstance(sheet, str) and sheet in titles:
        return titles.index(sheet)
    if str(sheet) in numbers:
        if title := titles[numbers.index(str(sheet))]:
            notes.append(f"read the network {excerpt(title)}")
        return numbers.index(str(sheet))
    choices = ", ".join(
        f"{number} ({excerpt(title)})" if title else number
        for number, title in zip(numbers[:50], titles, strict=False)
    )
    raise InputError(f"it holds {counted(len(titles), 'network')}; set sheet to one of {choices}")
