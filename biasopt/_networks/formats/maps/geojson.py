"""GeoJSON, as the lines and points that `streets` makes a network of."""

import math
import re
from collections.abc import Iterator
from itertools import groupby
from typing import Any

from biasopt._base.text import counted
from biasopt._networks.directions import folded, is_roundabout
from biasopt._networks.draft import Draft
from biasopt._networks.formats.maps.building import Map, add_map
from biasopt._networks.formats.maps.stations import Point, Tags
from biasopt._networks.input.limits import Unreadable

_KINDS = ("FeatureCollection", "Feature", "GeometryCollection", "MultiLineString", "LineString")
_DECIMALS = 9  # Points that agree so far are one; 1e-9 degrees is a tenth of a millimetre.
_IN_DEGREES = re.compile(r"CRS84|\D(4\d{3}|6318|6668|7844)\b")
_OTHER_TAG = re.compile(r'"((?:[^"\\]|\\.)*)"=>"((?:[^"\\]|\\.)*)"')


def fits(document: Any) -> bool:
    if isinstance(document, dict) and document.get("type") == "Topology":
        raise Unreadable("it is TopoJSON; export its lines as GeoJSON")
    return isinstance(document, dict) and document.get("type") in _KINDS


def add_lines(document: dict[str, Any], draft: Draft) -> None:
    listed = document.get("features") if document["type"] == "FeatureCollection" else [document]
    drawn = _features(listed if isinstance(listed, list) else [], draft)
    if not drawn.streets:
        raise Unreadable("it holds no LineString or MultiLineString, so it has no edges")
    # Before RFC 7946 a file could name a projection.
    drawn.projected = bool(document.get("crs")) and not _IN_DEGREES.search(str(document["crs"]))
    add_map(drawn, draft)


def _features(listed: list[Any], draft: Draft) -> Map:
    drawn, rings, areas, others = Map(), [], 0, 0
    for number, feature in enumerate(listed, 1):
        try:
            properties, lines = _properties(feature), []
            tags = _folded(properties, draft)
            for shape in _shapes(feature.get("geometry") if "geometry" in feature else feature):
                kind, parts = shape["type"].removeprefix("Multi"), shape["coordinates"]
                parts = [parts] if kind == shape["type"] else parts
                if kind == "LineString":
                    lines += [line for line in map(_line, parts) if len(line) > 1]
                elif kind == "Point" and len(parts) == 1 and parts[0]:
                    drawn.points[_point(parts[0])] = properties
                elif kind == "Polygon" and is_roundabout(tags):
                    rings += [(_line(part[0]), tags) for part in parts if part and part[0]]
                else:
                    others += 1
                    areas += kind == "Polygon" and "highway" in tags
        except (AttributeError, LookupError, TypeError, ValueError, OverflowError):
            raise Unreadable(f"feature {number} has no geometry of finite coordinates") from None
        if lines:
            drawn.streets.append((lines, tags))
    # Some programs export a closed way both as a line and as a polygon.
    closed = {frozenset(one) for own, _ in drawn.streets for one in own if one[0] == one[-1]}
    if new := [([ring], tags) for ring, tags in rings if frozenset(ring) not in closed]:
        drawn.streets += new
        turn = "; a polygon may run the wrong way round" if draft.directed else ""
        draft.notes.append(f"{counted(len(new), 'polygon')} read as a roundabout{turn}")
    if others:
        roads = f" ({areas:,} tagged highway; export as lines those that are roads, not squares)"
        note = f"{counted(others, 'shape')} other than lines and points skipped"
        draft.notes.append(note + (roads if areas else ""))
    return drawn


def _properties(feature: Any) -> Tags:
    """With OpenStreetMap's tags, which some programs nest and GDAL packs into one text."""
    properties = dict(feature.get("properties") or {})
    if isinstance(packed := properties.get("other_tags"), str):
        del properties["other_tags"]
        properties = dict(_OTHER_TAG.findall(packed)) | _filled(properties)
    if isinstance(properties.get("tags"), dict):
        properties = properties.pop("tags") | _filled(properties)
    return properties


def _filled(properties: Tags) -> Tags:
    return {key: value for key, value in properties.items() if value is not None and value != ""}


def _folded(properties: Tags, draft: Draft) -> Tags:
    """Keys in lower case. Of two that differ only in case, the one that the user named counts."""
    filled = _filled(properties)
    named = [name for name in (*draft.weights.names, *draft.times.names) if name in filled]
    return {folded(key): filled[key] for key in (*filled, *named)}


def _shapes(geometry: Any) -> Iterator[Any]:
    if geometry and geometry["type"] == "GeometryCollection":
        for inner in geometry["geometries"]:
            yield from _shapes(inner)
    elif geometry:
        yield geometry


def _line(positions: Any) -> list[Point]:
    return [point for point, _ in groupby(map(_point, positions))]


def _point(position: Any) -> Point:
    x, y = round(float(position[0]), _DECIMALS) + 0.0, round(float(position[1]), _DECIMALS) + 0.0
    if not isinstance(position, list) or not math.isfinite(x + y):
        raise ValueError
    return x, y
