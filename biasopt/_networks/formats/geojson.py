"""GeoJSON lines. A node is a point where some line ends; lines that only cross are not joined."""

import math
import re
from collections.abc import Iterator
from itertools import accumulate, pairwise
from typing import Any

from biasopt._base.text import counted
from biasopt._networks.draft import Draft
from biasopt._networks.input.limits import Unreadable
from biasopt._networks.input.numerals import as_number

_Point = tuple[float, float]
_Properties = dict[str, Any]
_KINDS = ("FeatureCollection", "Feature", "GeometryCollection", "MultiLineString", "LineString")
_EARTH_RADIUS = 6_371_008.8  # Metres, on average.
_DECIMALS = 9  # Points that agree so far are one; 1e-9 degrees is a tenth of a millimetre.


def fits(document: Any) -> bool:
    if isinstance(document, dict) and document.get("type") == "Topology":
        raise Unreadable("it is TopoJSON; export its lines as GeoJSON")
    return isinstance(document, dict) and document.get("type") in _KINDS


def add_lines(document: dict[str, Any], draft: Draft) -> None:
    features, points, others = _features(document)
    if not features:
        raise Unreadable("it holds no LineString or MultiLineString, so it has no edges")
    if others:
        draft.notes.append(f"{counted(others, 'shape')} other than lines and points skipped")
    lines = [line for own, _ in features for line in own]
    degrees = all(abs(x) <= 360 and abs(y) <= 90 for line in lines for x, y in line)
    # Before RFC 7946 a file could name a projection.
    degrees &= not document.get("crs") or bool(
        re.search("CRS84|\\D4\\d{3}\\b", str(document["crs"]))
    )
    if not degrees and (draft.weights.wanted or draft.times.wanted):
        draft.notes.append("the coordinates are not degrees, so lengths are in their own unit")
    names = {end: f"{end[0]!r} {end[1]!r}" for line in lines for end in (line[0], line[-1])}
    for (x, y), name in names.items():
        place = {"longitude": x, "latitude": y} if degrees else {}
        draft.nodes[name] = points.get((x, y), {}) | place | {"x": x, "y": y}
        draft.labels[name] = str(draft.nodes[name].get("name") or "")
    weighed = any(draft.weights.pick(properties) is not None for _, properties in features)
    if draft.weights.wanted is True and not weighed:
        draft.weights.wanted = "length"
        draft.notes.append("lengths used as weights")
    for own, properties in features:
        pieces = [piece for line in own for piece in _pieces(line, names, degrees)]
        total = sum(length for *_, length in pieces)
        way = str(properties.get("oneway")).lower()
        for u, v, length in pieces:
            found = {key: value for key, value in properties.items() if value is not None}
            given = as_number(found.get("length"))
            share = length / total if total else 1
            found["length"] = length if given is None else given * share
            time = draft.times.pick(found) if draft.times.wanted else None
            if draft.times.wanted != "length" and (number := as_number(time)) is not None:
                time = number * share  # A line's time is shared among its pieces.
            u, v = (v, u) if way == "-1" else (u, v)
            draft.add_edge(u, v, way in ("yes", "true", "1", "-1"), found, time=time)


def _features(
    document: Any,
) -> tuple[list[tuple[list[list[_Point]], _Properties]], dict[_Point, _Properties], int]:
    """Each feature's lines and properties, the properties at points, and how much else there is."""
    features, points, others = [], {}, 0
    listed = document.get("features") if document["type"] == "FeatureCollection" else [document]
    for number, feature in enumerate(listed if isinstance(listed, list) else [], 1):
        try:
            properties, lines = dict(feature.get("properties") or {}), []
            for shape in _shapes(feature.get("geometry") if "geometry" in feature else feature):
                kind, places = shape["type"], shape["coordinates"]
                if kind in ("LineString", "MultiLineString"):
                    parts = [places] if kind == "LineString" else places
                    lines += [[*map(_point, part)] for part in parts if len(part) > 1]
                elif kind == "Point" and places:
                    points[_point(places)] = properties
                else:
                    others += 1
        except (AttributeError, KeyError, TypeError, ValueError, OverflowError):
            raise Unreadable(f"feature {number} has no geometry of finite coordinates") from None
        if lines:
            features.append((lines, properties))
    return features, points, others


def _shapes(geometry: Any) -> Iterator[Any]:
    if geometry and geometry["type"] == "GeometryCollection":
        for inner in geometry["geometries"]:
            yield from _shapes(inner)
    elif geometry:
        yield geometry


def _point(position: Any) -> _Point:
    x, y = (round(float(value), _DECIMALS) + 0.0 for value in position[:2])
    if not isinstance(position, list) or not math.isfinite(x + y):
        raise ValueError
    return x, y


def _pieces(
    line: list[_Point], names: dict[_Point, str], degrees: bool
) -> Iterator[tuple[str, str, float]]:
    """The stretches of a line between the nodes on it, with their lengths."""
    distance = _great_circle if degrees else math.dist
    along = [0.0, *accumulate(distance(a, b) for a, b in pairwise(line))]
    for i, j in pairwise(i for i, point in enumerate(line) if point in names):
        if along[j] > along[i]:
            yield names[line[i]], names[line[j]], along[j] - along[i]


def _great_circle(a: _Point, b: _Point) -> float:
    """Metres between two points, by the haversine formula."""
    (x1, y1), (x2, y2) = map(math.radians, a), map(math.radians, b)
    h = math.sin((y2 - y1) / 2) ** 2 + math.cos(y1) * math.cos(y2) * math.sin((x2 - x1) / 2) ** 2
    return 2 * _EARTH_RADIUS * math.asin(min(1, math.sqrt(h)))
