"""The page about one network, for `detect --report`: the drawing, the communities, and then the method."""

import base64
import hashlib
import os
from collections.abc import Iterator, Sequence
from importlib import resources
from pathlib import Path
from typing import Any, Protocol

import numpy as np
from matplotlib.figure import Figure

from ierw_bench import __version__
from ierw_bench.analysis.labels import span
from ierw_bench.core.errors import InputError, counted
from ierw_bench.core.graph import Floats, Graph, Ints
from ierw_bench.methods.loop import Step
from ierw_bench.methods.pipeline import PipelineResult
from ierw_bench.report.figures import drawing
from ierw_bench.report.figures.drawing import CaptionedFigure
from ierw_bench.report.network import figures
from ierw_bench.report.network.attributes import percent, testable_attributes
from ierw_bench.report.network.communities import community_rows
from ierw_bench.report.network.picture import draw_scene
from ierw_bench.report.network.scene import Scene, scenes_of_levels
from ierw_bench.report.network.script_data import script_data
from ierw_bench.report.rendering import InlineImage, write_page
from ierw_bench.report.wording import duration, fixed
from ierw_bench.scores.agreement import score

_SCRIPTS = ("network_view.js", "network.js")


class Stability(Protocol):
    def of(self, labels: Ints) -> tuple[Floats, Floats]:
        """A score from 0 to 1 for each node, and for each label."""


def write_graph_report(
    path: str | os.PathLike[str],
    graph: Graph,
    found: PipelineResult,
    steps: Sequence[Step] = (),
    truth: Any = None,
    *,
    source: str | os.PathLike[str] | None = None,
    other_files: Sequence[str] = (),
    reading_notices: Sequence[str] = (),
    stability: Stability | None = None,
) -> None:
    """`steps` are the loop's iterations. Without them, the first and last of `found.run` are shown.

    `source` is the file that was read. Pages get passed on, so only its name is shown, never its folder.
    """
    file_name = None if source is None else Path(source).name
    for file in sorted(map(os.fspath, [source or "", *other_files]), key=len, reverse=True):
        reading_notices = [each.replace(file, Path(file).name) for each in reading_notices]
    attributes = testable_attributes(graph)
    scenes = scenes_of_levels(graph, found.levels, found.level, found.seed)
    node_scores, levels = [], []
    for index, (labels, scene) in enumerate(zip(found.levels, scenes, strict=True)):
        of_nodes, of_communities = _scores(found, index, stability)
        node_scores.append(of_nodes)
        rows = community_rows(graph, labels, attributes, of_communities)
        count = np.count_nonzero(np.bincount(labels))
        summary = _summary(graph, labels, truth)
        levels.append({"count": count, "summary": summary, "rows": rows, "colours": scene.colours})
    # What the loop says of its own working would, above the drawing, read as a verdict on the communities.
    of_the_loop = [notice for notice in found.notices if found.run and notice in found.run.notices]
    remarks = [f"Notice: {notice}." for notice in of_the_loop]
    with drawing.rc_context():
        still = InlineImage.of(_still_picture(graph, scenes[found.level]))
        matrix = InlineImage.of(figures.adjacency_figure(graph, found.labels, truth))
        internals = [InlineImage.of(each) for each in _internals(graph, found, steps, truth, remarks) if each]
    templates = resources.files("ierw_bench.report") / "templates"
    script = "\n".join((templates / name).read_text(encoding="utf-8") for name in _SCRIPTS)
    write_page(
        Path(path),
        "graph.html",
        title=f"Communities in {file_name or 'the network'}",
        description=_description(graph, found),
        notices=[notice for notice in found.notices if notice not in of_the_loop],
        reading_notices=reading_notices,
        levels=levels,
        chosen=found.level,
        weighted=graph.weights is not None,
        has_attributes=bool(attributes),
        has_truth=truth is not None,
        facts=_facts(found, file_name),
        still=still,
        matrix=matrix,
        internals=internals,
        remarks=remarks,
        data=script_data(graph, found.levels, scenes, node_scores),
        script=script,
        script_digest=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        fixed=fixed,
        counted=counted,
    )


