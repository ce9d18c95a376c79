"""Every public name lists its parameters, and has an example that runs by itself."""

import doctest
import inspect
import re

import pytest

import ierw_bench as ib
from ierw_bench.generators import GENERATORS
from ierw_bench.methods.detectors import DETECTORS
from ierw_bench.methods.embedders import EMBEDDERS, WEIGHT_RULES
from ierw_bench.report import build_report

OFFERED = {
    name: getattr(module, name) for module in (ib, ib.generators, ib.networks) for name in module.__all__
}
PUBLIC = {name: value for name, value in OFFERED.items() if callable(value)} | {"build_report": build_report}
every_public_name = pytest.mark.parametrize("name", sorted(PUBLIC))


def names_under(heading, docstring):
    """The names that a numpydoc section lists, without their stars."""
    parts = re.split(r"^(\w[\w ]*)\n-{3,}$", inspect.cleandoc(docstring), flags=re.M)
    section = dict(zip(parts[1::2], parts[2::2], strict=True)).get(heading, "")
    entries = re.findall(r"^[^\s:][^:\n]*", section, re.M)
    return [name.strip(" *\\") for entry in entries for name in entry.split(",")]


@every_public_name
def test_the_docstring_lists_exactly_the_parameters(name):
    value = PUBLIC[name]
    is_class = inspect.isclass(value)
    parameters = [] if is_class and issubclass(value, Exception) else inspect.signature(value).parameters
    listed = names_under("Parameters", value.__doc__)
    if is_class and not listed:  # A result, which users read and do not make.
        attributes = set(names_under("Attributes", value.__doc__))
        assert set(parameters) <= attributes <= {*parameters, *dir(value)}
    else:
        assert sorted(listed) == sorted(parameters)


@pytest.mark.parametrize("name", sorted(name for name in PUBLIC if inspect.isfunction(PUBLIC[name])))
def test_the_docstring_says_what_is_returned(name):
    returns_nothing = inspect.signature(PUBLIC[name]).return_annotation in (None, "None")
    assert returns_nothing or names_under("Returns", PUBLIC[name].__doc__)


@every_public_name
def test_the_example_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for registry in DETECTORS, EMBEDDERS, GENERATORS, WEIGHT_RULES:
        monkeypatch.setattr(registry, "_entries", dict(registry._entries))
    assert names_under("Examples", PUBLIC[name].__doc__)
    runner, complaints = doctest.DocTestRunner(verbose=False), []
    # With no names but its own, as in the console of a reader who pastes it.
    for test in doctest.DocTestFinder().find(PUBLIC[name], name, globs={}):
        runner.run(test, out=complaints.append)
    assert runner.tries and not runner.failures, "".join(complaints)
