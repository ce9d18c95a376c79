"""How much memory a process holds, with the processes that it started. All sizes are resident bytes."""

import contextlib
import ctypes
import gc
import sys
from pathlib import Path

import psutil

KEEPS_PEAKS = sys.platform == "linux"
_MALLOC_TRIM = getattr(ctypes.CDLL(None), "malloc_trim", None) if KEEPS_PEAKS else None
# Without this file the children are found by reading every process of the machine, which takes milliseconds.
_LISTS_CHILDREN = any(Path("/proc/self/task").glob("*/children"))


def release_memory() -> None:
    """A method that reused what an earlier one had freed would seem to need none."""
    gc.collect()
    if _MALLOC_TRIM:
        _MALLOC_TRIM(0)


def forget_peak() -> None:
    with contextlib.suppress(OSError):
        Path("/proc/self/clear_refs").write_bytes(b"5")


def peak_of(process: psutil.Process) -> int:
    """Its highest use since it began or called `forget_peak`. Outside Linux, its present use."""
    with contextlib.suppress(OSError, IndexError):
        return 1024 * int(Path(f"/proc/{process.pid}/status").read_bytes().split(b"VmHWM:")[1].split()[0])
    return process.memory_info().rss


def children_memory(parent: psutil.Process, peaks: bool = False) -> int:
    """That of all its living descendants. With `peaks`, each program counts with its highest use so far."""
    total = 0
    for pid in _children(parent):
        with contextlib.suppress(psutil.Error):
            child = psutil.Process(pid)
            if child.cmdline() == parent.cmdline():
                total += _added_by_fork(child, parent)
            else:
                total += peak_of(child) if peaks else child.memory_info().rss
            total += children_memory(child, peaks)
    return total


def _children(parent: psutil.Process) -> list[int]:
    with contextlib.suppress(OSError, psutil.Error):
        if not _LISTS_CHILDREN:
            return [child.pid for child in parent.children()]
        lists = Path(f"/proc/{parent.pid}/task").glob("*/children")
        return [int(pid) for path in lists for pid in path.read_bytes().split()]
    return []


def _added_by_fork(child: psutil.Process, parent: psutil.Process) -> int:
    """A forked child shares its parent's pages, and one that is about to start a program shares them all."""
    own, inherited = child.memory_info(), parent.memory_info()
    try:
        return 0 if own == inherited else child.memory_full_info().uss
    except psutil.AccessDenied:  # macOS tells only root which pages are shared, so all of them count.
        return own.rss
