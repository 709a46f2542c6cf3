"""The named points of a map that lie on its lines."""

import math
import re
from collections import defaultdict
from itertools import chain

import numpy as np

from biasopt._base.text import counted
from biasopt._networks.formats.maps.levels import level_key
from biasopt._networks.formats.maps.lines import Line, Point, Tags, Vertex, insert_vertices
from biasopt._networks.formats.maps.nearby import DEGREE, passings
from biasopt._networks.formats.maps.roads import Kind
from biasopt._networks.formats.maps.scale import Scale
from biasopt._networks.input.limits import shown

_NAMES = re.compile(r"(?i)name|(stop|station)[ _]?name|station")
_STOPS = re.compile(r"station|stop|halt|stop_position|platform|(bus|tram)_stop|(bus|train)_station")
# OpenStreetMap's keys for what a point is. Other maps may well use the further ones for a station.
_KINDS = "public_transport railway highway amenity barrier place shop tourism"
_FURTHER_KINDS = (
    "advertising aeroway building club craft emergency entrance healthcare historic landuse "
    "leisure man_made military natural office power sport traffic_calming traffic_sign waterway"
)
_REACH = 50.0  # Metres. A station is drawn on its building or platform, and a line on its track.
_ROUNDING = 1e-6  # Of the map's width: the reach where its unit is not known.


def name_of(tags: Tags) -> str:
    """Return a point's name, or ""."""
    keys = sorted(
        filter(_NAMES.fullmatch, tags), key=lambda key: (key.lower() != "name", -len(key))
    )
    return next((str(tags[key]).strip() for key in keys if tags[key]), "")


def attach_points(lines: list[Line], points: list[tuple[Vertex, Tags]]) -> dict[Vertex, Tags]:
    """Return the points' properties, each under a line's vertex at its place, if there is one."""
    at_place: dict[Point, dict[Vertex, None]] = {vertex[:2]: {} for vertex, _ in points}
    for vertex in chain.from_iterable(lines) if points else ():
        if vertex[:2] in at_place:
            at_place[vertex[:2]][vertex] = None
    attached = {}
    for vertex, properties in points:
        attached[_likeliest(vertex, properties, list(at_place[vertex[:2]]))] = properties
    return attached


def _likeliest(point: Vertex, properties: Tags, vertices: list[Vertex]) -> Vertex:
    """Return the one of the vertices at a point's place that has its id, height or level."""
    if len(vertices) < 2:
        return vertices[0] if vertices else point
    key = level_key(properties) if point[3] is None else point[3]
    return min(vertices, key=lambda own: (own[3] != key, abs((own[2] or 0) - (point[2] or 0))))


def place_stations(
    lines: list[Line], points: dict[Vertex, Tags], scale: Scale, kind: Kind, notes: list[str]
) -> dict[Vertex, Vertex]:
    """Return the station that stands at each of some vertices, which are put in if need be.

    Beside roads stand many named things, so there a station must be one of a line's own points.
    """
    keys = _KINDS.split() + (_FURTHER_KINDS.split() if kind is not Kind.UNTAGGED else [])
    named = {at: name_of(tags) for at, tags in points.items() if _is_stop(tags, keys)}
    named = {at: name for at, name in named.items() if name}
    if not named:
        return {}
    vertices = set(chain.from_iterable(lines))
    stations = {point: point for point in named if point in vertices}
    if kind is Kind.ROADS or len(stations) == len(named):
        return stations
    spots = list(named)
    reach = scale.from_metres(_REACH)
    if scale.metres is None and not scale.crs:
        reach = _ROUNDING * np.ptp([vertex[:2] for vertex in vertices], axis=0).max()
    stub = reach / DEGREE if scale.degrees else reach
    inserted: dict[int, list[tuple[int, float, Vertex]]] = defaultdict(list)
    distances: dict[Vertex, float] = {}
    taken = set()
    for passing in passings(lines, spots, reach, degrees=scale.degrees):
        station = spots[passing.spot]
        # Of the stations of one name, a line gets the nearest.
        is_nearest = (passing.line, named[station]) not in taken
        taken.add((passing.line, named[station]))
        if station in vertices or not is_nearest:
            continue
        line = lines[passing.line]
        place = passing.foot(line)
        # A stub beyond the last station is no edge.
        ends = [end for end in (line[0], line[-1]) if stations.get(end, station) == station]
        own = [end for end in ends if math.dist(end[:2], place) <= stub]
        own += [vertex for vertex in line[passing.segment :][:2] if vertex[:2] == place]
        foot = own[0] if own else (*place, None, None)
        if stations.setdefault(foot, station) == station:
            distances[station] = passing.distance
            if not own:
                inserted[passing.line].append((passing.segment, passing.share, foot))
    for number, feet in inserted.items():
        insert_vertices(lines[number], feet)
    if (furthest := max(distances.values(), default=0) * (scale.metres or 0)) >= 1:
        count = counted(len(distances), "station")
        notes.append(f"{count} put on the lines that pass within {furthest:.0f} m")
    if lost := [name for at, name in named.items() if at not in distances and at not in vertices]:
        count = counted(len(lost), "named point")
        notes.append(f"{count} on no line left out, such as {shown(lost[0])}")
    return stations


def _is_stop(tags: Tags, keys: list[str]) -> bool:
    """Whether nothing says that a point is something else, such as a gate, a tree or an office."""
    kinds = [str(tags[key]) for key in keys if tags.get(key)]
    return not kinds or any(map(_STOPS.fullmatch, kinds))
