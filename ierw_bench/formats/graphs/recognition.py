"""Which format a graph's file is in, and which options apply to each format."""

import re
from collections.abc import Iterable

from ierw_bench.core.errors import InputError
from ierw_bench.formats.graphs.lgl import is_lgl
from ierw_bench.formats.graphs.metis import is_metis
from ierw_bench.formats.tables.parquet import is_parquet
from ierw_bench.formats.workbooks.packages import NO_SHEETS

# What may stand before a format's first word.
COMMENTS = rb"(?:\s|(?:[%#]|//)[^\r\n]*|(?s:/\*.*?\*/))*+"
_SIGNATURES = {
    "graphml": COMMENTS + rb"<(?:\?xml|!--|!DOCTYPE|(?:\w+:)?(?:graphml|gexf|html)\b)",
    "mtx": rb"\s*%+\s*MatrixMarket",
    "pajek": COMMENTS + rb"\*(?:vertices|network|partition|vector|permutation|cluster)\b",
    "gml": rb'(?:\s|#[^\r\n]*|(?!graph\b)\w+[ \t]+(?:"[^"]*"|[\d.]+))*+graph\s*\[',
    "dl": COMMENTS + rb"dl[\s,]+(?:n[rcm]?|format|labels|row|col\w*)\b(?:\s*=|(?s:.*)\bdata\s*:)",
}
_SUFFIXES = (".adjlist", ".gexf", ".gml", ".graphml", ".lgl", ".mtx")
# Files that would otherwise pass for edge lists of nonsense.
_UNREAD_FORMATS = {
    "JSON": rb'(?:\{\s*"[^"]*"\s*:|\[\s*[\[{])',
    "Graphviz DOT": rb'(?:strict\s+)?(?:di)?graph\b[^\r\n{]*\s*\{(?![\'"]\w+[\'"]: |\})',
    "GDF": rb"nodedef>",
    "DIMACS": rb"(?:\s|c\b[^\r\n]*)*+p (?:edge|sp|col|max|min) +\d+ +\d+",
    "MCL's own matrix format": rb"\(mcl(?:header|matrix)",
    "NetDraw's VNA": rb"\*(?:node|tie) (?:data|properties)",
    "Network Workbench's NWB": rb"\*nodes\b[^\r\n]*\s+id\*int",
    "Trivial Graph Format": rb"(?:\d+[ \t]+[a-z][^\r\n]*\s+)++#[ \t]*[\r\n]+\d+[ \t]+\d",
    "Tulip's TLP": rb"\(tlp\b",
    "LEDA": rb"LEDA\.GRAPH",
}
_TABLE_OPTIONS = ("delimiter", "comments", "encoding")
FORMAT_OPTIONS = {
    "edges": (*_TABLE_OPTIONS, "header", "columns", "weight_column", "decimal"),
    "adjlist": (*_TABLE_OPTIONS, "header"),
    "wide": (*_TABLE_OPTIONS, "header"),
    "matrix": (*_TABLE_OPTIONS, "header", "decimal"),
    "incidence": (*_TABLE_OPTIONS, "header", "decimal"),
    "metis": ("encoding",),
    "sif": _TABLE_OPTIONS,
    "gml": ("encoding", "weight_column"),
    "graphml": ("encoding", "weight_column"),
    "gexf": ("encoding", "weight_column"),
    "pajek": ("encoding", "sheet"),
    "mtx": ("encoding",),
    "dl": ("encoding", "sheet"),
    "lgl": ("encoding",),
    "npz": (),
    "h5ad": ("obsp", "weight_column"),
    "parquet": ("columns", "weight_column"),
}


def binary_format(data: bytes, suffix: str) -> str | None:
    if is_parquet(data) or suffix == ".parquet":
        return "parquet"
    return "npz" if data.startswith(b"PK\x03\x04") or suffix == ".npz" else None


def text_format(text: bytes, suffix: str, given: list[str], notes: list[str]) -> str:
    """METIS and SIF have no signature, so an option that only a list of links takes rules them out."""
    kind = declared_format(text, suffix)
    if kind == "edges" and set(given) <= set(FORMAT_OPTIONS["metis"]):
        if is_lgl(text):
            return "lgl"
        if suffix == ".metis":
            return "metis"
        if is_metis(text):
            if suffix != ".graph":
                notes.append("read as a METIS file (for a list of links, set format to 'edges')")
            return "metis"
    return (
        "sif" if kind == "edges" and suffix == ".sif" and set(given) <= set(FORMAT_OPTIONS["sif"]) else kind
    )


def declared_format(text: bytes, suffix: str) -> str:
    """What a file says of itself outranks its name."""
    head = text[: 2**20]
    for kind, signature in _SIGNATURES.items():
        if re.match(signature, head, re.IGNORECASE):
            return kind
    for kind, signature in _UNREAD_FORMATS.items():
        if re.match(COMMENTS + signature, head, re.IGNORECASE):
            raise InputError(f"this looks like {kind}, which cannot be read; export it as CSV or GraphML")
    if head.startswith(b"version https://git-lfs"):
        raise InputError("this is a Git LFS pointer, not the data; fetch the file with git lfs pull")
    return suffix[1:] if suffix in _SUFFIXES else "edges"


def check_options(given: Iterable[str], kind: str) -> None:
    for name in given:
        if name == "sheet" and name not in FORMAT_OPTIONS[kind]:
            raise InputError(NO_SHEETS)
        if name not in FORMAT_OPTIONS[kind]:
            raise InputError(f"{name} does not apply to the format {kind!r}; leave it out")
