"""LGL: a line `# node`, and then a line for each of its neighbours, with or without a weight."""

import re
from dataclasses import replace

import numpy as np

from ierw_bench.core.errors import InputError
from ierw_bench.formats.links import Links, ListedLink, excerpt, listed_links
from ierw_bench.formats.node_names import in_standard_order
from ierw_bench.formats.read_options import ReadOptions
from ierw_bench.formats.text.numbers import looks_numeric

_HEAD = r"#[ \t]+(\S+)"
_NEIGHBOUR = r"([^\s#,;]+)(?:[ \t]+[-+.0-9eE]+)?"
_START = re.compile(rf"(?:\s*(?:[#%]|//)[^\r\n]*+)*?\s*({_HEAD})\s*[\r\n]{_NEIGHBOUR}[ \t]*[\r\n]".encode())
_LINE = re.compile(f"{_HEAD}|{_NEIGHBOUR}")


def is_lgl(text: bytes) -> bool:
    """Whether a file has the shape of LGL. Refuses what may as well be an edge list with comments."""
    start = _START.match(text[:4096])
    if not start or (looks_numeric(start[3].decode()) and not looks_numeric(start[2].decode())):
        return False
    # The first node may have any number of neighbours, so the sample reaches past the second.
    second = text.find(b"#", start.end())
    sample = text[start.start(1) : max(second, 0) + 2**16].decode(errors="ignore").splitlines()
    lines = [line.split() for line in (sample[:-1] if len(text) > 2**16 else sample) if line.strip()]
    if not all(_LINE.fullmatch(" ".join(cells)) for cells in lines):
        return False
    heads = {cells[1] for cells in lines if cells[0] == "#"}
    names = {cells[0] for cells in lines} - {"#"}
    are_numbers = all(map(looks_numeric, names))
    if are_numbers and not all(map(looks_numeric, heads)):
        return False
    if any(len(cells) == 1 for cells in lines):  # No link of an edge list has one end.
        return second > 0
    # Whole numbers in column 2 may be nodes, under one remark or under a year for each part.
    are_apart = heads.isdisjoint(names)
    if (second < 0 or (are_numbers and are_apart)) and not any("." in cells[1] for cells in lines[1:]):
        return False
    if are_numbers or are_apart:
        raise InputError(
            "this may be LGL, in which '# a' starts the neighbours of a; "
            "set format to 'lgl', or if those lines are comments, set format to 'edges'"
        )
    return True


def read_lgl(text: bytes, options: ReadOptions, notes: list[str]) -> Links:
    position: dict[str, int] = {}
    listed = []
    head = None
    for line, cells in enumerate(map(bytes.split, text.splitlines()), 1):
        words = [cell.decode() for cell in cells]
        if len(words) == 2 and words[0] == "#":
            head = position.setdefault(words[1], len(position))
        elif words and not words[0].startswith(("#", "%", "//") if head is None else "#"):
            if head is None or len(words) > 2:
                raise InputError(f"line {line}: {excerpt(' '.join(words))} is not a line of LGL; mend it")
            listed.append(ListedLink(head, position.setdefault(words[0], len(position)), line, *words[1:]))
    nodes, moved = in_standard_order(list(position), np.arange(len(position)))
    links = listed_links(nodes, listed, options.use, notes)
    return replace(links, sources=moved[links.sources], targets=moved[links.targets])
