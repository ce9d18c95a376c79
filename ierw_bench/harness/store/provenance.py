"""What made a result: the code, the libraries and the processor. It names no path and no host."""

import contextlib
import hashlib
import json
import os
import platform
import re
import subprocess
from functools import cache
from importlib import metadata
from pathlib import Path

import ierw_bench
from ierw_bench import __version__
from ierw_bench.harness.store.versions import VERSIONS, libraries

_PACKAGE = Path(ierw_bench.__file__).resolve().parent
_STORAGE_LIBRARIES = ("pandas", "pyarrow")
_FOLDERS = re.compile(r"(?<![\w.:/)\]])(?:/[^/\s'\"]+)+/")
_PATH_START = re.compile(r"(?<![\w./)\]])(?!/dev/|/proc/)~?/(?=\w)")


def code_digest() -> str:
    """Changes with the results of any built-in part, and with the versions of the libraries under them."""
    numbers = {part: version.number for part, version in VERSIONS.items()}
    versions = [library_version(name) for name in libraries()]
    return hashlib.sha256(json.dumps([numbers, versions], sort_keys=True).encode()).hexdigest()[:12]


@cache
def code_columns() -> dict[str, str | None]:
    versions = {name: library_version(name) for name in (*libraries(), *_STORAGE_LIBRARIES)}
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
def library_version(name: str) -> str | None:
    try:
        return metadata.version(name)
    except metadata.PackageNotFoundError:
        return None


def without_folders(text: str) -> str:
    """With each absolute path cut down to the name of its file."""
    return _FOLDERS.sub("", without_local_folders(text))


def without_local_folders(text: str, home: Path | None = None) -> str:
    """Only this machine's paths are cut, so a command keeps its patterns. Those in `home` turn relative."""
    if home and home.name:
        inside = re.compile(rf"(?<![\w.]){re.escape(str(home))}(/|(?=[\"']))")
        text = inside.sub(lambda match: "" if match[1] else ".", text)
    for start in reversed([match.start() for match in _PATH_START.finditer(text)]):
        # A folder's name may have spaces, so only the disk can tell where a path ends.
        ends = (start + match.end() for match in re.finditer(r"(?<=[^/~])/", text[start:].partition("\n")[0]))
        if end := max((end for end in ends if os.path.isdir(os.path.expanduser(text[start:end]))), default=0):  # noqa: PTH111, PTH112
            text = text[:start] + re.sub(r"^([^/\s'\"]+/)+", "", text[end:])
    return text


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
    """None if it fails. The time limit keeps a git that hangs on a network disk from holding up the run."""
    try:
        return subprocess.run(command, capture_output=True, text=True, check=True, timeout=10).stdout.strip()
    except (OSError, subprocess.SubprocessError):
        return None
