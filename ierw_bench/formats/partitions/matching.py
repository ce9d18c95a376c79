"""Match the names in a file of labels to a graph's nodes, and say what was left out."""

from collections import ChainMap
from itertools import compress

import numpy as np

from ierw_bench.core.errors import InputError, counted
from ierw_bench.core.graph import Graph, Ints
from ierw_bench.core.partitions import Truth, is_unknown, labelled_truth
from ierw_bench.formats.links import excerpt
from ierw_bench.formats.node_names import integer_value, lookalikes, plain_text
from ierw_bench.formats.partitions.label_layouts import TruthLayout
from ierw_bench.formats.partitions.label_tables import Memberships
from ierw_bench.formats.text.formulas import as_text, from_text
from ierw_bench.formats.text.headers import kind_named
from ierw_bench.formats.two_modes import bare_names

# The node attributes by which a file may name the nodes instead.
ALIAS_ATTRIBUTES = ("id", "label", "name")
_PERHAPS_UNKNOWN = ("NA", "N/A", "#N/A", "nan", "NaN", "None", "null", "NULL", "?", "-", "-1")
_BY_ID = "matched the nodes by their 'id'"
_ONE_SIDE = "matched its names to the nodes "
# The share of names that may be absent from a side, or of a side from the names, as lone nodes are.
_FEW = 0.1
_RESPELT = "matched names that differ only in how a number or an accent is written, as 1 and 1.0 do"


def match_truth(
    found: Memberships,
    graph: Graph,
    layout: TruthLayout | None,
    notes: list[str],
    other: str = "the graph",
    spellings: dict[str, dict[str, int]] | None = None,
) -> Truth:
    """`other` is what messages call the graph, which may stand for another file's nodes."""
    spellings = spellings or node_spellings(graph)
    if found.labels and not found.names:
        found = Memberships(names_by_position(graph, found.labels, layout, notes, other), found.labels)
    positions, lacking = match_names(found, graph, spellings, notes, other)
    check_sense(found, positions)
    return build_truth(positions, list(map(label_text, found.labels)), graph, lacking, notes)


def check_sense(found: Memberships, positions: Ints) -> None:
    """Refuse groups that say nothing about the nodes, where another column may have been meant."""
    if not found.has_spare_columns:
        return
    held = {
        (node, label)
        for node, label in zip(positions.tolist(), found.labels, strict=True)
        if node >= 0 and label
    }
    groups = {label for _, label in held}
    # A table of a larger network may well have other groups, beyond the graph's nodes.
    is_one_group = len(groups if found.lists_members else set(found.labels)) == 1
    if len({node for node, _ in held}) > 2 and (len(groups) == len(held) or is_one_group):
        fault = "no two nodes share a group" if len(groups) > 1 else "all nodes are in one group"
        raise InputError(
            f"as it was read, {fault}; set columns to the node's and the group's"
            + (", or set layout if each line is a group" if found.lists_members else "")
        )


