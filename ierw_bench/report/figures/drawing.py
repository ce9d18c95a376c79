"""What all figures share: matplotlib's settings, safe text, axes placed in inches, and the saved forms.

The bare lengths in figure code are inches of margin, set by eye for text of `TEXT_SIZE`.
"""

import io
import math
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from typing import Any

import matplotlib
import pandas as pd
from matplotlib import font_manager, ticker
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.textpath import text_to_path
from PIL import Image

from ierw_bench.formats.text.formulas import as_text
from ierw_bench.report.figures.styles import Style

DPI = 170  # Sharp on a screen, with a page of a few megabytes; the PDF is for print.
WIDTH = 7.2  # Inches: a journal's two columns.
TEXT_SIZE = 7.5  # Points: journals ask for about 7 to 9 at the printed size.
LEGEND_ROW = 0.152  # Inches that a legend's entry takes at that size.
LEGEND_LEFT = 0.15  # Inches before a legend above panels.
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_RC_PARAMS = {
    "figure.dpi": DPI,
    "font.family": "DejaVu Sans",
    "pdf.fonttype": 42,  # TrueType. Many journals refuse the default, Type 3.
    "font.size": TEXT_SIZE,
    "text.parse_math": False,
    "axes.titlesize": 8,
    "axes.titlelocation": "left",
    "axes.titley": 1.0,  # Saves measuring the ticks to place each title.
    "axes.labelsize": 8,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": "#e8e8e8",
    "grid.linewidth": 0.5,
    "lines.linewidth": 1.1,
    "lines.markersize": 3.8,
    "lines.markeredgewidth": 0.7,
    "legend.frameon": False,
    "legend.borderaxespad": 0,
    "legend.borderpad": 0,
    "legend.labelspacing": 0.42,
    "legend.handlelength": 3.6,
    "legend.handletextpad": 0.5,
    "legend.columnspacing": 1.4,
    **{f"{axis}tick.major.{key}": value for axis in "xy" for key, value in (("size", 2.5), ("width", 0.6))},
}


@dataclass(frozen=True)
class CaptionedFigure:
    """A figure with its words and its numbers. `name` is its files' stem, and never holds users' text."""

    name: str
    title: str
    caption: str
    figure: Figure
    data: pd.DataFrame | None = None

    def png(self) -> bytes:
        canvas = FigureCanvasAgg(self.figure)
        canvas.draw()
        pixels = Image.frombuffer("RGBA", canvas.get_width_height(), bytes(canvas.buffer_rgba()))
        # A palette makes the file a third of the size. It averages white with its neighbours; undo that.
        image = pixels.convert("RGB").quantize(128, Image.Quantize.FASTOCTREE)
        image.putpalette([255 if part > 251 else part for part in image.getpalette() or []])
        file = io.BytesIO()
        image.save(file, "png", dpi=(DPI, DPI))
        return file.getvalue()

    def pdf(self) -> bytes:
        file = io.BytesIO()
        self.figure.savefig(file, format="pdf", metadata={"CreationDate": None, "Title": self.title})
        return file.getvalue()

    def csv(self) -> bytes:
        assert self.data is not None
        table = self.data.rename(columns=as_text)
        texts = table.select_dtypes(exclude=["number", "bool"]).columns
        table = table.assign(**{name: table[name].map(as_text) for name in texts})
        return table.to_csv(index=False, float_format="%.7g", lineterminator="\r\n").encode(errors="replace")


@contextmanager
def rc_context() -> Iterator[None]:
    """Figures are made and saved inside this. The user's settings neither enter nor change."""
    with matplotlib.rc_context():
        matplotlib.rcdefaults()
        matplotlib.rcParams.update(_RC_PARAMS)  # type: ignore[arg-type]
        yield


def drawable(text: str, most: int = 60) -> str:
    """Text on one line, cut in the middle to `most` characters, with escapes for what the font lacks."""
    known = _font_characters()
    shown = "".join(
        char if ord(char) in known and char.isprintable() else char.encode("unicode_escape").decode()
        for char in re.sub(r"\s+", " ", text)
    )
    return shown if len(shown) <= most else f"{shown[: most // 2]}…{shown[most // 2 + 1 - most :]}"


def fitted(text: str, inches: float) -> str:
    """Drawable text, cut in the middle until it is no wider than this."""
    most = 60
    while most > 8 and text_width(drawable(text, most)) > inches:
        most -= 2
    return drawable(text, most)


@cache
def text_width(text: str) -> float:
    """In inches, with 3% to spare, since hinted glyphs can be wider than their outlines."""
    font = font_manager.FontProperties(family="DejaVu Sans", size=TEXT_SIZE)
    return text_to_path.get_text_width_height_descent(text, font, ismath=False)[0] / 72 * 1.03


def add_axes(figure: Figure, left: float, top: float, width: float, height: float) -> Axes:
    """Placed in inches from the top left. A layout engine would draw everything twice more."""
    across, down = figure.get_size_inches()
    return figure.add_axes((left / across, 1 - (top + height) / down, width / across, height / down))


