"""From `[[tuned]]` tables to methods whose options are still to be chosen."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from ierw_bench.core.errors import InputError
from ierw_bench.core.registry import Count
from ierw_bench.core.seeds import derive_seed
from ierw_bench.harness.suite.graph_tables import sweep
from ierw_bench.harness.suite.told import parse_suite_method
from ierw_bench.harness.suite.toml_file import Name, TomlTable
from ierw_bench.methods.detectors import DETECTORS
from ierw_bench.methods.grammar import Method

_KEYS = ("name", "method", "realisations", "score", "max_candidates")
_EXAMPLE = 'name = "mine-tuned", method = "mine" and alpha = [0.1, 1, 10]'


@dataclass(frozen=True)
class TunedMethod(Method):
    """A method under the name of its `[[tuned]]` table.

    Until one is chosen it has `candidates`, and stands for the first. Afterwards it has a `record`, which
    is the column `tuning`.
    """

    title: str = ""
    record: str | None = None
    candidates: tuple[Method, ...] = ()
    # Its own number does not follow the suite's, so that adding realisations changes no choice.
    realisations: int = 3
    score: str | None = None
    table: dict[str, object] = field(default_factory=dict, compare=False)

    @property
    def label(self) -> str:
        return self.title


def candidates_of(method: Method) -> tuple[Method, ...]:
    return method.candidates if isinstance(method, TunedMethod) else ()


def record_of(method: Method) -> str | None:
    return method.record if isinstance(method, TunedMethod) else None


def load_tuned(owner: TomlTable) -> Iterator[TunedMethod]:
    for table in owner.tables("tuned"):
        title, name = table.get("name", Name), table.get("method", Name)
        count, score = table.get("realisations", Count, TunedMethod.realisations), table.get("score", Name)
        with table.at(""):
            if not (title and name):
                raise InputError(
                    f"a tuned method needs a name, a method and lists of options, as in {_EXAMPLE}"
                )
            if title in DETECTORS or not re.fullmatch(r"\w[\w.-]*", title):
                raise InputError("name must be new, and of letters, digits, '-', '_' and '.'")
            methods = (parse_suite_method(name, options) for options in sweep(table.others(_KEYS), {}))
            by_label = {method.label: method for method in methods}
            if len(by_label) < 2:
                raise InputError(f"there is nothing to choose; list an option's candidates, as in {_EXAMPLE}")
        drawn = set(sorted(by_label, key=derive_seed)[: table.get("max_candidates", Count)])
        candidates = tuple(method for label, method in by_label.items() if label in drawn)
        yield TunedMethod(
            **vars(candidates[0]),
            title=title,
            candidates=candidates,
            realisations=count,
            score=score,
            table=table.values,
        )
