"""Draw the README's figure, which shows IERW pulling three planted groups apart."""

from pathlib import Path

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from scipy.linalg import orthogonal_procrustes

import ierw_bench as ib

COLOURS = np.array(["#0072b2", "#e69f00", "#009e73"])

graph, truth = ib.generators.planted_partition(n=300, groups=3, mu=0.4, mean_degree=20, seed=0)
steps = list(ib.iterate(graph, "le", dim=2))
shown = [steps[0], steps[1], steps[-1]]
inside = truth[graph.edges[:, 0]] == truth[graph.edges[:, 1]]

figure = Figure(figsize=(9, 4.4), layout="constrained")
panels = figure.subplots(2, len(shown), height_ratios=[5, 2], sharey="row")
for step, (places, angles) in zip(shown, panels.T, strict=True):
    # Only the angles mean anything, so each embedding is turned to face as the first does.
    points = step.embedding @ orthogonal_procrustes(step.embedding, steps[0].embedding)[0]
    points /= np.linalg.norm(points, axis=1).max()
    places.add_collection(LineCollection(points[graph.edges], colors="0.6", linewidths=0.15, alpha=0.4))
    places.scatter(*points.T, c=COLOURS[truth], s=10, zorder=2)
    places.set(title=f"Iteration {step.iteration}", xlim=(-1.05, 1.05), ylim=(-1.05, 1.05), aspect="equal")
    places.set_axis_off()
    degrees = np.degrees(np.arccos(np.clip(1 - step.cosine_distances, -1, 1)))
    for links, label, colour in (inside, "inside a group", "#332288"), (~inside, "between groups", "#cc6677"):
        angles.hist(degrees[links], np.linspace(0, 180, 31), color=colour, alpha=0.75, label=label)
    angles.set(xlabel="angle between a link's ends (°)", xticks=[0, 60, 120, 180])
    angles.spines[["top", "right"]].set_visible(False)
panels[1, 0].set_ylabel("links")
panels[1, 0].legend(frameon=False)
figure.savefig(Path(__file__).parents[1] / "images" / "ierw.png", dpi=110)
