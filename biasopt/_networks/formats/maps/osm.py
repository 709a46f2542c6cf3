"""OpenStreetMap's XML and PBF, and Overpass's JSON. Ways meet at the nodes that they share."""

import json
import re
import tempfile
from collections.abc import Iterable
from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple

from biasopt._base.text import counted
from biasopt._networks.crs import DEGREES
from biasopt._networks.draft import Draft
from biasopt._networks.formats.maps import programs
from biasopt._networks.formats.maps.building import add_map
from biasopt._networks.formats.maps.lines import Map, Street, Tags, Vertex, without_repeats
from biasopt._networks.formats.maps.roads import is_road
from biasopt._networks.input.documents import parse_json
from biasopt._networks.input.limits import Unreadable, shown
from biasopt._networks.input.source import Source

_NOUN = "OpenStreetMap file"
_DECIMALS = 7  # Those that OpenStreetMap keeps.
_REMARK = re.compile(r"<remark>([^<]*)</remark>")
# A closed way with one of these keys is an area, unless it is a road or a railway too.
_AREAS = {"aeroway", "amenity", "area", "boundary", "building", "craft", "geological", "historic"}
_AREAS |= {"landuse", "leisure", "military", "natural", "office", "place", "shop", "sport"}
_AREAS |= {"tourism"}


class _Way(NamedTuple):
    """A way's properties, the ids of its nodes, and the vertices of those that it places itself."""

    properties: Tags
    nodes: list[Any]
    vertices: list[Vertex | None]


def read(source: Source, draft: Draft) -> None:
    """Read a file in any of the three forms."""
    if b"OSMHeader" in source.data[:20]:
        name, data = "map.osm.pbf", source.data
    elif source.text.lstrip().startswith("{"):
        document = parse_json(source.text)
        if not fits(document):
            raise Unreadable('Overpass\'s JSON has a list of "elements", with nodes and ways')
        return add_map(map_in(document, draft), draft)
    else:
        name, data = "map.osm", _xml(source.text, draft)
    programs.require("osmium", _NOUN)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, name)
        path.write_bytes(data)
        # Most ways are buildings, so the others are read only where there is no road.
        for keys in (["highway"], []):
            printed = programs.run("osm_program.py", _NOUN, path, *keys)
            ways, nodes = _sorted_out(map(json.loads, printed.splitlines()))
            if any(is_road(way.properties.get("highway")) for way in ways):
                break
    return add_map(_map(ways, nodes, draft), draft)


def _xml(text: str, draft: Draft) -> bytes:
    """Return the root element. The text is decoded already, so its declaration does not hold."""
    if "<!ENTITY" in text:
        raise Unreadable("it uses XML entities, which are never expanded")
    if not (root := re.search(r"<osm[\s>/]", text[:4000])):
        raise Unreadable("it is neither OpenStreetMap's XML nor its PBF")
    if remark := _REMARK.search(text):
        _note_remark(remark[1], draft)
    blank = "\n" * text.count("\n", 0, root.start())  # An error names the right line.
    return (blank + text[root.start() :]).encode()


def fits(document: Any) -> bool:
    """Whether a JSON document is Overpass's."""
    elements = document.get("elements") if isinstance(document, dict) else None
    if not isinstance(elements, list):
        return False
    kinds = (element.get("type") for element in elements if isinstance(element, dict))
    return "osm3s" in document or any(kind in ("node", "way", "relation") for kind in kinds)


def map_in(document: dict[str, Any], draft: Draft) -> Map:
    """Return the ways and named nodes of Overpass's JSON."""
    if "remark" in document:
        _note_remark(str(document["remark"]), draft)
    return _map(*_sorted_out(document["elements"]), draft)


def _note_remark(remark: str, draft: Draft) -> None:
    """Pass on what Overpass says when it runs out of time or memory."""
    draft.notes.append(f"the map may be incomplete, since Overpass remarks {shown(remark.strip())}")


def _sorted_out(elements: Iterable[Any]) -> tuple[list[_Way], dict[Any, tuple[Vertex, Tags]]]:
    """Return the ways, and the nodes by id. Overpass may list one again, without its tags."""
    ways: dict[Any, _Way] = {}
    nodes: dict[Any, tuple[Vertex, Tags]] = {}
    for number, element in enumerate(elements, 1):
        try:
            kind = element["type"]
            key = int(element["id"]) if "id" in element else f"element {number}"
            tags = dict(element.get("tags") or {})
            if kind not in ("node", "way") and ("nodes" in element or "lat" in element):
                raise ValueError
            if element.get("visible") is False:
                (ways if kind == "way" else nodes).pop(key, None)
            elif kind == "node" and "lat" in element and (tags or key not in nodes):
                nodes[key] = _vertex(element, key), tags
            elif kind == "way" and tags:
                ways[key] = _way(element, {"osm_id": str(key)} | tags)
        except (AttributeError, LookupError, TypeError, ValueError, OverflowError):
            raise Unreadable(f"element {number} is not a whole node or way") from None
    return list(ways.values()), nodes


def _way(element: dict[str, Any], properties: Tags) -> _Way:
    places = element.get("geometry") or [None] * len(element.get("nodes", ()))
    # Under `out tags geom` the nodes have no ids, and so only their places tell them apart.
    ids = [int(node) for node in element["nodes"]] if "nodes" in element else [None] * len(places)
    vertices = [
        _vertex(place, node) if place else None for place, node in zip(places, ids, strict=True)
    ]
    return _Way(properties, ids, vertices)


def _vertex(place: dict[str, Any], node: Any) -> Vertex:
    x = round(float(place["lon"]), _DECIMALS) + 0.0  # The sum makes 0.0 of -0.0.
    y = round(float(place["lat"]), _DECIMALS) + 0.0
    if not (abs(x) <= 180 and abs(y) <= 90):
        raise ValueError
    return x, y, None, node


def _map(ways: list[_Way], nodes: dict[Any, tuple[Vertex, Tags]], draft: Draft) -> Map:
    drawn = Map(crs=DEGREES, has_ids=True)
    cut = 0
    for way in ways:
        if _is_area(way):
            continue
        vertices = [
            vertex or (nodes[node][0] if node in nodes else None)
            for node, vertex in zip(way.nodes, way.vertices, strict=True)
        ]
        cut += None in vertices
        runs = (without_repeats(filter(None, run)) for _, run in groupby(vertices, bool))
        if lines := [line for line in runs if line and line[0] != line[1]]:
            drawn.streets.append(Street.of(lines, way.properties, draft))
    if not drawn.streets:
        raise Unreadable(
            "it holds no way with its nodes; from Overpass, ask for (._;>;); out; or for out geom;"
        )
    if cut:
        draft.notes.append(f"{counted(cut, 'way')} cut where the file lacks a node")
    for node, (vertex, tags) in nodes.items():
        if "name" in tags:
            drawn.points.append((vertex, {"osm_id": str(node)} | tags))
    return drawn


def _is_area(way: _Way) -> bool:
    tags = way.properties
    is_closed = way.nodes[:1] == way.nodes[-1:] and way.vertices[:1] == way.vertices[-1:]
    return (
        is_closed and not _AREAS.isdisjoint(tags) and tags.keys().isdisjoint(("highway", "railway"))
    )
