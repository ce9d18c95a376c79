"""The two streams: data on standard output; notices, errors and progress on standard error."""

import io
import re
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TextIO, cast

from ierw_bench.core.errors import IerwWarning
from ierw_bench.core.progress import listening

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069]")


def printable(text: str) -> str:
    """Text on one line, with nothing in it that a terminal would obey."""
    return _CONTROL.sub(lambda match: repr(match[0])[1:-1], text)


def say(message: str) -> None:
    print(printable(message), file=sys.stderr, flush=True)


def data_output() -> TextIO:
    """Standard output as exact UTF-8 whatever the locale; for a terminal, with control characters escaped."""
    if sys.stdout.isatty():
        return cast(TextIO, _Screen())
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", newline="")
    return sys.stdout


class _Screen(io.TextIOBase):
    def write(self, text: str) -> int:
        shown = re.sub(r"[^\t\n]+", lambda cell: printable(cell[0]), text)
        encoding = sys.stdout.encoding or "utf-8"
        return sys.stdout.write(shown.encode(encoding, "backslashreplace").decode(encoding))


def show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    say(f"notice: {message}")


@contextmanager
def kept_notices() -> Iterator[list[str]]:
    """Notices are shown as they come, and also gathered in the list."""
    kept: list[str] = []

    def show_and_keep(message: Warning | str, *_: Any, **__: Any) -> None:
        show_warning(message)
        if isinstance(message, IerwWarning):
            kept.append(str(message))

    with warnings.catch_warnings():
        warnings.showwarning = show_and_keep
        yield kept


@contextmanager
def showing_steps(first: str) -> Iterator[None]:
    """On a terminal, one line names the step under way, and goes when the block ends. A log gets nothing.

    Its bar fills during a step that can tell how far it is, and pulses during any other.
    """
    if not sys.stderr.isatty():
        yield
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    columns = TimeElapsedColumn(), BarColumn(20), TextColumn("{task.description}...", markup=False)
    console = Console(stderr=True, soft_wrap=True)
    line = Progress(*columns, console=console, transient=True, redirect_stdout=False, refresh_per_second=4)
    line.add_task(printable(first), total=None)
    # Rich's own `update` can neither take a total back nor keep the clock going at a full bar.
    task = line.tasks[0]

    def begin(step: str) -> None:
        task.description, task.total = printable(step), None

    def fill(share: float) -> None:
        task.completed, task.total = share, 1

    with line, listening(begin, fill):
        yield


def announce_compiling(meanwhile: Callable[[], None] | None = None) -> None:
    """Say once, when it starts, that Numba is compiling. Loading a cached kernel does not set this off."""
    from numba.core import event

    class Announcer(event.Listener):
        said = False

        def on_start(self, started: Any) -> None:
            module = getattr(started.data["dispatcher"].py_func, "__module__", None) or ""
            if not self.said and module.startswith("ierw_bench."):
                self.said = True
                say("Compiling kernels for this machine; they are cached, so later runs start at once.")
                if meanwhile:
                    meanwhile()

        def on_end(self, ended: Any) -> None:
            pass

    event.register("numba:compile", Announcer())
