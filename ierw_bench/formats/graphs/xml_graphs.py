"""GraphML and GEXF, streamed through expat: that gives line numbers, and lets entities be refused."""

import re
from typing import Any
from xml.parsers import expat

from ierw_bench.core.errors import InputError
from ierw_bench.formats.graphs.records import GraphRecords, Record, add_value, number_or_text
from ierw_bench.formats.links import Links, excerpt
from ierw_bench.formats.read_options import ReadOptions
from ierw_bench.formats.text.list_cells import list_items

_NUMERIC_TYPES = ("int", "integer", "long", "short", "byte", "float", "double", "bigdecimal", "biginteger")
_DIRECTED = ("directed", "true", "1")
# Real files nest a few levels deep, so this is reached only by one that never closes them.
_MAX_DEPTH = 100


def read_xml(text: bytes, options: ReadOptions, notes: list[str]) -> Links:
    reader = _XmlReader()
    body = text.lstrip()
    # Blank lines before the declaration are not XML; moving them after it keeps the line numbers.
    if len(body) < len(text) and body.startswith(b"<?xml"):
        declaration, end, rest = body.partition(b"?>")
        text = declaration + end + text[: len(text) - len(body)] + rest
    try:
        reader.parser.Parse(text, True)
    except expat.ExpatError as error:
        raise InputError(
            f"line {error.lineno}: the XML is damaged or cut short ({expat.ErrorString(error.code)}); mend it"
        ) from None
    records = reader.records
    for kind, owned in (("node", records.nodes.values()), ("edge", records.links)):
        for name, default in reader.defaults[kind].items():
            for record in owned:
                record.setdefault(name, default)
    if reader.changing:
        notes.append(f"{excerpt(reader.changing)} changes over time, and its last value was taken")
    name_key: str | None = "label"
    if reader.root == "graphml":
        # igraph makes up the ids n0, n1, ..., and Cytoscape uses its SUIDs. Both keep the names in `name`.
        made_up = all(
            re.fullmatch(r"n[0-9]+", node_id) or str(node.get("SUID")) == node_id or "shared name" in node
            for node_id, node in records.nodes.items()
        )
        name_key = "name" if made_up else None
    return records.as_links(name_key, options, notes)


