"""What the benchmarks share."""

import time
import warnings
from collections.abc import Callable
from functools import cache
from typing import Any

import ierw_bench as ib

Work = Callable[[], Any]
warnings.simplefilter("ignore", ib.IerwWarning)


@cache
def paper_graph(generator: str = "lfr", mu: float = 0.4, seed: int = 0) -> tuple[Any, Any]:
    return getattr(ib.generators, generator)(mu=mu, seed=seed)


@cache
def warmed(prepare: Callable[..., Work], *arguments: Any) -> Work:
    """Build the work and do it once, which compiles it. asv repeats `setup` before every call."""
    work = prepare(*arguments)
    work()
    return work


class Timed:
    """Everything runs on one thread, so CPU time is the cost, and a busy machine disturbs it least."""

    timer = staticmethod(time.process_time)
    rounds = 2
    repeat = 6
    warmup_time = 0
    sample_time = 0.02
