"""Numbers and lists as the pages and figures write them."""

import math
from collections.abc import Sequence

MISSING = "–"
_SYMBOLS = {"mu": "μ", "w0": "w₀"}
_FAMILIES = {"lfr": "LFR", "planted_partition": "Planted partition", "block_model": "Block model"}


def fixed(value: float, digits: int = 3, sign: str = "") -> str:
    return MISSING if math.isnan(value) else f"{value:{sign}z.{digits}f}".replace("-", "−")


def rounded(value: float) -> str:
    """Three significant digits, but whole numbers in full."""
    if math.isnan(value):
        return MISSING
    return f"{value:,.0f}" if 100 <= abs(value) < 1e12 else f"{value:.3g}".replace("-", "−")


def setting(value: object) -> str:
    """A parameter's value, without loss."""
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e12:
        return str(int(value))
    return str(value)


def duration(seconds: float) -> str:
    for limit, unit, size in (1, "ms", 1e-3), (600, "s", 1), (7200, "min", 60), (math.inf, "h", 3600):
        if seconds < limit:
            return f"{rounded(seconds / size)} {unit}"
    return MISSING


def interval(difference: float, low: float, high: float) -> str:
    text = fixed(difference, sign="+")
    return text if math.isnan(low) else f"{text} [{fixed(low, sign='+')}, {fixed(high, sign='+')}]"


def listed(names: Sequence[str], most: int = 6) -> str:
    names = [*names[: most - 1], f"{len(names) - most + 1} more"] if len(names) > most else names
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def symbol(parameter: str) -> str:
    return _SYMBOLS.get(parameter, parameter)


def family_title(name: str) -> str:
    generator, bracket, settings = name.partition("(")
    return f"{_FAMILIES[generator]} {bracket}{settings}".strip() if generator in _FAMILIES else name
