"""A result's files, which `Detection` and the command `detect` share."""

from pathlib import Path

from ierw_bench.core.errors import InputError
from ierw_bench.core.graph import Floats
from ierw_bench.formats import writing
from ierw_bench.methods.node_columns import node_columns
from ierw_bench.methods.pipeline import PipelineResult
from ierw_bench.methods.stability import Stability

PAGES = (".html", ".htm")


def check_path(path: Path, suffixes: tuple[str, ...]) -> None:
    writing.check_output(path, suffixes)
    if path.name.lower().endswith(tuple(f"{suffix}.gz" for suffix in PAGES)):
        raise InputError(f"cannot write {path}: a page is not compressed; end its name in .html")


def write_result(path: Path, found: PipelineResult, stable: Stability | None = None) -> None:
    is_network = path.name.lower().removesuffix(".gz").endswith(writing.NETWORKS)
    drawing = _drawing(found) if is_network and found.graph.n_nodes else None
    writing.write_partition(path, found.graph, node_columns(found, stable), _link_columns(found), drawing)


def _drawing(found: PipelineResult) -> writing.NodeDrawing:
    from ierw_bench.report.network.colours import community_colours
    from ierw_bench.report.network.layout import node_positions

    colours = community_colours(found.labels)
    positions = node_positions(found.graph, found.labels, found.seed)
    return writing.NodeDrawing(positions, [colours[label] for label in found.labels.tolist()])


def _link_columns(found: PipelineResult) -> dict[str, Floats]:
    """Gephi and Cytoscape read `weight` as a strength, so IERW's own weights get a column beside it."""
    graph = found.graph
    columns = {} if graph.weights is None else {"weight": graph.strengths, "input_weight": graph.weights}
    if found.run:
        final = found.run.final
        factor = (1 + final.weights) ** (-1 if final.weight_kind == "distances" else 1)
        columns |= {"weight": graph.strengths * factor, "final_weight": final.weights}
    return columns
