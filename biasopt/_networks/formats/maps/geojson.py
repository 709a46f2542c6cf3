"""GeoJSON."""

import re
from collections.abc import Iterator
from typing import Any

from biasopt._base.text import counted
from biasopt._networks.directions import is_roundabout
from biasopt._networks.draft import Draft
from biasopt._networks.formats.maps.lines import (
    DECIMALS,
    Line,
    Map,
    Street,
    Tags,
    Vertex,
    filled,
    lines_of,
    without_repeats,
)
from biasopt._networks.formats.maps.named_ends import ends_of
from biasopt._networks.input.limits import Unreadable
from biasopt._networks.input.numerals import as_number

_KINDS = ("FeatureCollection", "Feature", "GeometryCollection", "MultiLineString", "LineString")
_FURTHEST = 1e100  # The square of a distance must not overflow.
_OTHER_TAG = re.compile(r'"((?:[^"\\]|\\.)*)"=>"((?:[^"\\]|\\.)*)"')


def fits(document: Any) -> bool:
    """Whether a JSON document is GeoJSON."""
    if isinstance(document, dict) and document.get("type") == "Topology":
        raise Unreadable("it is TopoJSON; export its lines as GeoJSON")
    return isinstance(document, dict) and document.get("type") in _KINDS


def map_in(document: dict[str, Any], draft: Draft) -> Map:
    """Return the lines and points of a document."""
    listed = document.get("features") if document["type"] == "FeatureCollection" else [document]
    drawn = _features(listed if isinstance(listed, list) else [], draft)
    if not drawn.streets:
        raise Unreadable("it holds no LineString or MultiLineString, so it has no edges")
    drawn.crs = _crs(document.get("crs"))
    return drawn


def _crs(member: Any) -> str:
    """Return the name of the coordinate system, which a file could give before RFC 7946."""
    if not isinstance(member, dict) or not isinstance(member.get("properties"), dict):
        return str(member or "")
    given = member["properties"]
    if "code" in given:
        return f"{member.get('type')}:{given['code']}"
    return str(given.get("name") or given.get("href") or given)


def _features(listed: list[Any], draft: Draft) -> Map:
    drawn = Map()
    rings: list[Street] = []
    skipped = 0
    areas = 0
    for number, feature in enumerate(listed, 1):
        try:
            street = Street.of([], _properties(feature), draft)
            for kind, parts in _shapes(feature.get("geometry", feature)):
                if kind == "LineString":
                    street.lines += [_line(part) for part in parts if part]
                elif kind == "Point" and len(parts) == 1 and parts[0]:
                    drawn.points.append((_vertex(parts[0]), street.properties))
                elif kind == "Polygon" and is_roundabout(street.tags):
                    outlines = (_line(part[0]) for part in parts if part and part[0])
                    rings += [Street([ring], street.properties, street.tags) for ring in outlines]
                else:
                    skipped += 1
                    areas += kind == "Polygon" and "highway" in street.tags
        except (AttributeError, LookupError, TypeError, ValueError, OverflowError):
            raise Unreadable(f"feature {number} has no geometry of finite coordinates") from None
        if street.lines or (_is_undrawn(feature) and ends_of(street)):
            drawn.streets.append(street)
    _add_roundabouts(drawn, rings, draft)
    if skipped:
        roads = f" ({areas:,} tagged highway; export as lines those that are roads, not squares)"
        note = f"{counted(skipped, 'shape')} other than lines and points skipped"
        draft.notes.append(note + (roads if areas else ""))
    return drawn


def _add_roundabouts(drawn: Map, rings: list[Street], draft: Draft) -> None:
    """Add polygons as streets. Some programs export a closed way as a line as well."""
    closed = {frozenset(line) for line in lines_of(drawn.streets) if line[0] == line[-1]}
    if new := [ring for ring in rings if frozenset(ring.lines[0]) not in closed]:
        drawn.streets += new
        turn = "; a polygon may run the wrong way round" if draft.directed else ""
        draft.notes.append(f"{counted(len(new), 'polygon')} read as a roundabout{turn}")


def _properties(feature: Any) -> Tags:
    """Return them with OpenStreetMap's tags, which some programs nest and GDAL packs into text."""
    properties = dict(feature.get("properties") or {})
    if isinstance(packed := properties.get("other_tags"), str):
        del properties["other_tags"]
        properties = dict(_OTHER_TAG.findall(packed)) | filled(properties)
    if isinstance(properties.get("tags"), dict):
        properties = properties.pop("tags") | filled(properties)
    return properties


def _is_undrawn(feature: Any) -> bool:
    geometry = feature.get("geometry")
    return not geometry or geometry["type"].endswith("LineString")


def _shapes(geometry: Any) -> Iterator[tuple[str, Any]]:
    """Yield each shape's kind, and a list of its parts. Nav2's lines may have no coordinates."""
    if not geometry or geometry["type"] == "Feature":
        return
    kind = geometry["type"]
    if kind == "GeometryCollection":
        for inner in geometry["geometries"]:
            yield from _shapes(inner)
    elif kind.startswith("Multi"):
        yield kind.removeprefix("Multi"), geometry.get("coordinates") or []
    else:
        yield kind, [geometry.get("coordinates")]


def _line(positions: Any) -> Line:
    return without_repeats(map(_vertex, positions))


def _vertex(position: Any) -> Vertex:
    x = round(float(position[0]), DECIMALS) + 0.0  # The sum makes 0.0 of -0.0.
    y = round(float(position[1]), DECIMALS) + 0.0
    if not isinstance(position, list) or not abs(x) + abs(y) < _FURTHEST:
        raise ValueError
    return x, y, as_number(position[2]) if len(position) > 2 else None, None
