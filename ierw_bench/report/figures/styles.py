"""Each method's colour, marker and line, the same in every figure and table of a report."""

from collections import Counter
from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from itertools import product

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import to_hex, to_rgb

# Okabe and Ito's palette, less its yellow and black, and three of Paul Tol's muted colours.
BLUE, ORANGE, VERMILION, GREEN = "#0072b2", "#e69f00", "#d55e00", "#009e73"
_PINK, _SKY, _INDIGO, _WINE, _OLIVE = "#cc79a7", "#56b4e9", "#332288", "#882255", "#999933"
COLOURS = (BLUE, ORANGE, GREEN, _PINK, _SKY, VERMILION, _INDIGO, _OLIVE, _WINE)
GREYS = ("#000000", "#666666", "#999999")
MARKERS = ("o", "s", "D", "^", "v", "P", "X", "<", ">", "p", "d", "h")
# For users' methods: Paul Tol's vibrant colours and two more, which no built-in method has.
_USERS_COLOURS = ("#ee3377", "#009988", "#7733dd", "#ee7733", "#33bbee", "#66aa00")

_EMBEDDERS = {
    "le": VERMILION,
    "trexpic": BLUE,
    "expiso": ORANGE,
    "node2vec": GREEN,
    "iso": _SKY,
    "node2vec-linear": _PINK,
    "diffusion": _INDIGO,
    "smoothed-features": _OLIVE,
}
# After an embedder, which gives the hue, a detector makes it darker (below 0) or lighter. The shades are set
# by eye, with Louvain and Infomap far apart. Alone, it is a baseline, with an open marker and a broken line.
# Baselines that a suite is likely to hold together differ in both, so that print needs no colour.
_DASHED, _DOTTED, _LONG = (0, (3.7, 1.6)), (0, (1, 1.3)), (0, (7, 2))
_DASH_DOT, _DASH_DOTS = (0, (5, 1.5, 1, 1.5)), (0, (4, 1.3, 1, 1.3, 1, 1.3))
_BROWN, _NAVY, _TEAL, _PLUM, _MOSS, _RUST = "#8c510a", "#1f3b73", "#2a8c8c", "#7b3294", "#4d7a1f", "#b2452d"
_DETECTORS = {
    "threshold": (0.0, GREYS[2], "h", _LONG),
    "louvain": (-0.28, GREYS[0], "^", _DASHED),
    "infomap": (0.28, GREYS[1], "s", _DOTTED),
    "lpa": (-0.14, GREYS[2], "v", _DASH_DOT),
    "leiden": (-0.05, _NAVY, "D", _LONG),
    "leiden-fitted": (0.42, _BROWN, "o", _DASH_DOT),
    "hdbscan": (0.1, _TEAL, "d", _DOTTED),
    "hdbscan-spl": (-0.42, _NAVY, "p", _DASH_DOT),
    "louvain-igraph": (-0.2, GREYS[0], "<", _DASH_DOTS),
    "kmeans": (0.5, _MOSS, ">", _DOTTED),
    "leiden-native": (0.18, _TEAL, "d", _DASH_DOTS),
    "walktrap": (-0.35, _MOSS, "P", _DASHED),
    "greedy-modularity": (0.35, _OLIVE, "X", _DOTTED),
    "ecg": (-0.5, _PLUM, ">", _DASH_DOTS),
    "spectral": (0.58, _RUST, "p", _LONG),
    "bethe-hessian": (-0.1, _PINK, "h", _DASHED),
    "slpa": (0.05, _TEAL, "v", _LONG),
    "mcl": (0.23, _PLUM, "P", _DASH_DOT),
    "clique-percolation": (-0.24, _RUST, "X", _DASH_DOTS),
    "kmeans-features": (0.46, _MOSS, "<", _DASH_DOT),
    "kmeans-smoothed": (0.54, _RUST, ">", _LONG),
    "auto": (-0.46, _WINE, "*", _DASHED),
}


