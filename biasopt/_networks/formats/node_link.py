"""Node-link JSON, as networkx, D3, Cytoscape, vis.js and Graphology write it."""

import json
from collections.abc import Hashable
from typing import Any

from biasopt._networks.draft import Draft
from biasopt._networks.formats.maps import geojson, osm
from biasopt._networks.formats.maps.building import add_map
from biasopt._networks.input.documents import parse_json
from biasopt._networks.input.limits import Unreadable, shown
from biasopt._networks.input.numerals import is_whole
from biasopt._networks.input.source import Source
from biasopt._networks.tables import table
from biasopt._networks.tables.rows import Table

_ENDS = (("source", "target"), ("from", "to"))
_KEYWORDS = {"nodes", "links", "edges", "id", "source", "target", "from", "to"}


def read(source: Source, draft: Draft) -> None:
    document = parse_json(source.text)
    for reader in (geojson, osm):
        if reader.fits(document):
            return add_map(reader.map_in(document, draft), draft)
    if isinstance(document, list) and document and all(type(row) is list for row in document):
        rows = [[str(cell) for cell in row] for row in document]
        if not all(map(any, rows)):
            raise Unreadable("one of its rows is empty")
        table.interpret(Table(",", rows, [0] * len(rows)), draft)
        return
    if isinstance(document, list):
        document = {"edges": document}
    document = _folded(document) if isinstance(document, dict) else document
    for wrapper in ("graph", "elements"):
        inner = document.get(wrapper) if isinstance(document, dict) else None
        if isinstance(inner, dict) and "nodes" not in document and "nodes" in inner:
            document = document | inner
    links = document.get("links", document.get("edges")) if isinstance(document, dict) else None
    nodes = document.get("nodes", []) if isinstance(links, list) else None
    if isinstance(nodes, dict):
        nodes = [_record(value) | {"id": key} for key, value in nodes.items()]
    if not isinstance(nodes, list) or not isinstance(links, list):
        raise Unreadable('node-link JSON needs a list of "nodes" and one of "links" or "edges"')

    records = [_record(node) if isinstance(node, dict) else {"id": node} for node in nodes]
    edges = [_edge(link, number) for number, link in enumerate(links, 1)]
    ends = {str(end) for edge in edges for end in edge[:2]}
    keys = [k for k in ("id", "key", "name", "label") if all(k in node for node in records)]
    # Links may use any field that all nodes have.
    used = [k for k in keys if ends <= {str(node[k]) for node in records}]
    key = next(iter(keys if all(map(is_whole, ends)) else used or keys), None)
    if key in (None, "label") and key not in used and any("id" in node for node in records):
        number = next(number for number, node in enumerate(records, 1) if "id" not in node)
        raise Unreadable(f'node {number} lacks an "id"')
    ids = [_id(node.pop(key)) if key else index for index, node in enumerate(records)]
    spelt = {str(node): node for node in ids}
    # D3 and old networkx refer to nodes by their position in the list.
    positions = all(is_whole(end) and int(end) < len(ids) for end in ends)
    unquoted = all(type(end) is int for edge in edges for end in edge[:2])
    named = key in ("name", "label")
    by_position = positions and (
        (named and unquoted) or (not ends <= spelt.keys() and (unquoted or named))
    )
    if by_position and len(spelt) < len(ids):
        draft.labels = {index: str(node) for index, node in enumerate(ids)}
        ids = list(range(len(ids)))
    draft.nodes = dict(zip(ids, records, strict=True))
    directed = document.get("directed")
    for u, v, attributes in edges:
        if by_position:
            u, v = ids[int(u)], ids[int(v)]
        u, v = (end if end in draft.nodes else spelt.get(str(end), end) for end in (u, v))
        one_way = directed if isinstance(directed, bool) else None
        draft.add_edge(u, v, one_way, attributes)
    draft.note_undeclared()


def _folded(fields: dict[str, Any]) -> dict[str, Any]:
    """The fields, with the format's own words in lower case."""
    return {
        key.lower() if key.lower() in _KEYWORDS and key.lower() not in fields else key: value
        for key, value in fields.items()
    }


def _record(item: Any) -> dict[str, Any]:
    """An object's fields, with those that some writers put one level down."""
    fields = _folded(item) if isinstance(item, dict) else {}
    for key in ("data", "attributes", "metadata"):
        if isinstance(fields.get(key), dict):
            fields = fields.pop(key) | fields
    return fields


def _id(value: Any) -> Hashable:
    if isinstance(value, dict) and ("id" in value or "name" in value):  # D3 after a layout.
        return _id(value.get("id", value.get("name")))
    if isinstance(value, list):
        return tuple(map(_id, value))
    if value is None or isinstance(value, dict) or value != value:
        raise Unreadable(f"{shown(json.dumps(value))} cannot name a node")
    label: Hashable = value
    return label


def _edge(link: Any, number: int) -> tuple[Any, Any, dict[str, Any]]:
    if isinstance(link, list) and len(link) in (2, 3):
        link = dict(zip(("source", "target", "weight"), link, strict=False))
    fields = _record(link)
    for first, second in _ENDS:
        if first in fields and second in fields:
            return _id(fields.pop(first)), _id(fields.pop(second)), fields
    raise Unreadable(f'link {number} lacks a "source" or a "target"')
