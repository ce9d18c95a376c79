"""Tell when a worker imports a module, or compiles or loads a kernel: none of that is a method's time."""

import contextlib
import sys
import threading
from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any

from numba.core import event


def watch_loading(pause: Callable[[], Any], compiling: Callable[[Callable[..., Any]], Any]) -> None:
    """From now on, all loading happens inside `pause()`. `compiling` is told of each function before."""
    # Python calls this for just the modules that are not loaded yet. No public hook spans their whole run.
    machinery: Any = sys.modules["importlib._bootstrap"]
    machinery._find_and_load_unlocked = pause()(machinery._find_and_load_unlocked)
    event.register("numba:compiler_lock", _NumbaListener(lambda _: pause()))
    announce = _NumbaListener(lambda data: contextlib.nullcontext(compiling(data["dispatcher"].py_func)))
    event.register("numba:compile", announce)


class _NumbaListener(event.Listener):
    """Holds a context, made from the event's data, from the start of each of Numba's events to its end."""

    def __init__(self, context: Callable[[Any], AbstractContextManager[Any]]) -> None:
        self._context = context
        self._open: dict[int, list[AbstractContextManager[Any]]] = {}

    def on_start(self, started: Any) -> None:
        context = self._context(started.data)
        context.__enter__()
        self._open.setdefault(threading.get_ident(), []).append(context)

    def on_end(self, _: Any) -> None:
        self._open[threading.get_ident()].pop().__exit__(None, None, None)
