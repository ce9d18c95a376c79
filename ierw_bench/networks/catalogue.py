"""What is known of each network without downloading it."""

import hashlib
import json
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from typing import NamedTuple

from ierw_bench.core.errors import InputError, unknown_name

# Raise this when the same files come to give another graph or truth, so that stored rows go stale.
_READING_VERSION = 1
_OFFERED = {"directed": "directions", "two_mode": "sides", "features": "features"}


class File(NamedTuple):
    """`path` is OWNER/REPOSITORY/COMMIT/PATH on GitHub, and the file's place in a mirror or the cache."""

    path: str
    sha256: str


@dataclass(frozen=True)
class Network:
    """One entry of `catalogue.toml`, whose head explains the fields."""

    name: str
    description: str
    labels: str
    nodes: int
    links: int
    groups: int
    family: str
    credit: str
    citations: tuple[str, ...]
    licence: str
    layout: str
    files: tuple[File, ...]
    tuned_on: bool
    offers: frozenset[str]

    @property
    def digest(self) -> str:
        """Changes with the graph or its truth, and not with their address or their credit."""
        contents = [_READING_VERSION, self.layout, *(file.sha256 for file in self.files)]
        return hashlib.sha256(json.dumps(contents).encode()).hexdigest()[:16]


@cache
def catalogue() -> dict[str, Network]:
    facts = tomllib.loads(files(__package__).joinpath("catalogue.toml").read_text(encoding="utf-8"))
    networks = {}
    for name, entry in sorted(facts["networks"].items()):
        entry["citations"] = tuple(facts["papers"][key] for key in entry["citations"])
        entry["files"] = tuple(File(**file) for file in entry["files"])
        entry["offers"] = frozenset({"whole", *entry.get("offers", ())})
        networks[name] = Network(name, **{"family": name} | entry)
    return networks


def describe(name: str) -> Network:
    if not isinstance(name, str) or name not in catalogue():
        raise InputError(unknown_name("network", name, catalogue()))
    return catalogue()[name]


def require_offers(network: Network, options: Mapping[str, object]) -> None:
    """Refuse any of `load`'s options that asks for what the network does not have."""
    for option, value in options.items():
        if not isinstance(value, bool):
            raise InputError(f"{option} must be True or False, not {type(value).__name__}")
        if value and option not in network.offers:
            others = ", ".join(name for name, other in catalogue().items() if option in other.offers)
            raise InputError(
                f"the catalogue's copy of {network.name!r} has no {_OFFERED[option]}; "
                f"leave out {option}, or choose from {others}"
            )


def names() -> list[str]:
    """List the networks that `load` knows. Nothing is downloaded.

    Returns
    -------
    list of str
        The names, in alphabetical order.

    Examples
    --------
    >>> import ierw_bench as ib
    >>> ib.networks.names()[:3]
    ['airlines_airports', 'as_internet', 'citeseer']
    """
    return list(catalogue())
