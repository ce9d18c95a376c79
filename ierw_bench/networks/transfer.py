"""One download over HTTP, tried again where the fault may pass."""

import gzip
import hashlib
import time
import zlib
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

# Of silence from the server, not of the whole download.
_TIMEOUT_SECONDS = 30
# The seconds before each further try, unless the server asks for longer.
_PAUSES = (0.5, 1, 2, 4)
# The most seconds to spend in pauses for one file. Beyond it, the user is told when to come back.
_PATIENCE_SECONDS = 120
_PASSING_STATUSES = (408, 429, 500, 502, 503, 504)


class _Fault(NamedTuple):
    cause: str
    may_pass: bool = False
    retry_after: float = 0


def download(url: str, target: Path, sha256: str) -> str | None:
    """Write the file to `target`, or else say what went wrong."""
    waited, pauses = 0.0, iter(_PAUSES)
    while fault := _attempt(url, target, sha256):
        if not fault.may_pass:
            return fault.cause
        if (pause := next(pauses, None)) is None:
            return f"{fault.cause} (tried {len(_PAUSES) + 1} times)"
        pause = max(pause, fault.retry_after)
        waited += pause
        if waited > _PATIENCE_SECONDS:
            return f"{fault.cause}; try again in {pause:,.0f} s"
        time.sleep(pause)
    return None


def _attempt(url: str, target: Path, sha256: str) -> _Fault | None:
    import requests
    from requests import exceptions
    from urllib3.exceptions import HTTPError, ReadTimeoutError

    try:
        headers = {"Accept-Encoding": "gzip"}
        with requests.get(url, headers=headers, stream=True, timeout=_TIMEOUT_SECONDS) as response:
            if not response.ok:
                asked = _seconds(response.headers.get("Retry-After", ""))
                may_pass = response.status_code in _PASSING_STATUSES or asked is not None
                return _Fault(f"the server answered {response.status_code}", may_pass, asked or 0)
            with target.open("wb") as written:
                written.writelines(response.raw.stream(2**16, decode_content=False))
    except exceptions.SSLError:
        return _Fault("no secure connection could be made")
    except (exceptions.Timeout, ReadTimeoutError):
        return _Fault(f"the server cannot be reached, or fell silent for {_TIMEOUT_SECONDS} s")
    except exceptions.ConnectionError:
        return _Fault("the server cannot be reached", may_pass=True)
    except (exceptions.RequestException, ValueError) as error:
        return _Fault(f"the request failed ({type(error).__name__})")
    except HTTPError:
        return _Fault("the download was cut short", may_pass=True)
    if "gzip" in response.headers.get("Content-Encoding", "").lower():
        _undo_compression(target, sha256)
    return None


def _seconds(retry_after: str) -> float | None:
    """A Retry-After header holds seconds or a date. None where it is absent or holds neither."""
    from urllib3 import Retry
    from urllib3.exceptions import InvalidHeader

    try:
        return Retry().parse_retry_after(retry_after)
    except (InvalidHeader, ValueError, OverflowError):
        return None


def _undo_compression(target: Path, sha256: str) -> None:
    """Servers say "gzip" both of a file that they compressed and of a .gz as it is. The checksum tells."""
    sent = target.read_bytes()
    if hashlib.sha256(sent).hexdigest() != sha256:
        # What does not unpack then fails its checksum.
        with suppress(gzip.BadGzipFile, EOFError, zlib.error):
            target.write_bytes(gzip.decompress(sent))
