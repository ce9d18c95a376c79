"""The decorators that compile kernels on first use and cache them on disk."""

import hashlib
import os
import stat
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
from numba.core import caching, config
from numpy.typing import NDArray

Array = NDArray[Any]

# Kernels may call compiled code from these files alone. Numba checks a cached kernel against its own
# file only, so their digest joins the cache key.
_SHARED_FILES = ("jit.py", "rng.py", "simd.py")
_SHARED_DIGEST = hashlib.sha256(
    b"".join(Path(__file__).with_name(name).read_bytes() for name in _SHARED_FILES)
).hexdigest()


class _Cache(caching.FunctionCache):
    def _index_key(self, sig: Any, codegen: Any) -> Any:
        return super()._index_key(sig, codegen), _SHARED_DIGEST

    def save_overload(self, sig: Any, data: Any) -> None:
        try:
            super().save_overload(sig, data)
        except OSError:  # A full disk costs the cache, not the run.
            self.disable()


def _open_cache(function: Callable[..., Any]) -> Any:
    """Numba tries the package's folder and the user's cache; after those comes a temporary folder."""
    try:
        return _Cache(function)
    except RuntimeError:
        pass
    try:
        folder = Path(tempfile.gettempdir()) / f"ierw-bench-cache-{os.getuid()}"
        folder.mkdir(mode=0o700, exist_ok=True)
        # Cached code gets executed, so the folder must be this user's alone.
        status = folder.lstat()
        if status.st_uid == os.getuid() and status.st_mode == stat.S_IFDIR | 0o700:
            setattr(config, "CACHE_DIR", str(folder))  # noqa: B010
            return _Cache(function)
    except (AttributeError, OSError, RuntimeError):
        pass
    return caching.NullCache()


def _compile(function: Callable[..., Any], fastmath: set[str] | bool) -> Any:
    dispatcher: Any = numba.njit(nogil=True, error_model="numpy", fastmath=fastmath)(function)
    if not getattr(config, "DISABLE_JIT", False):
        dispatcher._cache = _open_cache(function)
    return dispatcher


def kernel(function: Callable[..., Any]) -> Any:
    """Compile with strict floating point. Kernels release the GIL; `parallel` spreads them over cores."""
    return _compile(function, False)


def summing_kernel(function: Callable[..., Any]) -> Any:
    """Like `kernel`, but sums may be reordered and fused, which vectorises them. Infinities stay safe."""
    return _compile(function, {"reassoc", "contract", "nsz"})


def inline(function: Callable[..., Any]) -> Any:
    """A small helper that is compiled into its callers."""
    return numba.njit(forceinline=True, error_model="numpy")(function)
