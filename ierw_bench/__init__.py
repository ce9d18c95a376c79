"""Community detection by iterative embedding and reweighting (IERW), with a benchmark harness.

The public names load on first use, so that importing the package costs next to nothing.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ierw_bench.errors import IerwWarning, InputError

__version__ = "0.1.0"

if TYPE_CHECKING:
    from ierw_bench import generators
    from ierw_bench.api import choose_dimension, detect, iterate, reweight
    from ierw_bench.formats import as_graph, read_graph, read_truth
    from ierw_bench.graph import Graph
    from ierw_bench.metrics import angular_separation, score

_HOMES = {
    "Graph": "graph",
    "angular_separation": "metrics",
    "as_graph": "formats",
    "choose_dimension": "api",
    "detect": "api",
    "iterate": "api",
    "read_graph": "formats",
    "read_truth": "formats",
    "reweight": "api",
    "score": "metrics",
    "run_suite": "harness",
    "load_results": "harness",
    "register_embedder": "embedders",
    "register_weight_rule": "embedders",
    "register_detector": "detectors",
    "register_generator": "generators",
}

__all__ = [
    "Graph",
    "IerwWarning",
    "InputError",
    "angular_separation",
    "as_graph",
    "choose_dimension",
    "detect",
    "generators",
    "iterate",
    "read_graph",
    "read_truth",
    "reweight",
    "score",
]


def __getattr__(name: str) -> Any:
    if name == "generators":
        return import_module("ierw_bench.generators")
    if name in _HOMES:
        return getattr(import_module(f"ierw_bench.{_HOMES[name]}"), name)
    raise AttributeError(f"module 'ierw_bench' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
