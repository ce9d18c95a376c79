"""The paper's choice of dimension: the count of Laplacian eigenvalues below a significant gap."""

from dataclasses import dataclass, replace

from ierw_bench.graph import Graph


@dataclass(frozen=True)
class Dimension:
    """`significant` is None where the dimension was given. `groups` is what a significant gap implies."""

    value: int
    significant: bool | None = None
    groups: int | None = None

    def scaled(self, factor: float) -> "Dimension":
        return self if factor == 1 else replace(self, value=max(2, round(self.value * factor)))

    def at_most(self, limit: int) -> "Dimension":
        return replace(self, value=min(self.value, limit))


def dimension_by_eigengap(graph: Graph, pre_weights: bool = True) -> Dimension:
    raise NotImplementedError
