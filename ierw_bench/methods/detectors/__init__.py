"""Detectors. Importing a module registers what it defines; back ends load on first use."""

from importlib import import_module
from pkgutil import walk_packages

from ierw_bench.methods.detectors.protocol import DETECTORS, register_detector

for _module in walk_packages(__path__, f"{__name__}."):
    import_module(_module.name)

__all__ = ["DETECTORS", "register_detector"]
