"""The paper's Fig. 2. The tables hold no embeddings, so its one run is made again from its row."""

import json

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ierw_bench.core.errors import notify
from ierw_bench.harness.suite.sources import GraphSource, graph_digest
from ierw_bench.methods.grammar import parse_method
from ierw_bench.methods.reweighting import LazyRun
from ierw_bench.report.figures import drawing
from ierw_bench.report.figures.drawing import CaptionedFigure
from ierw_bench.report.figures.iteration import BETWEEN, INSIDE, draw_counts, draw_links, draw_nodes
from ierw_bench.report.styled_results import StyledResults

_BINS = 45  # 4° each.
_HEIGHT = 2.05  # Inches an iteration, so that the embedding's panel is nearly square.
_MOST_NODES = 2000  # Every pair's angle is held: two million of them.


def example_figure(results: StyledResults) -> CaptionedFigure | None:
    runs = results.runs
    small = (runs["dim"] == 2) & (runs["iterations"] <= 3) & (runs["nodes"] <= _MOST_NODES)
    rows = runs[small & (runs["generator"] == "block_model") & (runs["method_name"] == "le+threshold")]
    # A report runs nobody's plugin, and the built-in parts of the same names would draw another run.
    rows = rows[rows["plugins"].isna() & rows["program"].isna()]
    if rows.empty:
        return None
    row = rows.iloc[0]
    graph, truth = GraphSource(row["generator"], row["parameters"]).load(int(row["graph_seed"]))
    if graph_digest(graph, truth) != row["graph_id"]:
        notify(
            f"Fig. 2 is left out: its graph now differs from the stored one; use ierw-bench {row['version']}"
        )
        return None
    loop = parse_method(row["method_name"], json.loads(row["options"])).loop
    assert loop is not None
    steps = list(LazyRun(graph, loop, int(row["seed"])))

    figure = Figure((drawing.WIDTH, _HEIGHT * len(steps) + 0.3))
    drawing.add_legend(figure, {"same block": INSIDE, "different blocks": BETWEEN}, 2.75, 0.08, 2)
    first, second = np.triu_indices(graph.n_nodes, 1)
    linked_inside = truth[graph.edges[:, 0]] == truth[graph.edges[:, 1]]
    tables = []
    for index, step in enumerate(steps):
        top = index * _HEIGHT + 0.52
        axes = drawing.add_axes(figure, 0.12, top, 1.9, _HEIGHT - 0.35)
        draw_links(axes, step.embedding, graph.edges, step.weights)
        draw_nodes(axes, step.embedding, truth + 2)  # The first two colours are the histograms'.
        drawing.set_title(axes, f"Iteration {step.iteration}", 3 * index)
        directions = step.embedding @ [1, 1j]
        angles = np.abs(np.angle(directions[first] * directions[second].conj(), deg=True))
        spreads = (
            ("Angle Δθ (degrees)", "Node pairs", angles, 180, truth[first] == truth[second]),
            ("Link weight 1 − cos Δθ", "Links", step.weights, 2, linked_inside),
        )
        for column, (quantity, things, values, most, inside) in enumerate(spreads):
            edges = np.linspace(0, most, _BINS + 1)
            values = values.clip(0, most)
            same, different = (np.histogram(values[kept], edges)[0] for kept in (inside, ~inside))
            axes = drawing.add_axes(figure, 2.75 + 2.52 * column, top, 1.8, _HEIGHT - 0.68)
            draw_counts(axes, edges, {INSIDE: same, BETWEEN: different})
            axes.set_xticks(np.linspace(0, most, 5))
            drawing.set_labels(axes, quantity, things, gap=0.48)
            drawing.set_title(axes, "", 3 * index + column + 1)
            bins = {"low": edges[:-1], "high": edges[1:], "same_block": same, "different_blocks": different}
            tables.append(pd.DataFrame({"iteration": step.iteration, "quantity": quantity, **bins}))
    caption = (
        f"A block model of {graph.n_nodes} nodes, embedded in the plane by LE; a row is an iteration. "
        "Left: nodes coloured by block, and links darker and narrower the smaller their new weight. "
        "Middle: the angles between all pairs of nodes. Right: the new link weights."
    )
    return CaptionedFigure("fig2", "Fig. 2. An example of IERW", caption, figure, pd.concat(tables))
