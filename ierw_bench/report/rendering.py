"""What both pages share: tables, embedded figures, and the templates."""

import base64
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import jinja2
import numpy as np
from matplotlib.markers import MarkerStyle
from matplotlib.transforms import Affine2D

from ierw_bench.formats.atomic import atomic_path
from ierw_bench.report.figures.drawing import DPI, CaptionedFigure
from ierw_bench.report.figures.styles import Style

_PIXELS_AN_INCH = 132  # On the page, so that a figure's 7.5 pt text is about as large as its caption.


@dataclass(frozen=True)
class Cell:
    """`style` puts a method's mark before the text; `small` follows it. `kind` is a CSS class.

    In print too, the kind "best" is bold and "close" italic. A heading of the kind "attached" keeps its
    column beside the one before.
    """

    text: str
    small: str = ""
    style: Style | None = None
    kind: str = ""


@dataclass(frozen=True)
class Download:
    """A saved file, which the page also holds, so that its link works when the page is sent alone."""

    label: str
    path: str
    contents: bytes

    @property
    def data_url(self) -> str:
        return f"data:application/octet-stream;base64,{base64.b64encode(self.contents).decode()}"


@dataclass(frozen=True)
class HtmlTable:
    """The first `labels` columns hold words, and the others numbers. `name` is its saved files' stem.

    A table of `prose` has sentences in its cells.
    """

    head: Sequence[Cell | str]
    rows: Sequence[Sequence[Cell | str]]
    note: str = ""
    labels: int = 1
    name: str = ""
    prose: bool = False
    files: Sequence[Download] = ()


@dataclass(frozen=True)
class InlineImage:
    """A rendered figure, to be written into the page itself."""

    name: str
    title: str
    caption: str
    png: bytes
    width: int
    height: int
    files: Sequence[Download] = ()

    @classmethod
    def of(cls, captioned: CaptionedFigure) -> "InlineImage":
        width, height = (round(side * _PIXELS_AN_INCH / DPI) for side in captioned.figure.bbox.size)
        return cls(captioned.name, captioned.title, captioned.caption, captioned.png(), width, height)

    @property
    def data_url(self) -> str:
        return f"data:image/png;base64,{base64.b64encode(self.png).decode()}"


def write_page(path: Path, template: str, **values: Any) -> None:
    write_file(path, _templates().get_template(template).render(values).encode(errors="xmlcharrefreplace"))


def write_file(path: Path, contents: bytes) -> None:
    with atomic_path(path) as temporary:
        temporary.write_bytes(contents)


@cache
def _outline(marker: str) -> str:
    """A marker as an SVG path about (0, 0)."""
    shape = MarkerStyle(marker)
    scaled = shape.get_path().transformed(shape.get_transform() + Affine2D().scale(9, -9))
    points = np.asarray(scaled.to_polygons()[0])
    return "M" + "L".join(f"{x:z.1f} {y:z.1f}" for x, y in points) + "Z"


@cache
def _templates() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("ierw_bench.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["outline"] = _outline
    return environment