class _XmlReader:
    """The two formats differ in little but the names of their elements, so one reader serves both."""

    def __init__(self) -> None:
        self.records = GraphRecords()
        self.root = ""
        self.defaults: dict[str, Record] = {"node": {}, "edge": {}}
        self.changing: str | None = None
        # By the kind of owner and the key's id: the attribute's name, and its type.
        self._keys: dict[tuple[str, str], tuple[str, str]] = {}
        self._open: list[tuple[str, dict[str, str]]] = []
        self._owners: list[tuple[str, Record]] = []
        self._text: list[str] | None = None
        self._graphs = 0
        self.parser = expat.ParserCreate("utf-8")
        self.parser.buffer_text = True
        self.parser.StartElementHandler = self._start
        self.parser.EndElementHandler = self._end
        self.parser.CharacterDataHandler = self._characters
        self.parser.EntityDeclHandler = self._refuse_entity
        self.parser.SkippedEntityHandler = self._refuse_entity

    def _error(self, message: str) -> InputError:
        return InputError(f"line {self.parser.CurrentLineNumber}: {message}")

    def _refuse_entity(self, *_: Any) -> None:
        raise self._error("XML entities are refused, as they can expand without limit; write their text out")

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        tag, line = tag.rpartition(":")[2], self.parser.CurrentLineNumber
        parent = self._open[-1][0] if self._open else None
        self._open.append((tag, attributes))
        self._text = [] if tag in ("data", "default") else None
        if parent is None:
            self.root = tag
            if tag not in ("graphml", "gexf"):
                raise self._error(
                    f"this XML is {excerpt(tag)}, not GraphML or GEXF; export the graph as one of those"
                )
        elif len(self._open) > _MAX_DEPTH:
            raise self._error(f"elements nest more than {_MAX_DEPTH} deep; flatten them")
        elif tag in ("node", "edge") and parent in ("graph", "nodes", "edges"):
            record: Record = {}
            if tag == "node":
                self.records.add_node(attributes.get("id"), record, line)
                if "label" in attributes:
                    record["label"] = attributes["label"]
            else:
                self.records.add_link(attributes.get("source"), attributes.get("target"), record, line)
                if direction := attributes.get("directed", attributes.get("type")):
                    self.records.own_directions[len(self.records.links) - 1] = direction in _DIRECTED
                if "weight" in attributes:
                    record["weight"] = number_or_text(attributes["weight"])
            self._owners.append((tag, record))
        elif tag == "attvalue":
            self._store(attributes.get("for", attributes.get("id", "")), attributes.get("value", ""))
        elif tag in ("key", "attribute"):
            self._keys |= dict.fromkeys(
                ((kind, attributes.get("id", "")) for kind in self._kinds()), self._key()
            )
        elif tag == "hyperedge":
            raise self._error("hyperedges cannot be read; replace each with links between its nodes")
        elif tag == "graph" and parent == self.root:
            self._graphs += 1
            if direction := attributes.get("edgedefault", attributes.get("defaultedgetype")):
                self.records.directed = direction in _DIRECTED
            if self._graphs > 1:
                raise self._error("a second graph begins; keep one graph in a file")

    def _characters(self, text: str) -> None:
        if self._text is not None:
            self._text.append(text)

    def _end(self, _: str) -> None:
        tag, attributes = self._open.pop()
        text, self._text = None if self._text is None else "".join(self._text), None
        parent = self._open[-1][0] if self._open else None
        if tag in ("node", "edge") and parent in ("graph", "nodes", "edges"):
            self._owners.pop()
        elif tag == "data" and text and parent in ("node", "edge"):
            self._store(attributes.get("key", ""), text)
        elif tag == "default" and text and parent in ("key", "attribute"):
            name, value_type = self._key()
            for kind in self._kinds():
                self.defaults[kind][name] = _value(text, value_type)

    def _kinds(self) -> list[str]:
        """Whom the open declaration of an attribute is for."""
        tag, attributes = self._open[-1]
        kind = attributes.get("for", "all") if tag == "key" else self._open[-2][1].get("class", "node")
        return [each for each in ("node", "edge") if kind in (each, "all")]

    def _key(self) -> tuple[str, str]:
        attributes = self._open[-1][1]
        name = attributes.get("attr.name") or attributes.get("title") or attributes.get("id", "")
        if "attr.list" in attributes:
            return name, f"list{attributes['attr.list']}"
        return name, attributes.get("attr.type", attributes.get("type", ""))

    def _store(self, key: str, text: str) -> None:
        if self._owners:
            kind, record = self._owners[-1]
            name, value_type = self._keys.get((kind, key), (key, ""))
            if name in record and self._open[-1][1].keys() & {"start", "end", "timestamp"}:
                self.changing = name
                del record[name]
            elif name in ("label", "weight"):  # GEXF may give these in the element's own tag as well.
                record.pop(name, None)
            add_value(record, name, _value(text, value_type))


def _value(text: str, value_type: str) -> Any:
    """GEXF 1.3 writes a list as [a, b] and GEXF 1.2 as a|b; graph-tool writes a vector as a, b."""
    item_type = value_type.removeprefix("list").removeprefix("vector_")
    if item_type == value_type:
        return number_or_text(text) if value_type in _NUMERIC_TYPES else text
    items = list_items(text)
    if items is None:
        items = text.split(next((mark for mark in "|;" if mark in text), ","))
    stripped = filter(None, map(str.strip, items))
    return list(map(number_or_text, stripped) if item_type in _NUMERIC_TYPES else stripped)
