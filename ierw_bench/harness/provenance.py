"""What made a result: the code, the libraries and the processor. It names no path and no host."""

import contextlib
import hashlib
import json
import platform
import subprocess
from functools import cache
from importlib import metadata
from pathlib import Path

from ierw_bench import __version__

_PACKAGE = Path(__file__).resolve().parents[1]
_COMPUTING = (
    "clusim",
    "igraph",
    "infomap",
    "llvmlite",
    "networkx",
    "numba",
    "numpy",
    "python-louvain",
    "scikit-learn",
    "scipy",
)
_STORING = ("pandas", "pyarrow")
# These only show or move results. Files' readers are covered by the digest of what they read.
_INERT = ("cli", "estimator.py", "formats", "harness", "report", "suites")
_NOT_INERT = ("harness/measure.py", "harness/sources.py")


@cache
def code_digest() -> str:
    """Changes with whatever can change a result: our source, and the versions of the libraries under it."""
    digest = hashlib.sha256(json.dumps([_version(name) for name in _COMPUTING]).encode())
    for path in sorted(_PACKAGE.rglob("*.py")):
        relative = path.relative_to(_PACKAGE)
        if relative.parts[0] not in _INERT or relative.as_posix() in _NOT_INERT:
            digest.update(relative.as_posix().encode() + b"\0" + path.read_bytes())
    return digest.hexdigest()[:12]


@cache
def code_columns() -> dict[str, str | None]:
    versions = {name: _version(name) for name in (*_COMPUTING, *_STORING)}
    dependencies = json.dumps(versions | {"python": platform.python_version()}, sort_keys=True)
    return {"version": __version__, "commit": _commit(), "dependencies": dependencies}


@cache
def processor() -> str:
    with contextlib.suppress(OSError), Path("/proc/cpuinfo").open() as lines:
        for line in lines:
            if line.startswith("model name"):
                return line.partition(":")[2].strip()
    return _output("sysctl", "-n", "machdep.cpu.brand_string") or platform.machine()


@cache
def _version(name: str) -> str | None:
    try:
        return metadata.version(name)
    except metadata.PackageNotFoundError:
        return None


def _commit() -> str | None:
    """From the checkout, or from what pip noted when it installed from git. A wheel has only its version."""
    if (_PACKAGE.parent / ".git").exists():
        git = ("git", "--no-optional-locks", "-C", str(_PACKAGE.parent))
        commit = _output(*git, "rev-parse", "HEAD")
        changed = _output(*git, "status", "--porcelain", "--", _PACKAGE.name)
        return f"{commit}+changes" if commit and changed else commit
    with contextlib.suppress(metadata.PackageNotFoundError, KeyError, ValueError):
        origin = metadata.distribution("ierw-bench").read_text("direct_url.json")
        return json.loads(origin or "{}")["vcs_info"]["commit_id"]
    return None


def _output(*command: str) -> str | None:
    try:
        return subprocess.run(command, capture_output=True, text=True, check=True, timeout=10).stdout.strip()
    except (OSError, subprocess.SubprocessError):
        return None
