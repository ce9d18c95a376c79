"""GML. networkx's reader refuses many published files: those with repeated links, or without labels."""

import html
import re

from ierw_bench.core.errors import InputError
from ierw_bench.formats.graphs.records import GraphRecords, Record, add_value, number_or_text
from ierw_bench.formats.links import Links, excerpt
from ierw_bench.formats.read_options import ReadOptions

_GAP = r"(?:\s|#[^\n]*)*+"
# A closing bracket, or a key with an opening bracket, a string or a bare value.
_ITEM = re.compile(rf'{_GAP}(?:(\])|([^\W\d][\w.-]*+){_GAP}(?:(\[)|"([^"]*)"|([^\s\[\]"]+)))')
_ENTITY = re.compile(r"&#?\w{1,32};")
_NAME_KEYS = ("id", "label", "name", "source", "target")
# networkx writes this before the item of a list of one.
_LIST_START = "_networkx_list_start"
# Real files nest a few levels deep, so this is reached only by one that never closes them.
_MAX_DEPTH = 100


def read_gml(data: bytes, options: ReadOptions, notes: list[str]) -> Links:
    text = data.decode().replace("\r\n", "\n").replace("\r", "\n")
    records = GraphRecords(directed=False)
    open_keys: list[str] = []
    record: Record = {}
    position = counted_to = graphs = 0
    line = record_line = 1
    while item := _ITEM.match(text, position):
        position = item.end()
        closing, key, opening, string, bare = item.groups()
        if opening:
            open_keys.append(key.lower())
            if len(open_keys) <= 2:
                line += text.count("\n", counted_to, item.start(2))
                record, record_line, counted_to = {}, line, item.start(2)
                graphs += open_keys == ["graph"]
            if graphs > 1:
                raise InputError(f"line {line}: a second graph begins; keep one graph in a file")
            if len(open_keys) > _MAX_DEPTH:
                raise InputError(f"line {line}: brackets nest more than {_MAX_DEPTH} deep; close them")
        elif closing:
            if not open_keys:
                position = item.start(1)
                break
            if open_keys == ["graph", "node"]:
                records.add_node(record.pop("id", record.get("label")), record, record_line)
            elif open_keys == ["graph", "edge"]:
                records.add_link(record.pop("source", None), record.pop("target", None), record, record_line)
            open_keys.pop()
        elif open_keys == ["graph"] and key.lower() == "directed":
            records.directed = (bare or string) != "0"
        elif len(open_keys) == 2:
            value = bare or _ENTITY.sub(lambda entity: html.unescape(entity[0]), string)
            if key.lower() in _NAME_KEYS:
                if key.lower() in record and key.lower() != "name":
                    raise InputError(f"line {record_line}: this {open_keys[1]} has {key!r} twice; remove one")
                record[key.lower()] = value
            elif value == _LIST_START:
                record[key] = []
            else:
                add_value(record, key, number_or_text(value) if bare else value)
    rest = text[position:]
    rest = rest[len(re.match(_GAP, rest)[0]) :]  # type: ignore[index]
    line = text.count("\n", 0, len(text) - len(rest)) + 1
    if rest:
        raise InputError(f"line {line}: expected a GML key and its value, not {excerpt(rest[:30])}; mend it")
    if open_keys:
        raise InputError(f"line {line}: the file ends inside {excerpt(open_keys[-1])}, so it is cut short")
    if not graphs:
        raise InputError("there is no 'graph [' in it, so it is not GML; set format")
    labelled = any("label" in node for node in records.nodes.values())
    return records.as_links("label" if labelled else "name", options, notes)
