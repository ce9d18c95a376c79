"""From the names at the ends of links to positions in a list of nodes.

Integer names are put in numerical order, so that the ids 0 to N − 1 line up with the user's own arrays.
Other names keep the order in which they first appear.
"""

import re
import unicodedata
from collections.abc import Hashable, Iterable, Sequence
from numbers import Integral

import numpy as np

from ierw_bench.core.errors import InputError
from ierw_bench.core.graph import Ints

_INTEGER = re.compile(r"([+-]?[0-9]{1,100})(?:\.0+)?")
_WHOLE_FLOAT = re.compile(r"-?(?:0|[1-9][0-9]*)\.0(?:0{3,})?")
# As R, MATLAB and numpy.savetxt write whole numbers. Past 15 digits, the last ones are lost.
EXPONENT_FORM = re.compile(r"-?[0-9](?:\.[0-9]{1,20})?[eE]\+0?(?:0[0-9]|1[0-4])")


def lookalikes(names: Iterable[str]) -> tuple[str, str] | None:
    """Two names that a reader would take for one: 1 and 1.0, Ann and ANN, é typed in two ways, "7 # sic"."""
    names = list(names)
    # Plain letters and digits can differ only by case, which is far quicker to rule out.
    if "".join(names).encode(errors="replace").isalnum() and len(set(map(str.lower, names))) == len(names):
        return None
    first_of: dict[str, str] = {}
    for name in names:
        key = name
        if not (name.isascii() and name.isalnum()):
            key = unicodedata.normalize("NFKC", name).replace("’", "'").partition(" #")[0].strip()
            value = integer_value(key) if EXPONENT_FORM.fullmatch(key) else None
            key = re.sub(r"\.0*$", "", key) if value is None else str(value)
        # Short codes often differ by case alone.
        other = first_of.setdefault(key.casefold() if len(key) > 2 else key, name)
        if other != name:
            return other, name
    return None


def integer_value(name: Hashable) -> int | None:
    """The whole number that a name spells: 7 for 7, "7", "007" and "7.0"."""
    if isinstance(name, str):
        if match := _INTEGER.fullmatch(name):
            return int(match[1])
        return int(float(name)) if EXPONENT_FORM.fullmatch(name) and float(name) % 1 == 0 else None
    return int(name) if isinstance(name, Integral) else None


def plain_text(text: str) -> str:
    """One spelling for a name or a label that programs write in several: 1 for 1.0, and é in one way."""
    if not text.isascii():
        return unicodedata.normalize("NFC", text)
    # Not 1.00, 1.000 or 01.0: those are likelier to be codes or thousands, which differ.
    is_float = not text.isalnum() and (_WHOLE_FLOAT.fullmatch(text) or EXPONENT_FORM.fullmatch(text))
    value = integer_value(text) if is_float else None
    return text if value is None else str(value)


def joined_spellings(names: list[str], positions: Ints, notes: list[str]) -> tuple[list[str], Ints]:
    """Among names that are all whole numbers, R's 1e+05 is the same node as 100000."""
    if "+" not in "".join(names) or any(integer_value(name) is None for name in names):
        return names, positions
    position = {name: at for at, name in enumerate(names)}
    twins = np.array(
        [
            position.get(str(integer_value(name)), at) if EXPONENT_FORM.fullmatch(name) else at
            for at, name in enumerate(names)
        ]
    )
    if len(moved := np.flatnonzero(twins != np.arange(len(names)))):
        notes.append(f"took {names[moved[0]]!r} and {names[twins[moved[0]]]!r} as one node")
    kept, renumbered = index_integers(twins)
    return [names[at] for at in kept.tolist()], renumbered[positions]


def index_integers(ends: Ints) -> tuple[Ints, Ints]:
    """The distinct integers in order, and the position of each of `ends` among them."""
    # A flag for each id is quicker than sorting, until the ids are so sparse that the flags outweigh `ends`.
    if not ends.size or ends.min() < 0 or (largest := int(ends.max())) > 4 * ends.size:
        distinct, positions = np.unique(ends, return_inverse=True)
        return distinct, positions.reshape(ends.shape)
    used = np.zeros(largest + 1, dtype=np.bool_)
    used[ends] = True
    distinct = np.flatnonzero(used)
    if len(distinct) == len(used):
        return distinct, ends.astype(np.int32, copy=False)
    if distinct[0] + len(distinct) == len(used):
        return distinct, (ends - int(distinct[0])).astype(np.int32, copy=False)
    return distinct, (np.cumsum(used, dtype=np.int32) - 1)[ends]


def index_names(ends: Iterable[Hashable]) -> tuple[list[Hashable], Ints]:
    seen: dict[Hashable, int] = {}
    try:
        positions = np.fromiter((seen.setdefault(name, len(seen)) for name in ends), dtype=np.int32)
    except TypeError as error:
        raise InputError(f"a node's name must be hashable ({error}); use numbers, text or tuples") from None
    return in_standard_order(
        [name.item() if isinstance(name, np.generic) else name for name in seen], positions
    )


def in_standard_order(names: Sequence[Hashable], positions: Ints) -> tuple[list[Hashable], Ints]:
    """Sort names that stand in order of first appearance, if all of them are integers."""
    values = []
    for name in names:
        value = integer_value(name)
        if value is None:
            return list(names), positions
        values.append(value)
    order = sorted(range(len(names)), key=values.__getitem__)
    return [names[index] for index in order], np.argsort(order).astype(np.int32)[positions]
