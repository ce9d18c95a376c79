"""Numbers and lists as the pages and figures write them."""

import math
from collections.abc import Callable, Sequence

import pandas as pd

MISSING = "–"
_LONGEST_TEXT = 400  # Characters: an error's message fits, and a dump of data does not.


def fixed(value: float, digits: int = 3, sign: str = "") -> str:
    return MISSING if math.isnan(value) else f"{value:{sign}z.{digits}f}".replace("-", "−")


def score_text(value: float, fine: bool = False, sign: str = "") -> str:
    """Three decimals; or if `fine`, as many as it takes to show three significant digits."""
    if not fine or value == 0 or math.isnan(value) or 0.1 <= abs(value) < 1e6:
        return fixed(value, sign=sign)
    text = f"{value:{sign}#.3g}"
    return text.replace("-", "−", text.startswith("-"))


def with_hyphens(number: str) -> str:
    """A number as a terminal shows it, and as other programs can read it."""
    return number.replace("−", "-").replace(MISSING, "-")


def p_text(p_value: float) -> str:
    return "<0.001" if p_value < 0.001 else fixed(p_value)


def rounded(value: float) -> str:
    """Three significant digits, but whole numbers in full."""
    if math.isnan(value):
        return MISSING
    return f"{value:,.0f}" if 100 <= abs(value) < 1e12 else f"{value:.3g}".replace("-", "−")


def duration(seconds: float) -> str:
    for limit, unit, size in (1, "ms", 1e-3), (600, "s", 1), (7200, "min", 60), (math.inf, "h", 3600):
        if seconds < limit:
            return f"{rounded(seconds / size)} {unit}"
    return MISSING


def size(count: float) -> str:
    """A number of bytes."""
    if math.isnan(count):
        return MISSING
    return f"{rounded(count / 1e9)} GB" if count >= 1e9 else f"{rounded(round(count / 1e6, 1))} MB"


def plus_minus(paired: pd.Series, write: Callable[[float], str]) -> str:
    """The 95% margin of a paired difference; nothing for a single pair, which has none."""
    margin = paired["high"] - paired["difference"]
    return "" if math.isnan(margin) else f"± {write(margin)}"


def sentences(*parts: str) -> str:
    """The parts that are not empty, with a space between each two."""
    return " ".join(filter(None, map(str.strip, parts)))


def truncated(text: str) -> str:
    return text if len(text) <= _LONGEST_TEXT else f"{text[:_LONGEST_TEXT]}…"


def listed(names: Sequence[str], most: int = 6) -> str:
    names = [*names[: most - 1], f"{len(names) - most + 1} more"] if len(names) > most else names
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def omission_note(shown: int, total: int, things: str, source: str = "the CSV") -> str:
    """A sentence to append to a caption, if something was left out."""
    return f" Shown are {shown} of {total} {things}; {source} has all." if shown < total else ""
