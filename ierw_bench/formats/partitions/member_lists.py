"""Files with a list of members for each group: `[1, 2, 3]` a line, `community,members`, OSLOM's or MCL's."""

import re
from collections.abc import Collection

from ierw_bench.core.errors import InputError
from ierw_bench.formats.partitions.label_tables import Memberships, Rows
from ierw_bench.formats.text.headers import members_column
from ierw_bench.formats.text.list_cells import list_items

_MCL = re.compile(rb"(?:\s|#[^\r\n]*)*+\(mclheader")
_OSLOM = re.compile(rb"(?m)^#module [0-9]+ size: ([0-9]{1,18})[^\r\n]*\s*([^#]*)")


def program_groups(text: bytes) -> Memberships | None:
    """The clusters in MCL's own matrix format, or the modules of OSLOM's `tp`; None for any other text."""
    if _MCL.match(text):
        bare = re.sub(r"#[^\r\n]*", "", text.decode())
        body = re.search(r"\(mclmatrix\s+begin\b([^()]*)\)", bare)
        *columns, rest = body[1].split("$") if body else ["cut"]
        if rest.strip():
            raise InputError("this output of MCL is damaged or cut short; write it again")
        if re.search(r"[0-9]:", "".join(columns)):
            raise InputError(
                "this is a graph in MCL's own format, not its clusters; name the file that mcl wrote"
            )
        return group_memberships([column.split()[1:] for column in columns])
    if not (modules := _OSLOM.findall(text) if b"#module " in text[:4096] else None):
        return None
    groups = [members.decode().split() for _, members in modules]
    if [int(size) for size, _ in modules] != list(map(len, groups)):
        raise InputError(
            "a module of this output of OSLOM is not of the size that it declares; write it again"
        )
    return group_memberships(groups)


def bracketed_groups(text: bytes, *, asked: bool) -> Memberships | None:
    """None unless each line is a list of members. `asked` says that the user has set the layout "groups"."""
    groups = []
    for line in text.decode().splitlines():
        if line.strip() and not line.startswith("#"):
            if (members := list_items(line.strip().removesuffix(","))) is None:
                return None
            groups.append(members)
    names = {name for members in groups for name in members}
    # A line might also list the labels of one node, but there are fewer labels than nodes.
    if not names or not (asked or len(names) > len(groups)):
        return None
    return group_memberships(groups)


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
