"""Bring a pinned file into the cache, from its public address or from a mirror.

pooch writes to a temporary file and renames it once its SHA-256 is right. So several processes may fetch one
file at once without a lock, and none ever sees a part of it.
"""

import os
import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import quote

from ierw_bench.core.errors import InputError
from ierw_bench.networks.catalogue import File
from ierw_bench.networks.transfer import download

PUBLIC_HOST = "https://raw.githubusercontent.com"


def cache_folder() -> Path:
    import pooch

    chosen = os.environ.get("IERW_BENCH_CACHE")
    return Path(chosen).expanduser() if chosen else Path(pooch.os_cache("ierw-bench")) / "networks"


def fetch(file: File) -> Path:
    """The checked file in the cache. A damaged copy there is replaced."""
    import pooch

    mirror = os.environ.get("IERW_BENCH_MIRROR", "").strip()
    address = _address(mirror or PUBLIC_HOST, file.path)
    # A mirror's address may hold a password, and messages end up in stored rows.
    shown = re.sub(r"(?<=://)[^/]*@", "", address)
    remedy = (
        f"check that IERW_BENCH_MIRROR is a base URL or a folder with a true copy of {file.path}"
        if mirror
        else f"to work offline, set IERW_BENCH_MIRROR to a base URL or a folder that holds {file.path}, "
        "such as a copy of another machine's cache"
    )

    def transfer(source: str, temporary: str, _: object) -> None:
        # Made anew, the file gets the usual permissions, so that a cache can be shared.
        Path(temporary).unlink()
        fault = (
            download(source, Path(temporary), file.sha256) if _is_url(source) else _copy(source, temporary)
        )
        if fault:
            raise InputError(f"could not fetch {shown}: {fault}; {remedy}")

    target = cache_folder() / file.path
    try:
        with _quiet_pooch():
            pooch.retrieve(address, f"sha256:{file.sha256}", target.name, target.parent, downloader=transfer)
    except InputError:
        raise
    except OSError as error:
        raise InputError(
            f"cannot keep {target.name} in {cache_folder()} ({error.strerror or 'permission denied'}); "
            "set IERW_BENCH_CACHE to a folder that you can write to"
        ) from None
    except ValueError:
        raise InputError(
            f"{shown} has the wrong SHA-256, so it is cut short or another file, and was not kept; {remedy}"
        ) from None
    return target


def _is_url(address: str) -> bool:
    return address.lower().startswith(("http://", "https://"))


def _address(base: str, path: str) -> str:
    if _is_url(base):
        return f"{base.rstrip('/')}/{quote(path)}"
    if base.lower().startswith("file://"):
        from urllib.parse import urlsplit
        from urllib.request import url2pathname

        base = url2pathname(urlsplit(base).path)
    return base if "://" in base else str(Path(base).expanduser() / path)


def _copy(source: str, target: str) -> str | None:
    """What went wrong with the source, if anything."""
    if "://" in source:
        return "only http, https and file addresses are understood"
    if not (os.access(source, os.R_OK) and Path(source).is_file()):
        return "there is no such file, or it may not be read"
    shutil.copyfile(source, target)
    return None


@contextmanager
def _quiet_pooch() -> Iterator[None]:
    """pooch logs every address to standard error, password and all."""
    import pooch

    def drop(_: object) -> bool:
        return False

    pooch.get_logger().addFilter(drop)
    try:
        yield
    finally:
        pooch.get_logger().removeFilter(drop)
