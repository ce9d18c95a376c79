"""How the package tells users about trouble."""

import difflib
import sys
import traceback
import warnings
from collections.abc import Iterable
from types import FrameType

# Code that calls ours on the user's behalf, as a pipeline, a pool or a `with` block does.
_GO_BETWEENS = {"ierw_bench", "lazy_loader", "sklearn", "joblib", "pandas", "tqdm", *sys.stdlib_module_names}
# One wrong letter in five is close, and two at the most: "isomap" is not a slip for "infomap".
_LEAST_LIKENESS, _MOST_UNMATCHED = 0.8, 4
# All built-in names of one kind fit, while a table's thousand columns do not flood the screen.
_MOST_CHOICES, _LONGEST_CHOICE = 30, 60


class InputError(ValueError):
    """Bad input. The message is one line that names the cause and the remedy.

    Examples
    --------
    >>> import ierw_bench as ib
    >>> try:
    ...     ib.detect([("a", "b")], "liden")
    ... except ib.InputError as error:
    ...     print(error)
    unknown method 'liden'; did you mean 'leiden'?
    """


class IerwWarning(UserWarning):
    """A notice: something was assumed, folded or not found, and the user should know.

    Examples
    --------
    >>> import ierw_bench as ib
    >>> import warnings
    >>> with warnings.catch_warnings(record=True, action="always") as notices:
    ...     graph = ib.as_graph([("a", "b"), ("b", "b")])  # The loop is dropped.
    >>> notices[0].category is ib.IerwWarning
    True
    """


def notify(message: str) -> None:
    """Issue a notice, attributed to the user's own line."""
    # Without this frame, which would make a cycle that keeps every caller's arrays alive.
    frames = [frame for frame, _ in traceback.walk_stack(sys._getframe(1))]
    # A thread that was handed one of our functions has no line of the user's.
    frame = next((each for each in frames if _module(each).partition(".")[0] not in _GO_BETWEENS), frames[0])
    # Not `warn`, whose `stacklevel` leaves the import system's frames uncounted.
    seen = frame.f_globals.setdefault("__warningregistry__", {})
    warnings.warn_explicit(
        message, IerwWarning, frame.f_code.co_filename, frame.f_lineno, _module(frame), seen
    )


def _module(frame: FrameType) -> str:
    return str(frame.f_globals.get("__name__"))


def counted(count: int, noun: str, plural: str = "") -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def shortened(name: object, longest: int) -> str:
    """A user's name on one line, with nothing in it that a terminal would obey."""
    text = str(name)
    shown = "".join(letter if letter.isprintable() else repr(letter)[1:-1] for letter in text[: longest + 1])
    return shown if len(shown) <= longest else f"{shown[: longest - 3]}..."


def _folded(name: str) -> str:
    """Without the differences that are hard to see, as between `wo` and `w0`."""
    return name.casefold().replace("0", "o")


def unknown_name(kind: str, name: object, valid: Iterable[str]) -> str:
    """Word the complaint about a mistyped name, with a valid one that is close, or else the choices."""
    names, complaint = sorted(valid), f"unknown {kind} {name!r}"
    if not names:
        return f"{complaint}; there are none"
    typed = _folded(str(name))
    likeness = {each: difflib.SequenceMatcher(None, _folded(each), typed).ratio() for each in names}
    nearest = max(names, key=likeness.__getitem__)
    unmatched = round((1 - likeness[nearest]) * (len(nearest) + len(typed)))
    swapped = unmatched <= 2 and sorted(typed) == sorted(_folded(nearest))
    if swapped or (likeness[nearest] >= _LEAST_LIKENESS and unmatched <= _MOST_UNMATCHED):
        return f"{complaint}; did you mean {nearest!r}?"
    listed = ", ".join(shortened(each, _LONGEST_CHOICE) for each in names[:_MOST_CHOICES])
    more = f" and {len(names) - _MOST_CHOICES:,} more" if len(names) > _MOST_CHOICES else ""
    return f"{complaint}; choose from {listed}{more}"
