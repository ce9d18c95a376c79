"""What the page's script is given: the output file's table, every link, and what to draw at each level.

templates/network/network.js reads it. Numbers are turned into text here, so that the script rounds none anew.
"""

import base64
import gzip
import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from ierw_bench.core.graph import Floats, Graph
from ierw_bench.core.partitions import Truth, group_names
from ierw_bench.formats.two_modes import bare_names
from ierw_bench.formats.writing import with_attributes
from ierw_bench.methods.node_columns import node_columns
from ierw_bench.methods.pipeline import PipelineResult
from ierw_bench.methods.stability import Stability
from ierw_bench.report.network.colours import community_colours
from ierw_bench.report.network.communities import VERDICTS
from ierw_bench.report.network.levels import Level
from ierw_bench.report.network.names import chosen_name_column, group_titles, name_columns
from ierw_bench.report.network.scene import Scene
from ierw_bench.report.wording import fixed

# A browser holds the data as one string, of at most 512 million characters.
_MOST_LINKS, _MOST_ATTRIBUTE_CHARACTERS = 20_000_000, 50_000_000


def script_data(
    found: PipelineResult,
    levels: Sequence[Level],
    scenes: Sequence[Scene],
    truth: Truth | None,
    stability: Stability | None,
) -> dict[str, Any]:
    """`omissions` are sentences about what did not fit."""
    graph = found.graph
    results = node_columns(found, stability)
    table = with_attributes(graph, results, ("node",))
    attributes = {name: table[name] for name in list(table)[len(table) - len(graph.attributes) :]}
    name_column = chosen_name_column(graph, attributes)
    kept = _attributes_that_fit(attributes, name_column)
    own = {name: _result_texts(values) for name, values in table.items() if name not in attributes}
    links = _links(graph)
    omissions = []
    if len(kept) < len(attributes):
        omissions.append(f"It holds {len(kept):,} of the {len(attributes):,} attributes; --out writes all.")
    if links is None:
        omissions.append(f"It lists no neighbours, since there are over {_MOST_LINKS:,} links.")
    return {
        "ids": list(map(str, graph.nodes)),
        # As pairs, since a script's object would reorder headings that are numbers.
        "results": list(own.items()),
        "attributes": list(kept.items()),
        "nameColumns": [name for name in name_columns(attributes) if name in kept],
        "nameColumn": name_column,
        "degrees": graph.degrees.tolist(),
        "links": links,
        "directed": graph.directed,
        "sideNames": _side_names(graph),
        # The few stand out among the many.
        "squareSide": None if graph.sides is None else int(graph.sides.mean() <= 0.5),
        "known": None if truth is None else _known_groups(truth),
        "verdicts": list(map(asdict, VERDICTS)),
        "reported": found.level,
        "ofNodes": scenes[0].of_nodes,
        "levels": [_level(found, *each) for each in zip(levels, scenes, strict=True)],
        "omissions": omissions,
    }


def packed(data: Mapping[str, Any]) -> str:
    text = json.dumps(data, separators=(",", ":"))
    return base64.b64encode(gzip.compress(text.encode(), 4, mtime=0)).decode()


def _level(reported: PipelineResult, level: Level, scene: Scene) -> dict[str, Any]:
    found = level.found
    own_column = "community" if found.cover is None else "communities"
    return {
        "column": own_column if found is reported else f"level_{found.level}",
        # The reported level's are among the file's columns.
        "nodeScores": [
            (name, _result_texts(values))
            for name, values in level.node_scores.items()
            if found is not reported
        ],
        "count": len(level.sizes),
        "colours": scene.colours,
        "scores": [(name, [fixed(value, 2) for value in values]) for name, values in level.scores.items()],
        "verdicts": level.verdicts.tolist(),
        "marks": None if found.graph.features is None else found.marking_features,
        "findings": {row.label: [each[:2] for each in row.findings] for row in level.rows},
        "drawing": {
            "x": scene.points[:, 0].round(2).tolist(),
            "y": (-scene.points[:, 1]).round(2).tolist(),  # A screen's y runs down.
            "radii": scene.radii.round(2).tolist(),
            "labels": scene.communities.tolist(),
            "lines": scene.lines.ravel().tolist(),
            "strengths": None if scene.of_nodes else scene.strengths.round(2).tolist(),
            "caption": scene.caption,
        },
    }


def _result_texts(values: Any) -> list[str]:
    if isinstance(values, np.ndarray) and values.dtype.kind == "f":
        return [f"{value:.2f}" for value in values.tolist()]
    return _texts(values)


def _texts(values: Any) -> list[str]:
    return ["" if value is None else str(value) for value in values]


def _attributes_that_fit(attributes: Mapping[str, Any], name_column: str | None) -> dict[str, list[str]]:
    """The first ones, and the names. A table of expression levels may have thousands of columns."""
    kept, room = {}, _MOST_ATTRIBUTE_CHARACTERS
    for name, values in attributes.items():
        if room > 0 or name == name_column:
            kept[name] = _texts(values)
            room -= sum(map(len, kept[name])) + 3 * len(values)
    return kept


def _links(graph: Graph) -> dict[str, Any] | None:
    """How many links each node starts, and the step from each link's end to the next's, which packs well."""
    ends, weights = (graph.edges, graph.weights) if graph.arcs is None else (graph.arcs, graph.arc_weights)
    if len(ends) > _MOST_LINKS:
        return None
    return {
        "counts": np.bincount(ends[:, 0], minlength=graph.n_nodes).tolist(),
        "steps": np.diff(ends[:, 1].astype(np.int64), prepend=0).tolist(),
        "weights": None if weights is None else _weight_texts(weights),
        "weightName": "distance" if graph.weight_kind == "distances" else "weight",
    }


def _weight_texts(weights: Floats) -> list[str]:
    distinct, places = np.unique(weights, return_inverse=True)
    texts = [f"{weight:.15g}" if weight.is_integer() else f"{weight:.6g}" for weight in distinct.tolist()]
    return [texts[place] for place in places.tolist()]


def _side_names(graph: Graph) -> list[str] | None:
    """Ids such as "person:3" say what kind of node each side holds."""
    if graph.sides is None:
        return None
    kinds = {graph.sides[next(iter(nodes.values()))]: kind for kind, nodes in bare_names(graph).items()}
    return [f"side {side} ({kinds[side]})" if len(kinds) == 2 else f"side {side}" for side in (0, 1)]


def _known_groups(truth: Truth) -> dict[str, Any]:
    """Each node's groups are written as the column `communities` is."""
    held: list[list[str]] = [[] for _ in range(truth.n_nodes)]
    for node, group in zip(truth.nodes.tolist(), truth.groups.tolist(), strict=True):
        held[node].append(str(group))
    column = [";".join(groups) for groups in held]
    names, titles = group_names(truth), group_titles(truth)
    return {"column": column, "names": names, "titles": titles, "colours": community_colours(truth.groups)}
