"""Files that list the members of each group, such as `[1, 2, 3]` a line, or OSLOM's, MCL's and CDlib's."""

import json
import re
from collections.abc import Collection

from ierw_bench.core.errors import InputError
from ierw_bench.formats.graphs.recognition import COMMENTS
from ierw_bench.formats.partitions.label_tables import Memberships, Rows
from ierw_bench.formats.text.headers import members_column
from ierw_bench.formats.text.list_cells import list_items

_MCL = re.compile(COMMENTS + rb"\(mcl(?:header|matrix)")
_JSON = re.compile(rb'\s*(?:\[\s*\[|\{\s*"[^"]*"\s*:)')
# How scripts print their results: "Community 3: a, b, c", perhaps with "(3 nodes)" before the colon.
_PRINTED = re.compile(r"(?i)(?:community|cluster|module|group) #?[0-9]+(?: \([^()]*\))? ?:\s*(.*)")
_OSLOM = re.compile(rb"(?<![^\r\n])#module [0-9]+ size: ([0-9]{1,18})[^\r\n]*\s*([^#]*)")


def program_groups(text: bytes, *, asked: bool) -> Memberships | None:
    """None unless the text is of a known form. `asked` says that the user has set the layout "groups"."""
    if _MCL.match(text):
        groups = _mcl_clusters(text.decode())
    elif _JSON.match(text):
        groups = _json_lists(text)
    else:
        groups = _oslom_modules(text) or _listed_lines(text.decode(), asked)
    return group_memberships(groups) if groups else None


def _mcl_clusters(text: str) -> Rows:
    body = re.search(r"\(mclmatrix\s+begin\b([^()]*)\)", re.sub(r"#[^\r\n]*", "", text))
    *columns, rest = body[1].split("$") if body else ["cut"]
    if rest.strip():
        raise InputError("this output of MCL is damaged or cut short; write it again")
    if re.search(r"[0-9]:", "".join(columns)):
        raise InputError(
            "this is a graph in MCL's own format, not its clusters; name the file that mcl wrote"
        )
    return [column.split()[1:] for column in columns]


def _json_lists(text: bytes) -> Rows:
    """A list of lists of nodes, which CDlib keeps under the key "communities"."""
    try:
        lists = json.loads(text, parse_int=str, parse_float=str)
    except (ValueError, RecursionError):
        lists = None
    lists = lists.get("communities") if isinstance(lists, dict) else lists
    if not isinstance(lists, list) or not all(
        isinstance(members, list) and all(isinstance(name, str) for name in members) for members in lists
    ):
        raise InputError("this looks like JSON, but is no list of lists of nodes; write `node label` rows")
    return lists


def _oslom_modules(text: bytes) -> Rows:
    modules = _OSLOM.findall(text) if b"#module " in text[:4096] else []
    groups = [members.decode().split() for _, members in modules]
    if [int(size) for size, _ in modules] != list(map(len, groups)):
        raise InputError(
            "a module of this output of OSLOM is not of the size that it declares; write it again"
        )
    return groups


def _listed_lines(text: str, asked: bool) -> Rows:
    """Empty unless each line is a list of members, in brackets or after the number of its group."""
    groups = []
    for line in map(str.strip, text.splitlines()):
        if printed := _PRINTED.fullmatch(line):
            line, asked = printed[1], True
        elif not line or line.startswith("#"):
            continue
        members = list_items(line.removesuffix(","))
        if members is None and printed:
            members = list(filter(None, map(str.strip, line.split("," if "," in line else None))))
        if members is None:
            return []
        groups.append(members)
    names = {name for members in groups for name in members}
    # A line might also list the labels of one node, but there are fewer labels than nodes.
    return groups if names and (asked or len(names) > len(groups)) else []


def listed_members(rows: Rows, known: Collection[str] | None) -> Memberships | None:
    """None unless the header has a column of members, each group has one row, and some list several."""
    heading, *body = rows
    column = members_column(heading)
    if not column or len({row[0] for row in body}) < len(body):
        return None
    # A list without quotes spills over into further cells.
    spills = column == len(heading) - 1 and any(len(row) > len(heading) for row in body)
    cells = [row[column : None if spills else column + 1] for row in body]
    text = "".join(cell for held in cells for cell in held if cell not in (known or ()))
    separator = next((mark for mark in "|;," + " " * (not spills) if mark in text), None)

    def members(cell: str) -> list[str]:
        if cell in (known or ()):
            return [cell]
        if (items := list_items(cell)) is not None:
            return items
        return [name.strip() for name in cell.split(separator)] if separator else [cell]

    groups = [[name for cell in held for name in members(cell) if name] for held in cells]
    return group_memberships(groups) if any(len(names) > 1 for names in groups) else None


def group_memberships(groups: list[list[str]]) -> Memberships:
    """From the members of each group."""
    labels = [str(group) for group, names in enumerate(groups) for _ in names]
    return Memberships([name for names in groups for name in names], labels, lists_members=True)
