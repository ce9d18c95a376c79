"""LGL: a line `# node`, and then a line for each of its neighbours, with or without a weight."""

import re

from ierw_bench.core.errors import InputError
from ierw_bench.formats.links import Links, WeightUse, as_weights, excerpt
from ierw_bench.formats.node_names import index_names
from ierw_bench.formats.text.numbers import looks_numeric

_HEAD = r"#[ \t]+(\S+)"
_NEIGHBOUR = r"([^\s#,;]+)(?:[ \t]+([-+.0-9eE]+))?"
_START = re.compile(rf"(?:\s*#[^\r\n]*)*?\s*{_HEAD}\s*[\r\n]{_NEIGHBOUR}[ \t]*[\r\n]".encode())


def is_lgl(head: bytes) -> bool:
    """Whether the start of a file has the shape of LGL. Refuses what may as well be a commented edge list."""
    start = _START.match(head[:4096])
    if not start or b"#" not in head[start.end() :]:
        return False
    lines = [line.split() for line in head[start.end(1) :].decode(errors="ignore").splitlines()[:-1]]
    heads = {start[1].decode(errors="ignore"), *(cells[-1] for cells in lines if cells[:1] == ["#"])}
    rows = [cells for cells in lines if cells and cells[0] != "#"]
    if not all(re.fullmatch(f"{_HEAD}|{_NEIGHBOUR}|", " ".join(cells)) for cells in lines):
        return False
    names = {cells[0] for cells in rows}
    are_pairs = all(len(cells) == 2 for cells in rows)
    are_numbers = all(map(looks_numeric, names))
    if are_numbers and not all(map(looks_numeric, heads)):
        return False
    if are_pairs and (are_numbers or heads.isdisjoint(names)):
        raise InputError(
            "this may be LGL, in which '# a' starts the neighbours of a; "
            "set format to 'lgl', or if those lines are comments, set format to 'edges'"
        )
    return True


def read_lgl(text: bytes, use: WeightUse, notes: list[str]) -> Links:
    names: list[str] = []
    links: list[tuple[int, int, int]] = []
    weights: list[str | None] = []
    source = None
    for number, cells in enumerate(map(bytes.split, text.splitlines()), 1):
        words = [cell.decode() for cell in cells]
        if len(words) == 2 and words[0] == "#":
            source = len(names)
            names.append(words[1])
        elif words and not words[0].startswith("#"):
            if source is None or len(words) > 2:
                raise InputError(f"line {number}: {excerpt(' '.join(words))} is not a line of LGL; mend it")
            links.append((source, len(names), number))
            names.append(words[0])
            weights.append(words[1] if words[1:] else None)
    nodes, positions = index_names(names)
    sources, targets = (positions[[link[end] for link in links]] for end in (0, 1))

    def place(link: int) -> str:
        return f"line {links[link][2]}"

    return Links(
        nodes, sources, targets, None if use == "ignore" else as_weights(weights, place, notes), place
    )