def _scores(
    found: PipelineResult, level: int, stability: Stability | None
) -> tuple[dict[str, Floats], dict[str, Floats]]:
    """Those of the nodes and those of the communities, by their headings."""
    labels = found.levels[level]
    of_nodes, of_communities = {}, {}
    if stability is not None:
        of_nodes["Stability"], of_communities["Stability"] = map(np.asarray, stability.of(labels))
    if found.confidence is not None and level == found.level:
        of_nodes["Confidence"] = found.confidence
        of_communities["Confidence"] = np.bincount(labels, found.confidence) / np.bincount(labels).clip(min=1)
    return of_nodes, of_communities


def _description(graph: Graph, found: PipelineResult) -> str:
    links = counted(graph.n_edges, "link" if graph.weights is None else "weighted link")
    text = f"{counted(graph.n_nodes, 'node')} and {links}"
    if graph.components.any():
        text += f", in {int(graph.components.max()) + 1:,} components with no link between them"
    return f"{text}. The method was {found.method}, with seed {found.seed}."


def _summary(graph: Graph, labels: Ints, truth: Any) -> str:
    sizes = np.unique(labels, return_counts=True)[1]
    nodes = "1 node" if sizes.max() == 1 else span(f"{sizes.min():,}", f"{sizes.max():,}") + " nodes"
    communities = counted(len(sizes), "community", "communities")
    text = f"There {'is' if len(sizes) == 1 else 'are'} {communities} of {nodes}"
    if graph.n_edges and len(sizes) > 1:
        inside = float(np.mean(labels[graph.edges[:, 0]] == labels[graph.edges[:, 1]]))
        text += f", and {percent(inside)} of the links lie inside them"
    if truth is not None:
        scores = score(truth, labels)
        named = {"ECS": scores.ecs, "ARI": scores.ari, "AMI": scores.ami}
        values = ", ".join(f"{name} {fixed(value)}" for name, value in named.items() if not np.isnan(value))
        text += f". Agreement with the known groups, over {counted(scores.nodes, 'node')}: {values}"
    return f"{text}."


def _still_picture(graph: Graph, scene: Scene) -> CaptionedFigure:
    figure = Figure((drawing.WIDTH, 4.2))
    draw_scene(drawing.add_axes(figure, 0, 0.1, drawing.WIDTH - 1.5, 4), scene, graph)
    return CaptionedFigure("network", "The network", scene.caption, figure)


def _internals(
    graph: Graph, found: PipelineResult, steps: Sequence[Step], truth: Any, remarks: list[str]
) -> Iterator[CaptionedFigure | None]:
    """Only those that led to the answer."""
    if found.run is None or not graph.n_edges:
        return
    steps = steps or list({step.iteration: step for step in (found.run.first, found.run.final)}.values())
    try:
        yield figures.spectrum_figure(graph, found)
    except (InputError, np.linalg.LinAlgError) as error:
        remarks.append(f"The spectrum is not shown: {error}.")
    yield figures.steps_figure(graph, found.labels, steps)
    if len(steps) > 1:
        yield figures.progress_figure(found, steps, truth)
    if "+threshold" in found.method:
        yield figures.threshold_figure(graph, found)


def _facts(found: PipelineResult, file_name: str | None) -> dict[str, str]:
    facts = {
        "File": file_name,
        "Method": found.method,
        "What it chose": found.winner,
        "Seed": str(found.seed),
    }
    if run := found.run:
        ending = (
            "until the link weights settled" if run.converged else "the limit, before the weights settled"
        )
        facts["Embedding"] = counted(run.dim, "dimension")
        facts["Iterations"] = f"{run.iterations} ({ending})"
    if found.seconds:
        facts["Time"] = f"{duration(found.seconds)} (the first run on a computer includes compiling)"
    facts["Software"] = f"ierw-bench {__version__}"
    return {name: value for name, value in facts.items() if value}
