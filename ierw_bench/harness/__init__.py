"""The benchmark harness: a suite becomes a plan, workers run it, and the store keeps the rows."""

import hashlib
import os
from pathlib import Path

StrPath = str | os.PathLike[str]


def checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def shipped_suites() -> dict[str, Path]:
    """The suites that come with the package: inside it when installed, beside it in a checkout."""
    package = Path(__file__).resolve().parents[1]
    paths = sorted(package.glob("suites/*.toml")) or sorted(package.parent.glob("suites/*.toml"))
    return {path.stem: path for path in paths}
