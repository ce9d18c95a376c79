"""What `detect` returns: the pipeline's plain result, in the layer that may use formats and figures."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ierw_bench.api import outputs, summaries
from ierw_bench.core.errors import InputError
from ierw_bench.formats import writing
from ierw_bench.methods.node_columns import main_communities, node_table
from ierw_bench.methods.pipeline import PipelineResult
from ierw_bench.methods.stability import Stability

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class Detection(PipelineResult):
    """The communities of a graph, and how they were found. `detect` returns one.

    It prints as a summary, with a table of the largest communities.

    Attributes
    ----------
    graph : Graph
        The graph as the method saw it.
    method : str
        The method's name, with the options that were set.
    labels : array of int
        Each node's community, numbered from 0, in the order of `graph.nodes`. Where communities overlap, it
        is the node's main one, and a node in none has a number of its own after theirs.
    communities : list of set
        The set at index i holds the names of the nodes in community i. With a `cover`, they may overlap.
    cover : Truth or None
        For a method that allows overlap, the memberships: the node at position `cover.nodes[i]` is in
        community `cover.groups[i]`.
    membership_strengths : array of float or None
        The strength of each of those memberships, from 0 to 1, if the method gives it.
    feature_trust : float or None
        How far "auto" relied on the nodes' features, from 0 (not at all) to 1 (on them alone).
    marking_features : list of tuple of str
        For each community, the names of the features that set it apart most. They are empty without features.
    levels : tuple of arrays of int
        Up to four nested partitions, coarsest first. Methods other than "auto" give one.
    level : int
        The index of `labels` among `levels`.
    seed : int
        The seed that the method was given.
    confidence : array of float or None
        How firmly each node sits in its community, from 0 to 1. It comes with "auto" and "+refine", and is
        a probability unless a notice says otherwise.
    winner : str or None
        How "auto" found its groups, in words. It is a description, and not the name of a method.
    run : Run or None
        The IERW loop behind the partition, if there was one.
    notices : tuple of str
        The method's warnings.
    phase_seconds : dict
        The time taken by "dimension", "embedding", "detection" and "refinement". Work that several methods
        share counts in full, so this is what the method would cost alone.
    seconds : float
        The sum of those times.

    Examples
    --------
    >>> import ierw_bench as ib
    >>> found = ib.detect([("a", "b"), ("b", "c"), ("x", "y")], "leiden")
    >>> found.labels.tolist(), sorted(found.communities[1])
    ([0, 0, 0, 1, 1], ['x', 'y'])
    """

    def to_frame(self) -> "pd.DataFrame":
        """The result as a table, with the columns that `save` writes.

        Returns
        -------
        DataFrame
            A row for each node, by name. The columns are `community`; `confidence`, if the method gives it;
            `level_0`, `level_1` and so on, if there are several levels; `side`, for a two-mode graph; and
            the graph's node attributes. An attribute whose name is taken gets the prefix `input_`. Where
            communities overlap, `communities` and `strengths` list each node's, as text such as "3;0" with
            the main one first, and `community` is empty for a node in none.

        Examples
        --------
        >>> import ierw_bench as ib
        >>> found = ib.detect([("a", "b"), ("b", "c"), ("x", "y")], "leiden")
        >>> found.to_frame()["community"].to_dict()
        {'a': 0, 'b': 0, 'c': 0, 'x': 1, 'y': 1}
        """
        import pandas as pd

        names = pd.Index(self.graph.nodes, name="node", tupleize_cols=False)
        frame = pd.DataFrame(node_table(self), names).infer_objects()
        return frame.astype({"community": "Int64"}) if frame["community"].hasnans else frame

    def annotate(self, target: Any, column: str = "community") -> None:
        """Put each node's community back into the object that the graph came from. Nodes are matched by name.

        Parameters
        ----------
        target : AnnData, or a networkx or igraph graph
            It is changed in place. An AnnData gets a categorical column of `obs`, and a graph gets an
            attribute of its nodes.
        column : str, default "community"
            The name of that column or attribute. Where communities overlap, it holds the main one.

        Examples
        --------
        >>> import ierw_bench as ib
        >>> import networkx as nx
        >>> network = nx.Graph([("a", "b"), ("b", "c"), ("x", "y")])
        >>> ib.detect(network, "leiden").annotate(network)
        >>> network.nodes["x"]
        {'community': 1}
        """
        from ierw_bench.formats.annotation import annotate

        annotate(target, self.graph.nodes, main_communities(self), column)

    def plot(self, ax: "Axes | None" = None, *, level: int | str | None = None) -> "Axes":
        """Draw the network, coloured by community. A large one is drawn as its communities.

        Parameters
        ----------
        ax : matplotlib Axes, optional
            Where to draw. By default pyplot makes a new figure.
        level : int, "coarsest" or "finest", optional
            Another of `levels` to draw.

        Returns
        -------
        matplotlib Axes
            The drawing. `plot().figure.savefig("network.pdf")` saves it.
        """
        from ierw_bench.report.network.picture import draw_network

        return draw_network(self, ax, level=level)

    def save(self, path: str | os.PathLike[str], *, stability: Stability | None = None) -> None:
        """Write the result to a file, as `ierw-bench detect` does.

        Parameters
        ----------
        path : str or path
            Its suffix chooses the format. .csv, .tsv, .xlsx and .parquet hold the table of `to_frame`.
            .gexf and .graphml hold the network too, laid out and coloured. .html is a page to explore.
        stability : Stability, optional
            The result of `stability` for the same graph. Its scores go into the file too.
        """
        path = Path(path).expanduser()
        outputs.check_path(path, (*writing.PARTITIONS, *outputs.PAGES))
        writing.check_names(path, self.graph)
        if stability is not None and not (
            isinstance(stability, Stability)
            and stability.graph.nodes == self.graph.nodes
            and np.array_equal(stability.graph.edges, self.graph.edges)
        ):
            raise InputError("stability must be of the same graph; pass ib.stability(found.graph)")
        if path.suffix.lower() in outputs.PAGES:
            from ierw_bench.report import write_graph_report

            write_graph_report(path, self.graph, self, stability=stability)
        else:
            outputs.write_result(path, self, stability)

    def __repr__(self) -> str:
        return summaries.as_text(self)

    def _repr_html_(self) -> str:
        return summaries.as_html(self)
