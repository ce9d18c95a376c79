"""Compile the kernels of `auto`'s last steps in a second process, while the first compiles the early ones.

Numba compiles on one core, and the two processes share their work through the cache on disk.
"""

import atexit
import os
import subprocess
import sys
from contextlib import suppress

import numpy as np

from ierw_bench.core.graph import Graph
from ierw_bench.kernels.runtime.parallel import thread_count
from ierw_bench.methods.auto import tree
from ierw_bench.methods.auto.misfit import misfit
from ierw_bench.methods.refinement import PlantedPartition


def compile_ahead() -> None:
    """Nothing waits for the process, so its failure costs only the time that it would have saved."""
    if thread_count() == 1:
        return
    quiet = subprocess.DEVNULL
    # It must find this very package, and no file of the working folder in the place of a library.
    variables = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    with suppress(OSError):
        command = [sys.executable, "-P", "-m", __name__]
        helper = subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet, env=variables)
        atexit.register(helper.wait)
        atexit.register(helper.kill)


def _run_on_a_path() -> None:
    nodes = np.arange(8)
    model = PlantedPartition(Graph(tuple(range(8)), np.column_stack([nodes[:-1], nodes[1:]])), 0)
    model.fit(nodes // 2, sweeps=1)
    misfit(model, nodes // 2)
    tree.split(model, nodes // 2, 5)


if __name__ == "__main__":
    _run_on_a_path()
