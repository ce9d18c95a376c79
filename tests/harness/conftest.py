import pytest

from ierw_bench.harness import running
from ierw_bench.harness.plugins.loading import _REGISTRIES
from ierw_bench.harness.workers.measure import Evaluator
from ierw_bench.harness.workers.messages import describe_error, failure


@pytest.fixture(autouse=True)
def _own_folder_and_registries(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path / "nothing")  # Restores the path that plugins add to.
    monkeypatch.setattr("ierw_bench.harness.plugins.loading._folders", [])
    for registry in _REGISTRIES.values():
        monkeypatch.setattr(registry, "_entries", dict(registry._entries))


@pytest.fixture
def computed(monkeypatch):
    """Run methods in this process, which spares a worker's start, and list the rows that were computed."""
    rows = []

    def run_here(tasks, settings, *_):
        for task in tasks:
            instance = task.instance
            evaluator = Evaluator(*instance.source.load(instance.graph_seed), instance.method_seed)
            for method in task.methods:
                rows.append((instance.realisation, method.label))
                try:
                    found, notices = evaluator.detect(method, task.angles)
                    outcome = evaluator.result_columns(method, found, notices, settings.keep_partitions)
                    for name in settings.scores:
                        outcome = evaluator.add_score(outcome, name, found.labels)
                except Exception as error:
                    outcome = failure("exception", describe_error(error))
                yield task, method, evaluator.graph_columns() | outcome | {"cpu_seconds": 1.0}

    monkeypatch.setattr(running, "run_locally", run_here)
    return rows
