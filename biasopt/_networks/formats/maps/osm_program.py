"""A program: print the ways and named nodes of an OpenStreetMap file, one on each line.

Each is an element of Overpass's JSON, and the ways have their geometry. The arguments are the file,
and the key that the ways must have, if any.
"""

import json
import re
import sys
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

# What editors and Overpass write, and osmium would pass over in silence.
_HIDDEN = re.compile(rb"""action\s*=\s*.delete|visible\s*=\s*.false|<nd\s[^>]*\blat\s*=""")
_ATTRIBUTES = ("id", "lat", "lon")


def make_plain(path: Path) -> None:
    """Write XML again as bare nodes and ways, less the deleted ones, with places as nodes."""
    plain = ElementTree.Element("osm", version="0.6")
    made_up: dict[tuple[str, str], str] = {}
    for element in ElementTree.parse(path).getroot():
        is_deleted = element.get("action") == "delete" or element.get("visible") == "false"
        if is_deleted or element.tag not in ("node", "way"):
            continue
        attributes = {key: element.attrib[key] for key in _ATTRIBUTES if key in element.attrib}
        for point in element.findall("nd"):
            if "lat" in point.attrib and "lon" in point.attrib:
                lat, lon = point.attrib["lat"], point.attrib["lon"]
                if "ref" not in point.attrib:  # Only its place tells which node it is.
                    point.set("ref", made_up.setdefault((lat, lon), str(len(made_up) + 1)))
                ElementTree.SubElement(plain, "node", id=point.attrib["ref"], lat=lat, lon=lon)
        copy = ElementTree.SubElement(plain, element.tag, attributes)
        copy.extend(child for child in element if child.tag in ("nd", "tag"))
    ElementTree.ElementTree(plain).write(path, "utf-8")


def elements(path: Path, key: str | None) -> Iterator[dict[str, Any]]:
    """Yield the ways, and then the nodes that have a name or that the ways could not be given."""
    import osmium
    from osmium.filter import EmptyTagFilter, KeyFilter

    # The nodes get a pass of their own, since they may come after their ways.
    locations = osmium.NodeLocationsForWays(osmium.index.create_map("flex_mem"))
    locations.ignore_errors()
    with osmium.io.Reader(path, osmium.osm.NODE) as reader:
        osmium.apply(reader, locations)
    unplaced = set()
    wanted = KeyFilter(key) if key else EmptyTagFilter()
    ways: Any = (
        osmium.FileProcessor(path, osmium.osm.WAY).with_filter(wanted).with_filter(locations)
    )
    for way in ways:
        refs = []
        geometry = []
        for point in way.nodes:
            refs.append(point.ref)
            geometry.append(_place(point.location))
            if not geometry[-1]:
                unplaced.add(point.ref)
        yield _element("way", way) | {"nodes": refs, "geometry": geometry}
    # osmium keeps no place for a negative id, which editors give to new nodes.
    nodes: Any = osmium.FileProcessor(path, osmium.osm.NODE)
    if min(unplaced, default=0) >= 0:
        nodes = nodes.with_filter(KeyFilter("name"))
    for node in nodes:
        if node.id in unplaced or "name" in node.tags:
            yield _element("node", node) | (_place(node.location) or {})


def _element(kind: str, entity: Any) -> dict[str, Any]:
    # Running past the last tag throws an exception in C++, which costs more than all the tags.
    tags = dict(islice(entity.tags, len(entity.tags)))
    element = {"type": kind, "visible": entity.visible, "tags": tags}
    # osmium gives the id 0 to every way that has none.
    return element | ({"id": entity.id} if entity.id or kind == "node" else {})


def _place(location: Any) -> dict[str, float] | None:
    return {"lon": location.lon, "lat": location.lat} if location.valid() else None


def main(file: str, key: str | None = None) -> None:
    path = Path(file)
    is_xml = path.suffix == ".osm"
    if is_xml and _HIDDEN.search(path.read_bytes()):
        make_plain(path)
    try:
        lines = list(map(json.dumps, elements(path, key)))
    except (RuntimeError, ValueError):
        if not is_xml:
            raise
        make_plain(path)  # osmium refuses elements that it does not know, and unusual dates.
        lines = list(map(json.dumps, elements(path, key)))
    sys.stdout.writelines(line + "\n" for line in lines)


if __name__ == "__main__":
    try:
        main(*sys.argv[1:])
    except Exception as error:
        sys.exit(" ".join(str(error).split()))
