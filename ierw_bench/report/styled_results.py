"""A suite's results with what a report adds: each method's style, and which methods to show."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property

from ierw_bench.analysis.ranking import Ranking, rank_scopes
from ierw_bench.analysis.suite_results import SuiteResults
from ierw_bench.report.figures.curves import measure_label
from ierw_bench.report.figures.styles import Style, assign_styles
from ierw_bench.report.headline import named_methods


class StyledResults(SuiteResults):
    width: float | None = None  # Inches that figures are to be printed at, if the user said.

    @cached_property
    def rankings(self) -> list[Ranking]:
        return rank_scopes(self)

    @cached_property
    def styles(self) -> dict[str, Style]:
        styles = assign_styles(self.names, self.users_own)
        return {method: replace(style, label=self.label(method)) for method, style in styles.items()}

    @property
    def of_the_paper(self) -> bool:
        return self.suite.startswith("paper-")

    def heading(self, measure: str) -> str:
        """What a score or other measure is called on an axis or above a column."""
        if measure not in self.signs:
            return measure_label(measure)
        title = self.title(measure)
        return title if measure in self.own_scores else title[0].upper() + title[1:]

    def leaders(self, order: Sequence[str], most: int) -> list[str]:
        """The first so many of a ranking's methods, but always with those of the headline."""
        kept = sorted(order, key=self._precedence)[:most]
        return [method for method in order if method in kept]

    def shortlist(self, methods: Iterable[str], most: int) -> list[str]:
        """Those of the headline; then, up to `most`, one variant of each name, then a second, best first."""
        by_merit = sorted(self.in_suite_order(methods), key=lambda method: -self._merit[method])
        seen: Counter[str] = Counter()
        turns = {}
        for method in sorted(by_merit, key=lambda method: bool(self.options[method])):
            turns[method] = (self._precedence(method), seen[self.names[method]])
            seen[self.names[method]] += 1
        # Where there are many names, a few of their many variants would be an arbitrary choice.
        if len(by_merit) > most and 2 * len(seen) >= most:
            most = min(most, len(seen))
        most = max(most, len(self._headlined.intersection(by_merit)))
        return self.in_suite_order(sorted(by_merit, key=turns.__getitem__)[:most])

    def _precedence(self, method: str) -> int:
        return 0 if method in self._headlined else 1 if method in self.users_own else 2

    @cached_property
    def _headlined(self) -> set[str]:
        return {*named_methods(self.rankings), *self.baselines}

    @cached_property
    def _merit(self) -> dict[str, float]:
        """The score less that of all methods on the same graph. It only decides what is shown."""
        lead = self.runs["merit"] - self.runs.groupby("sample")["merit"].transform("mean")
        return lead.groupby(self.runs["method"]).mean().fillna(float("-inf")).to_dict()
