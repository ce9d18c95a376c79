"""The version of each built-in part's results. Stored rows are reused for as long as these stand.

When a change alters what a part gives for any input, raise its number, and then record its results anew with
`python tests/result_probes.py`. Code that moves, or only gets faster, keeps its number.
"""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from ierw_bench.core.registry import Registry
from ierw_bench.generators import GENERATORS
from ierw_bench.methods.detectors import DETECTORS
from ierw_bench.methods.embedders import EMBEDDERS, WEIGHT_RULES
from ierw_bench.methods.grammar import AUTO, Method


class Version(NamedTuple):
    """`libraries` are those whose releases can change the results. `uses` names the parts that it calls."""

    number: int
    libraries: tuple[str, ...] = ()
    uses: tuple[str, ...] = ()


_KERNELS = ("llvmlite", "numba", "numpy")
_ALGEBRA = (*_KERNELS, "scipy")
_LEARNING = (*_ALGEBRA, "scikit-learn")

# Every number was 1 in results format 1. "X with OPTION" counts where the option is not at its default.
VERSIONS = {
    "scores": Version(1, ("clusim",)),
    # What is handed to users' functions, and how what they return is read.
    "plugins": Version(2),
    "loop": Version(1, _ALGEBRA),
    "refine": Version(3, _ALGEBRA),
    "auto": Version(3, _ALGEBRA, ("refine",)),
    "embedder diffusion": Version(1, _KERNELS),
    "embedder expiso": Version(1, _ALGEBRA),
    "embedder iso": Version(1, _ALGEBRA),
    "embedder le": Version(1, _ALGEBRA),
    "embedder node2vec": Version(2, _KERNELS),
    "embedder node2vec-linear": Version(2, _KERNELS),
    "embedder smoothed-features": Version(1, _LEARNING),
    "embedder trexpic": Version(1, _ALGEBRA),
    "weight rule cosine": Version(1),
    "weight rule exponential": Version(1),
    "weight rule linear": Version(1),
    "detector bethe-hessian": Version(1, _LEARNING, ("detector kmeans",)),
    "detector clique-percolation": Version(1, _KERNELS),
    "detector ecg": Version(1, ("igraph",)),
    "detector greedy-modularity": Version(1, ("igraph",)),
    "detector hdbscan": Version(1, _LEARNING),
    "detector hdbscan-spl": Version(1, _LEARNING),
    "detector infomap": Version(1, ("infomap",)),
    "detector kmeans": Version(1, _LEARNING),
    "detector kmeans-features": Version(1, _LEARNING),
    "detector kmeans-smoothed": Version(1, _LEARNING),
    "detector leiden": Version(1, ("igraph",)),
    "detector leiden-fitted": Version(1, ("igraph",)),
    "detector leiden-native": Version(2, _KERNELS),
    "detector louvain": Version(1, ("networkx", "numpy", "python-louvain")),
    "detector louvain with resolution": Version(2),
    "detector louvain-igraph": Version(1, ("igraph",)),
    "detector lpa": Version(1, _KERNELS),
    "detector mcl": Version(1, _ALGEBRA),
    "detector slpa": Version(1, _KERNELS),
    "detector spectral": Version(1, _LEARNING, ("detector kmeans",)),
    "detector threshold": Version(1, _ALGEBRA),
    "detector walktrap": Version(1, ("igraph",)),
    "generator abcd": Version(1, _KERNELS),
    "generator block_model": Version(1, _KERNELS),
    "generator contextual_blocks": Version(1, _KERNELS),
    "generator correlated_series": Version(1, ("numpy",)),
    "generator directed_blocks": Version(1, _KERNELS),
    "generator gaussian_mixture": Version(1, ("numpy", "scipy")),
    "generator hyperbolic": Version(1, _KERNELS),
    "generator karate": Version(1),
    "generator lfr": Version(1, _KERNELS),
    "generator nested_partition": Version(1, _KERNELS),
    "generator overlapping_lfr": Version(1, _KERNELS, ("generator lfr",)),
    "generator planted_partition": Version(1, _KERNELS),
    "generator triadic_closure": Version(1, _KERNELS),
    "generator two_mode_blocks": Version(1, _KERNELS),
    "generator weighted_blocks": Version(1, _KERNELS),
    "generator weighted_lfr": Version(1, _KERNELS, ("generator lfr",)),
}


def libraries() -> list[str]:
    return sorted({library for version in VERSIONS.values() for library in version.libraries})


def parts_of(generator: str | None, method: Method | None) -> list[str]:
    """The keys of `VERSIONS` on which a graph, and a method's partition of it, depend."""
    parts = set(_registered(GENERATORS, generator, {})) if generator else set()
    if method:
        parts.update(_registered(DETECTORS, method.detector, method.detector_options))
        if loop := method.loop:
            parts.update(["loop"], _registered(EMBEDDERS, loop.embedder, loop.by_role["embedder"]))
            parts.update(_registered(WEIGHT_RULES, loop.weight_rule, loop.by_role["rule"]))
        if method.refined:
            parts.add("refine")
    while used := {used for part in parts for used in VERSIONS[part].uses} - parts:
        parts |= used
    return sorted(parts)


def _registered(registry: Registry[Any], name: str, options: Mapping[str, Any]) -> Iterator[str]:
    entry = registry[name]
    if not entry.builtin:
        yield "plugins"
        return
    # Stored rows know the default method by its name alone.
    yield (part := name if name == AUTO else f"{registry.kind} {name}")
    for option, parameter in entry.options.items():
        if (
            f"{part} with {option}" in VERSIONS
            and options.get(option, parameter.default) != parameter.default
        ):
            yield f"{part} with {option}"