def match_names(
    found: Memberships,
    graph: Graph,
    spellings: dict[str, dict[str, int]],
    notes: list[str],
    other: str = "the graph",
) -> tuple[Ints, str]:
    """Each name's position among the nodes, or −1; and words for the names that have none."""
    names = _best_names(found, spellings, notes)
    # Another spelling stands in for a name only where that cannot take it from a node or a row of its own.
    known, given = ChainMap(*spellings.values()), set(names)
    respelt = {name: plain_text(name) for name in given - spellings[""].keys() if name not in known}
    if respelt := {name: new for name, new in respelt.items() if new in known and new not in given}:
        names = [respelt.get(name, name) for name in names]
    distinct = dict.fromkeys(names)
    matched = {note: sum(name in spelling for name in distinct) for note, spelling in spellings.items()}
    # Ids and labels can overlap by chance, so the names themselves give way only to a far better match.
    best = max(matched, key=lambda note: matched[note] / (2 if "by their" in note else 1))
    if best.startswith(_ONE_SIDE):
        best = _side_meant(found.heading, matched, spellings)
    elif not best and matched.get(_BY_ID, 0) >= matched[best] > 0:
        best = _ids_or_names(found, names, spellings, notes)
    if not matched[best]:
        example = (
            f"it has {excerpt(names[0])}, and {other} has {excerpt(graph.nodes[0])}"
            if names
            else "it has none"
        )
        numbers = list(map(integer_value, graph.nodes))
        are_rows = all(number is not None and 0 <= number <= len(names) for number in numbers)
        remedy = "name the nodes alike in both"
        if are_rows and not found.lists_members:
            remedy += (
                f", or if the nodes go by row, add a column 'id' of row numbers, from {int(0 not in numbers)}"
            )
        raise InputError(f"none of its names is a node of {other}: {example}; {remedy}")
    if best.startswith("matched") or respelt:
        notes.append(best if best.startswith("matched") else _RESPELT)
    positions = np.array([spellings[best].get(name, -1) for name in names])
    if not (strangers := len(distinct) - matched[best]):
        return positions, ""
    values = {integer_value(name) for name in distinct}
    nodes = {integer_value(name) for name in spellings[best]}
    if None not in values and any(
        {value + step for value in values if value is not None} == nodes for step in (1, -1)
    ):
        raise InputError(f"its ids are those of {other} shifted by one; number both from 0, or both from 1")
    example = excerpt(names[int(positions.argmin())])
    return positions, f"{counted(strangers, 'name')} that {other} lacks, such as {example}"


def _ids_or_names(
    found: Memberships, names: list[str], spellings: dict[str, dict[str, int]], notes: list[str]
) -> str:
    """Which spelling is meant by names that are the nodes' ids as well as their labels."""
    by_id = list(map(spellings[_BY_ID].get, names))
    if by_id == list(map(spellings[""].get, names)):
        return ""
    if found.are_ids or any(
        by_id == list(map(spellings[""].get, labels)) for labels in found.aliases.values()
    ):
        return _BY_ID
    # A second column may show that the names are labels.
    if not any(
        list(map(spellings[_BY_ID].get, ids)) == list(map(spellings[""].get, names))
        for ids in found.aliases.values()
    ):
        notes.append("took its names as the nodes' labels, though they are also the ids of other nodes")
    return ""


def _side_meant(heading: object, matched: dict[str, int], spellings: dict[str, dict[str, int]]) -> str:
    """The side of a two-mode graph that bare ids belong to: the one in their heading, or that they fit."""
    sides = [note for note in spellings if note.startswith(_ONE_SIDE)]
    if (headed := f"{_ONE_SIDE}'{kind_named(heading)}:NAME'") in sides:
        return headed
    most = max(matched[side] for side in sides)
    fitting = [side for side in sides if matched[side] >= (1 - _FEW) * most]
    if len(fitting) == 1:
        return fitting[0]
    fullest = max(sides, key=lambda side: matched[side] / len(spellings[side]))
    if matched[fullest] < (1 - _FEW) * len(spellings[fullest]):
        first, second = (side.removeprefix(_ONE_SIDE) for side in sides)
        raise InputError(f"its names fit both sides of the graph; write them as {first} or {second}")
    return fullest


def node_aliases(graph: Graph) -> dict[str, list[str]]:
    columns = {key: graph.attributes.get(key, ()) for key in ALIAS_ATTRIBUTES}
    texts = {key: [str(alias) for alias in column if alias is not None] for key, column in columns.items()}
    return {key: names for key, names in texts.items() if len(set(names)) == graph.n_nodes}


def node_spellings(graph: Graph) -> dict[str, dict[str, int]]:
    """The ways in which a file may name the nodes, each under the note that its use calls for."""
    names = list(map(str, graph.nodes))
    exact = dict(zip(names, range(len(names)), strict=True))
    if len(exact) < len(names):
        raise InputError("two of the graph's nodes are written alike, as 1 and '1' are; rename one")
    spellings = {"": exact}
    odd = [name for name in names if not name[:1].isalnum()]
    for note, spell in (("guarded", as_text), ("unguarded", from_text)):
        if changed := {spell(name): exact[name] for name in odd if spell(name) != name}:
            spellings[note] = exact | changed
    if plainer := {plain_text(name): exact[name] for name in names if plain_text(name) not in exact}:
        spellings[_RESPELT] = exact | plainer
    for key, aliases in node_aliases(graph).items():
        spellings[f"matched the nodes by their {key!r}"] = {alias: at for at, alias in enumerate(aliases)}
    for kind, positions in bare_names(graph).items():
        spellings[f"{_ONE_SIDE}'{kind}:NAME'"] = positions
    return spellings


