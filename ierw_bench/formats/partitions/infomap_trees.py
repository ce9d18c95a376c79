"""Infomap's .tree, .ftree, .csv and .json files, which give each node a path of nested modules."""

import csv
import json
import re

from ierw_bench.core.errors import InputError
from ierw_bench.formats.links import excerpt
from ierw_bench.formats.partitions.label_tables import Memberships

NODE_IDS = "'node_id'"

# A path, a flow and a name; then the node's id, which follows the state's in a file of states.
_ROW = r'([0-9]+(?::[0-9]+)+) +\S+ +"(.*)"(?: +([0-9]+))?(?: +([0-9]+))?(?: +[0-9]+)? *'
_TREE = re.compile(rf"(?:\s|#[^\r\n]*)*+{_ROW}(?:[\r\n]|$)".encode())
_CSV = re.compile(rb"path,flow,name,")
_JSON = re.compile(rb'\s*\{\s*"version"\s*:[^\[]*"codelength"')
_Leaf = tuple[list[str], str, str]


def read_infomap(text: bytes, notes: list[str]) -> Memberships | None:
    """The top modules, as in the .clu file of the same run; None if the text is not of these kinds."""
    if _TREE.match(text):
        leaves = _tree_leaves(text.decode())
    elif _CSV.match(text) or _JSON.match(text):
        try:
            leaves = _csv_leaves(text.decode()) if _CSV.match(text) else _json_leaves(text)
        except (ValueError, LookupError, TypeError, AttributeError, RecursionError, csv.Error):
            raise InputError("this output of Infomap is damaged or cut short; write it again") from None
    else:
        return None
    # Infomap lists nodes by flow, but a column of labels goes by id. Shorter numbers are smaller.
    leaves.sort(key=lambda leaf: (len(leaf[2]), leaf[2]))
    paths = [leaf[0] for leaf in leaves]
    names, ids = [leaf[1] for leaf in leaves], [leaf[2] for leaf in leaves]
    if (depth := max(map(len, paths), default=0) - 1) > 1:
        notes.append(f"took the top of {depth} levels of modules (for another, have Infomap write a .clu)")
    modules = [path[0] for path in paths]
    if len(set(names)) < len(set(ids)):
        return Memberships(ids, modules, are_ids=True)
    return Memberships(names, modules, {NODE_IDS: ids})


def _tree_leaves(text: str) -> list[_Leaf]:
    leaves = []
    for number, line in enumerate(re.split(r"\r\n?|\n", text), 1):
        if line.startswith("*"):  # An .ftree goes on with the links between modules.
            break
        if row := re.fullmatch(_ROW, line.strip()):
            leaves.append((row[1].split(":"), row[2], row[4] or row[3] or row[2]))
        elif line.strip() and not line.lstrip().startswith("#"):
            raise InputError(
                f"line {number}: expected a path, a flow and a name, not {excerpt(line)}; mend it"
            )
    return leaves


def _csv_leaves(text: str) -> list[_Leaf]:
    return [
        (row["path"].split(":"), row["name"].strip(), row["node_id"].strip())
        for row in csv.DictReader(text.splitlines())
    ]


def _json_leaves(text: bytes) -> list[_Leaf]:
    return [
        ([str(node["path"][0]), *node["path"][1:]], str(node.get("name", node["id"])), str(node["id"]))
        for node in json.loads(text)["nodes"]
    ]
