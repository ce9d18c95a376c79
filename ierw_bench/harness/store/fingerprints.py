"""What a row's result rests on, as digests: of our parts, users' functions, input files, and any tuning."""

import json
from collections.abc import Callable, Iterable

from ierw_bench.core.seeds import derive_seed
from ierw_bench.harness.store import provenance
from ierw_bench.harness.store.versions import VERSIONS, parts_of
from ierw_bench.methods.grammar import Method

# Format 1 began with a digest of all the source, of this length. Ours have 14 characters.
_FORMAT_1_DIGEST_LENGTH = 12
_STALE_REASONS = (
    "another version of ierw-bench or of its libraries",
    "another version of a plugin",
    "other input files",
    "another tuning",
)


def fingerprint(
    generator: str | None, method: Method, plugin_digests: list[str], input_digest: str, tuning: str | None
) -> str:
    numbers = {part: VERSIONS[part].number for part in _parts(generator, method)}
    users = f"{derive_seed(plugin_digests):014x}" if plugin_digests else ""
    tuned = f":{derive_seed(tuning):014x}" if tuning else ""
    return f"{_digest(numbers, provenance.library_version)}:{users}:{input_digest}{tuned}"


def upgraded_fingerprint(
    stored: str, generator: str | None, method: Method, dependencies: str | None, commit: str | None
) -> str:
    """A fingerprint of format 1 as it would be written now. What an edited checkout gave is not known."""
    code, _, rest = stored.partition(":")
    if len(code) != _FORMAT_1_DIGEST_LENGTH or (commit or "").endswith("+changes"):
        return stored
    numbers = dict.fromkeys(_parts(generator, method), 1)
    return f"{_digest(numbers, json.loads(dependencies or '{}').get)}:{rest}"


def stale_reason(stored: str, expected: str) -> str | None:
    """What differs between two fingerprints, in words."""
    if stored == expected:
        return None
    parts = zip(_STALE_REASONS, stored.split(":"), expected.split(":"), strict=False)
    return next((reason for reason, was, now in parts if was != now), _STALE_REASONS[0])


def _parts(generator: str | None, method: Method) -> Iterable[str]:
    return "scores", *parts_of(generator, method)


def _digest(numbers: dict[str, int], version_of: Callable[[str], str | None]) -> str:
    libraries = sorted({library for part in numbers for library in VERSIONS[part].libraries})
    # Parts at 1 are left out, so that a new line in the table outdates nothing by itself.
    raised = sorted((part, number) for part, number in numbers.items() if number > 1)
    return f"{derive_seed(raised, [(name, version_of(name)) for name in libraries]):014x}"