def add_panel(figure: Figure, left: float, top: float, width: float, height: float) -> Axes:
    """Axes in a cell of a grid, with room around them for a title, ticks and labels."""
    return add_axes(figure, left + 0.58, top + 0.28, width - 0.72, height - 0.66)


def set_title(axes: Axes, title: str, index: int | None = None) -> None:
    """`index` gives the panel its letter. A title too wide for its panel takes a second, smaller line."""
    room = min(axes.bbox.width / DPI + 0.3, (axes.figure.bbox.x1 - axes.bbox.x0) / DPI)
    text = drawable(title, 200)
    text = text if index is None or index >= 26 else f"({chr(ord('a') + index)}) {text}"
    if text_width(text) * 8 / TEXT_SIZE <= room:
        axes.set_title(text, pad=5)
        return
    fitting = int(len(text) * room / text_width(text) * 1.1)
    cut = text.rfind(" ", fitting // 2, fitting) + 1 or fitting
    axes.set_title(f"{text[:cut]}\n{drawable(text[cut:], fitting)}".strip(), pad=3, fontsize=6.5)


def set_labels(axes: Axes, x: str, y: str, gap: float = 0.4) -> None:
    """At fixed distances, so that labels line up from panel to panel."""
    axes.set_xlabel(drawable(x, 40))
    axes.set_ylabel(drawable(y, 40))
    axes.xaxis.set_label_coords(0.5, -0.21 * DPI / axes.bbox.height)
    axes.yaxis.set_label_coords(-gap * DPI / axes.bbox.width, 0.5)


def log_ticks(axis: Axis, most: int = 6) -> None:
    """A few round ticks within the present limits, in plain text, since mathtext is off."""
    low, high = sorted(axis.get_view_interval())
    powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    for multiples in (1,), (1, 3), (1, 2, 5), (1, 1.5, 2, 3, 4, 6, 8):
        ticks = [each * 10.0**power for power in powers for each in multiples]
        ticks = [tick for tick in ticks if low <= tick <= high]
        if len(ticks) >= 3:
            break
    else:
        ticks = [tick for tick in ticker.MaxNLocator(4).tick_values(low, high) if low <= tick <= high]
    ticks = ticks[:: math.ceil(len(ticks) / most) or 1]
    short = all(1e-3 <= tick < 1e4 for tick in ticks)
    axis.set_major_locator(ticker.FixedLocator(ticks))
    axis.set_ticklabels([f"{tick:g}" if short else scientific(tick) for tick in ticks])
    axis.set_minor_locator(ticker.NullLocator())


def plot_kwargs(style: Style) -> dict[str, Any]:
    """A style as the arguments of `plot`. Markers are scaled to seem of one size."""
    size = matplotlib.rcParams["lines.markersize"] * {"*": 1.7, "s": 0.9, "D": 0.85}.get(style.marker, 1.1)
    return {
        "color": style.colour,
        "linestyle": style.linestyle,
        "linewidth": style.linewidth,
        "marker": style.marker,
        "markersize": size * style.size,
        "markerfacecolor": style.face,
    }


def legend_width(labels: Mapping[str, Style], room: float = WIDTH) -> float:
    return max(map(text_width, _legend_texts(labels, room)), default=0) + 0.59


def top_legend_layout(labels: Mapping[str, Style], width: float) -> tuple[float, int]:
    """For a legend above panels, in a figure of this width: its height and its number of columns."""
    rows = math.ceil(len(labels) / max(1, int((width - LEGEND_LEFT + 0.1) / legend_width(labels, width))))
    return rows * LEGEND_ROW + 0.1, math.ceil(len(labels) / max(rows, 1))


def _legend_texts(labels: Mapping[str, Style], room: float) -> list[str]:
    return [fitted(style.label or label, room - 0.8) for label, style in labels.items()]


def add_legend(
    figure: Figure, labels: Mapping[str, Style], left: float, top: float, columns: int = 1
) -> None:
    if not labels:
        return
    across, down = figure.get_size_inches()
    handles = [Line2D([], [], **plot_kwargs(style)) for style in labels.values()]
    place = (left / across, 1 - top / down)
    # The texts are set afterwards, as matplotlib hides those that start with an underscore.
    texts = ["x"] * len(labels)
    legend = figure.legend(handles, texts, loc="upper left", bbox_to_anchor=place, ncols=columns)
    for text, label in zip(legend.get_texts(), _legend_texts(labels, across), strict=True):
        text.set_text(label)


def scientific(value: float) -> str:
    mantissa, exponent = f"{value:.2e}".split("e")
    factor = "" if float(mantissa) == 1 else f"{float(mantissa):g}·"
    return f"{factor}10{str(int(exponent)).translate(_SUPERSCRIPTS)}"


@cache
def _font_characters() -> frozenset[int]:
    return frozenset(font_manager.get_font(font_manager.findfont("DejaVu Sans")).get_charmap())
