"""Long work says what it is doing, to whoever listens. By default no one does."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_listener: ContextVar[Callable[[str], None] | None] = ContextVar("progress", default=None)
_follower: ContextVar[Callable[[float], None] | None] = ContextVar("share done", default=None)


def announce(step: str) -> None:
    """`step` is a short phrase in lower case, such as "merging groups". Calls may come fast."""
    if listener := _listener.get():
        listener(step)


def advance(share: float) -> None:
    """So much of the step that was last announced is done, from 0 to 1."""
    if follower := _follower.get():
        follower(share)


@contextmanager
def listening(
    listener: Callable[[str], None], follower: Callable[[float], None] | None = None
) -> Iterator[None]:
    """Hear the steps that this thread announces, and how they advance, until the block ends."""
    tokens = _listener.set(listener), _follower.set(follower)
    try:
        yield
    finally:
        _listener.reset(tokens[0])
        _follower.reset(tokens[1])