def _best_names(found: Memberships, spellings: dict[str, dict[str, int]], notes: list[str]) -> list[str]:
    """Of a file's columns of names, the first gives way only to a complete or a far better match."""
    if not found.aliases:
        return found.names

    def matches(names: list[str]) -> int:
        return max(len(spelling.keys() & names) for spelling in spellings.values())

    key = max(found.aliases, key=lambda key: matches(found.aliases[key]))
    own, alias = matches(found.names), matches(found.aliases[key])
    if alias > 2 * own or own < alias == len(spellings[""]):
        notes.append(f"matched the nodes by {key} instead")
        return found.aliases[key]
    return found.names


def note_doubtful_labels(labels: list[str], notes: list[str]) -> None:
    if doubtful := sorted(set(labels).intersection(_PERHAPS_UNKNOWN)):
        notes.append(f"took {doubtful[0]!r} as a group (if it means unknown, leave the label empty)")
    if twins := lookalikes(dict.fromkeys(labels)):
        notes.append(f"took {excerpt(twins[0])} and {excerpt(twins[1])} as two groups")


def build_truth(positions: Ints, labels: list[str], graph: Graph, lacking: str, notes: list[str]) -> Truth:
    n, groups = graph.n_nodes, label_codes(labels)
    kept = (positions >= 0) & (groups >= 0)
    if not kept.any():
        raise InputError("none of the nodes has a label; check the columns or the attribute")
    truth = labelled_truth(graph, positions[kept], groups[kept], list(compress(labels, kept.tolist())))
    counts = np.bincount(truth.nodes, minlength=n)
    note_doubtful_labels(labels, notes)
    if truth.overlapping:
        notes.append(
            f"it has {counted(int(np.count_nonzero(counts > 1)), 'node')} in several groups, "
            "so only ECS and the scores for overlap apply"
        )
    left_out = []
    if unlabelled := int(np.count_nonzero(counts == 0)):
        left_out.append(f"{counted(unlabelled, 'node')} without a label")
    if lacking:
        left_out.append(lacking)
    if left_out:
        notes.append(f"scoring {counted(n - unlabelled, 'shared node')}: left out {' and '.join(left_out)}")
    return truth


def names_by_position(
    graph: Graph, labels: list[str], layout: TruthLayout | None, notes: list[str], other: str
) -> list[str]:
    """A column names no nodes. Unless the user asks for it, labels must repeat and ids must have no gaps."""
    if len(labels) != graph.n_nodes:
        header = "if its first row is a header, set header to true; " * (len(labels) == graph.n_nodes + 1)
        raise InputError(
            f"it has one column, of {counted(len(labels), 'row')} for the {counted(graph.n_nodes, 'node')} "
            f"of {other}; {header}write `node label` rows, or set delimiter"
        )
    # Pajek's .clu goes by the vertices' numbers, which are their ids where they go by label.
    numbered = any(
        list(map(integer_value, ids)) == list(range(first, first + graph.n_nodes))
        for ids in (graph.nodes, graph.attributes.get("id", ()))
        for first in (0, 1)
    )
    if not (layout or (numbered and len(set(labels)) < len(labels))):
        raise InputError(
            "it has one column, so no node is named; write `node label` rows, set delimiter, or for one "
            f"label a node in the order of {other}, set layout to 'column'"
        )
    if layout is None:
        notes.append(f"took each line as the label of the next node, from {graph.nodes[0]}")
    return list(map(str, graph.nodes))


def label_text(value: object) -> str:
    """A label as text, in which 1 and 1.0 are one; empty where there is none."""
    return "" if is_unknown(value) else plain_text(str(value))


def label_codes(labels: list[str]) -> Ints:
    codes = {"": -1}
    return np.array([codes.setdefault(label, len(codes) - 1) for label in labels], dtype=np.int64)
