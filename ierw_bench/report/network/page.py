"""The page about one network, for `detect --report`: the drawing, the communities, and then the method."""

import base64
import hashlib
import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from importlib import resources
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ierw_bench import __version__
from ierw_bench.core.errors import InputError, counted
from ierw_bench.core.graph import Graph, describe
from ierw_bench.core.partitions import Truth, group_names
from ierw_bench.methods.loop import Step
from ierw_bench.methods.pipeline import PipelineResult
from ierw_bench.methods.stability import DISSOLVED, STABLE, Stability
from ierw_bench.report.figures import drawing
from ierw_bench.report.figures.drawing import CaptionedFigure
from ierw_bench.report.network import figures
from ierw_bench.report.network.attributes import Attribute, testable_attributes
from ierw_bench.report.network.levels import describe_level
from ierw_bench.report.network.names import readable_names, short_name
from ierw_bench.report.network.picture import draw_scene
from ierw_bench.report.network.scene import Scene, scenes_of_levels
from ierw_bench.report.network.script_data import packed, script_data
from ierw_bench.report.rendering import InlineImage, write_page
from ierw_bench.report.wording import duration, fixed
from ierw_bench.scores.builtin import usual_agreements

# In templates/network/. They become one script, in which each may use what those before it define.
_SCRIPTS = (
    *("text", "network", "search", "scenes", "camera", "names", "painting", "pens"),
    *("view", "files", "legend", "figure", "lists"),
    *("panel_parts", "panel_lists", "panel_group", "panel_node", "table", "tip", "main"),
)
_NAMES_A_LEVEL = re.compile(r"\blevel \d")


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

    `source` is the graph's file. Pages get passed on, so its folder is never shown, nor are those of the
    `other_files` that were read.
    """
    file_name = None if source is None else Path(source).name
    for file in sorted([os.fspath(source or ""), *other_files], key=len, reverse=True):
        reading_notices = [each.replace(file, Path(file).name) for each in reading_notices]
    found = replace(found, graph=graph)  # As it was read, with whatever the method was told to ignore.
    truth = truth if truth is None or isinstance(truth, Truth) else Truth.from_labels(truth)
    attributes = [each for each in testable_attributes(graph) if not _is_the_truth(each, truth)]
    levels = [describe_level(found, at, attributes, truth, stability) for at in range(len(found.levels))]
    scenes = scenes_of_levels([level.found for level in levels], found.level)
    data = script_data(found, levels, scenes, truth, stability)
    # What the loop says of its own working would, above the drawing, read as a verdict on the communities.
    of_the_loop = [notice for notice in found.notices if found.run and notice in found.run.notices]
    remarks = [f"Notice: {notice}." for notice in of_the_loop]
    with drawing.rc_context():
        still = InlineImage.of(_still_picture(found, scenes[found.level]))
        matrix = InlineImage.of(figures.adjacency_figure(graph, found.labels, truth))
        internals = [InlineImage.of(each) for each in _internals(graph, found, steps, truth, remarks) if each]
    folder = resources.files("ierw_bench.report") / "templates" / "network"
    script = "\n".join((folder / f"{name}.js").read_text(encoding="utf-8") for name in _SCRIPTS)
    write_page(
        Path(path),
        "graph.html",
        title=f"Communities in {file_name or 'the network'}",
        description=_description(found),
        # A notice that names the reported level would be wrong above another.
        notices={
            each: bool(_NAMES_A_LEVEL.search(each)) for each in found.notices if each not in of_the_loop
        },
        reading_notices=reading_notices,
        omissions=data.pop("omissions"),
        found=found,
        levels=levels,
        scenes=scenes,
        names=readable_names(graph, dict(data["attributes"]).get(data["nameColumn"])),
        has_attributes=bool(attributes),
        has_stability=stability is not None,
        agreements=[] if truth is None else usual_agreements(graph, truth, found.cover),
        facts=_facts(found, file_name),
        still=still,
        matrix=matrix,
        internals=internals,
        remarks=remarks,
        data=packed(data),
        script=script,
        script_digest=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        fixed=fixed,
        counted=counted,
        short_name=short_name,
        stable=STABLE,
        dissolved=DISSOLVED,
    )


def _is_the_truth(attribute: Attribute, truth: Truth | None) -> bool:
    """The known groups have a column of their own, so the attribute that they came from would repeat it."""
    if truth is None or attribute.codes is None or not np.array_equal(attribute.known, truth.nodes):
        return False
    values, names = np.array(attribute.values, dtype=object), np.array(group_names(truth), dtype=object)
    return bool((values[attribute.codes] == names[truth.groups]).all())


def _description(found: PipelineResult) -> str:
    graph = found.graph
    text = describe(graph)
    if graph.components.any():
        text += f", in {int(graph.components.max()) + 1:,} components with no link between them"
    text += f". The method was {found.method}, with seed {found.seed}."
    if found.feature_trust is not None:
        trust = fixed(found.feature_trust, 2)
        text += f" Its trust in the features was {trust}, where 0 is unused and 1 is used alone."
    return text


def _still_picture(found: PipelineResult, scene: Scene) -> CaptionedFigure:
    figure = Figure((drawing.WIDTH, 4.2))
    draw_scene(drawing.add_axes(figure, 0, 0.1, drawing.WIDTH - 1.5, 4), scene, found)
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