@dataclass(frozen=True)
class Style:
    """How one curve or method is drawn. `size` scales its marker, and `label` is its name in legends."""

    colour: str
    marker: str = "o"
    linestyle: str | tuple[int, tuple[float, ...]] = "-"
    fill: str = ""  # Where it is not the colour.
    size: float = 1.0
    linewidth: float = 1.1
    label: str = ""

    @property
    def face(self) -> str:
        return self.fill or self.colour


TRUTH = Style("#c8c8c8", "none", linewidth=3.5)


def is_baseline(name: str) -> bool:
    """Whether a method's name is that of a built-in detector on the bare graph."""
    return name in _DETECTORS and name != "auto"


def usual_style(name: str) -> Style | None:
    """What a built-in method looks like, unless another in its report has its marker. No two are alike."""
    if name == "auto":
        return Style(_WINE, "*")
    embedder, _, detector = name.replace("@first", "").rpartition("+")
    if detector not in _DETECTORS or (embedder and embedder not in _EMBEDDERS):
        return None
    shade, colour, marker, _ = _DETECTORS[detector]
    if not embedder:
        return _styled(name, colour, marker)
    # Markers shift with the embedder, so that one detector's curves differ in grey print too.
    shift = list(_DETECTORS).index(detector) + list(_EMBEDDERS).index(embedder)
    return _styled(name, _shaded(_EMBEDDERS[embedder], shade), MARKERS[shift % len(MARKERS)])


def assign_styles(names: dict[str, str], users_own: Collection[str] = ()) -> dict[str, Style]:
    """From labels and their names without options. Those with no usual style get the least used one."""
    styles: dict[str, Style] = {}
    for label in sorted(names, key=lambda label: label != names[label]):
        style = usual_style(names[label])
        if style and label not in users_own and names[label] not in map(names.get, styles):
            styles[label] = _legible_in_grey(style, styles.values())
    for label, name in names.items():
        if label in users_own:
            styles[label] = Style(*_least_used(styles.values(), _USERS_COLOURS), size=1.15, linewidth=1.6)
        elif label not in styles:
            styles[label] = _styled(name, *_least_used(styles.values(), COLOURS))
    return styles


def ordered_styles(count: int) -> list[Style]:
    """For curves that are values of a parameter, not methods."""
    # The yellow end of viridis is too pale on white.
    colours = colormaps["viridis"](np.linspace(0.05, 0.75, count))
    return [Style(to_hex(colour), MARKERS[index % len(MARKERS)]) for index, colour in enumerate(colours)]


def _legible_in_grey(style: Style, taken: Iterable[Style]) -> Style:
    """With another marker if it would differ from one that is taken in its colour and dashes alone."""
    used = {each.marker for each in taken if bool(each.fill) == bool(style.fill)}
    return replace(
        style, marker=next((each for each in (style.marker, *MARKERS) if each not in used), style.marker)
    )


def _styled(name: str, colour: str, marker: str) -> Style:
    style = Style(colour, marker)
    if is_baseline(name):
        return replace(style, linestyle=_DETECTORS[name][-1], fill="#ffffff")
    if "@first" in name:
        return replace(style, linestyle=":", fill=_shaded(colour, 0.7))
    return replace(style, linestyle="-.") if name.endswith("+refine") else style


def _shaded(colour: str, lighter: float) -> str:
    red, green, blue = (part + lighter * (1 - part if lighter > 0 else part) for part in to_rgb(colour))
    return to_hex((red, green, blue))


def _least_used(taken: Iterable[Style], colours: Iterable[str]) -> tuple[str, str]:
    uses = Counter(key for each in taken for key in (each.colour, each.marker, (each.colour, each.marker)))
    return min(
        product(colours, MARKERS),
        key=lambda pair: (uses[pair], uses[pair[0]], uses[pair[1]]),
    )
