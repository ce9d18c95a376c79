"""Share a few long calls between this process and helper processes, on any system."""

import os
import pickle
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import BrokenExecutor, Future
from contextlib import ExitStack, suppress
from functools import cache
from typing import Any

import cloudpickle

from ierw_bench.core.errors import notify
from ierw_bench.harness.plugins.loading import Plugin, PluginBundle
from ierw_bench.harness.workers.process import worker_environment

# A helper that has been idle so long ends, which is how it goes if its caller was killed.
_IDLE_SECONDS = 10


def shared_calls(
    work: Callable[[int], Any], count: int, helpers: int, plugins: Iterable[Plugin] = ()
) -> Generator[tuple[int, Any], None, None]:
    """Yield (i, work(i)) for each i below `count`. Closing the iterator stops the helpers.

    The helpers work from the last call down and the caller from the first up, doing whatever has no answer
    yet. So it never waits for a helper to start, and an error comes with its own traceback.
    """
    answers: dict[int, Future[Any]] = {}
    with ExitStack() as stack:
        try:
            if helpers > 0:
                # Unlike `multiprocessing`, loky never imports the user's script, which so needs no guard.
                from joblib.externals.loky import ProcessPoolExecutor

                job = cloudpickle.dumps((PluginBundle.of(plugins), cloudpickle.dumps(work)))
                # A helper must hash as the caller does, where the user has fixed that.
                variables = worker_environment() | {"PYTHONHASHSEED": os.environ.get("PYTHONHASHSEED", "0")}
                pool = ProcessPoolExecutor(helpers, timeout=_IDLE_SECONDS, env=variables)
                stack.callback(pool.shutdown, kill_workers=True)
                answers[count - 1] = pool.submit(_help, job, count - 1)
        except Exception as error:  # Pickling runs the user's code, which may raise anything.
            notify(f"the work stays in one process, since it cannot be shared: {error.__cause__ or error}")
        for index in range(count):
            # loky prints a traceback if it is stopped with more calls waiting than its queue holds.
            room = 2 * helpers - sum(not each.done() for each in answers.values())
            with suppress(BrokenExecutor):  # The caller then does the rest.
                for unsent in range(min(answers, default=0) - 1, index, -1)[:room]:
                    answers[unsent] = pool.submit(_help, job, unsent)
            answer = answers.get(index)
            is_answered = answer and answer.done() and not answer.exception()
            yield index, answers[index].result() if is_answered else work(index)


def _help(job: bytes, index: int) -> Any:
    return _unpacked(job)(index)


@cache
def _unpacked(job: bytes) -> Callable[[int], Any]:
    plugins, work = pickle.loads(job)
    plugins.install()
    return pickle.loads(work)
