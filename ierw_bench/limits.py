"""Refuse work that cannot fit in memory, before the memory is taken."""

import contextlib
from pathlib import Path

import psutil

from ierw_bench.errors import InputError

# Asking the system takes longer than a small job does.
_ALWAYS_FITS = 64 * 2**20
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def available_memory() -> int:
    """Bytes that this process may still take: the least that the machine, its container and ulimit allow."""
    process = psutil.Process()
    used = process.memory_info()
    allowances = [psutil.virtual_memory().available]
    for path in _CONTAINER_LIMITS:
        with contextlib.suppress(OSError, ValueError):
            allowances.append(int(Path(path).read_text()) - used.rss)
    if hasattr(psutil, "RLIMIT_AS"):
        for limit, taken in ((psutil.RLIMIT_AS, used.vms), (psutil.RLIMIT_DATA, getattr(used, "data", 0))):
            allowed = process.rlimit(limit)[0]
            if allowed != psutil.RLIM_INFINITY:
                allowances.append(allowed - taken)
    return max(0, min(allowances))


def require_memory(needed: float, what: str, remedy: str) -> None:
    if needed > _ALWAYS_FITS and needed > (available := available_memory()):
        raise InputError(
            f"{what} would need {needed / 1e9:,.1f} GB of memory, and {available / 1e9:,.1f} GB "
            f"is available; {remedy}"
        )
