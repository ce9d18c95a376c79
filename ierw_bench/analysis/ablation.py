"""How a method's score changes with each option that was swept."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import pandas as pd

from ierw_bench.analysis.labels import options_text, value_text
from ierw_bench.analysis.suite_results import SuiteResults
from ierw_bench.analysis.sweeps import is_number

_DEFAULT = "default"


@dataclass(frozen=True)
class Ablation:
    """The variants of the method `name` that differ from another in `option` alone.

    `runs` has their rows on the graphs that such variants share. Its column `held` gives the other options,
    and `x` is the option's value if all are numbers, and otherwise the value's position in `ticks`.
    """

    name: str
    option: str
    runs: pd.DataFrame
    ticks: tuple[str, ...]

    def value(self, x: float) -> str:
        return self.ticks[int(x)] if self.ticks else value_text(x)


def ablations(results: SuiteResults) -> Iterator[Ablation]:
    """One for each option that takes several values among a method's untuned variants."""
    variants: dict[str, dict[str, dict[str, Any]]] = {}
    for method in results.methods:
        if method not in results.tuned:
            variants.setdefault(results.names[method], {})[method] = results.options[method]
    scored = results.runs[results.runs["merit"].notna()].drop_duplicates(["sample", "method"])
    for name, own in variants.items():
        for option in sorted(set().union(*own.values())):
            held = {
                method: options_text({key: value for key, value in options.items() if key != option})
                for method, options in own.items()
            }
            runs = scored[scored["method"].isin(list(own))]
            runs = runs.assign(held=runs["method"].map(held))
            rivals = runs.groupby(["held", "scope"])["method"].transform("nunique")
            runs = runs[
                (rivals > 1) & (runs.groupby(["held", "sample"])["method"].transform("size") == rivals)
            ]
            if len(runs):
                values = {method: own[method].get(option, _DEFAULT) for method in runs["method"].unique()}
                yield _along(name, option, runs, values)


def _along(name: str, option: str, runs: pd.DataFrame, values: dict[str, Any]) -> Ablation:
    if all(map(is_number, values.values())):
        return Ablation(name, option, runs.assign(x=runs["method"].map(values).astype(float)), ())
    ordered = sorted(values.values(), key=lambda value: (value != _DEFAULT, value if is_number(value) else 0))
    ticks = tuple(dict.fromkeys(map(value_text, ordered)))
    positions = {method: float(ticks.index(value_text(value))) for method, value in values.items()}
    return Ablation(name, option, runs.assign(x=runs["method"].map(positions)), ticks)
