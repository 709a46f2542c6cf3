"""The named points of a map that lie on its lines."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import chain, pairwise
from typing import Any

import numpy as np

from biasopt._base.text import counted
from biasopt._networks.input.limits import shown
from biasopt._networks.places import EARTH_RADIUS

Point = tuple[float, float]
Tags = dict[str, Any]
_NAMES = re.compile(r"(?i)name|(stop|station)[ _]?name|station")
_STOPS = re.compile(r"station|stop|halt|stop_position|platform|bus_stop|tram_stop|bus_station")
_KINDS = (
    "public_transport",
    "railway",
    "highway",
    "amenity",
    "barrier",
    "place",
    "shop",
    "tourism",
)
_REACH = 50.0  # Metres. A station is drawn on its building or platform, and a line on its track.
_ROUNDING = 1e-6  # Of the map's width: the reach where its unit is not known.


def name_of(tags: Tags) -> str:
    keys = sorted(
        filter(_NAMES.fullmatch, tags), key=lambda key: (key.lower() != "name", -len(key))
    )
    return next((str(tags[key]).strip() for key in keys if tags[key]), "")


def place_stations(
    lines: list[list[Point]],
    points: dict[Point, Tags],
    scale: str,
    notes: list[str],
    *,
    of_roads: bool,
) -> dict[Point, Point]:
    """The point of a line at which each station stands, which is put into the line if need be.

    `scale` is "degrees", "metres" or "". Beside roads stand many named things, so there a station
    must be one of a line's own points.
    """
    named = {at: name for at, tags in points.items() if (name := name_of(tags)) and _is_stop(tags)}
    if not named:
        return {}
    vertices = set(chain.from_iterable(lines))
    stations = {point: point for point in named if point in vertices}
    if of_roads or len(stations) == len(named):
        return stations
    inserted: dict[int, list[tuple[int, float, Point]]] = defaultdict(list)
    placed, furthest = set(), 0.0
    for station, number, segment, share, distance, reach in _nearest(lines, named, scale):
        if station in vertices:
            continue
        line = lines[number]
        (x, y), (u, v) = line[segment : segment + 2]
        foot = (x + share * (u - x), y + share * (v - y)) if share < 1 else (u, v)
        # A stub beyond the last station is no edge.
        ends = (end for end in (line[0], line[-1]) if stations.get(end, station) == station)
        foot = next((end for end in ends if math.dist(end, foot) <= reach), foot)
        if stations.setdefault(foot, station) == station:
            placed.add(station)
            furthest = max(furthest, distance)
            if foot not in (line[0], line[-1], (x, y), (u, v)):
                inserted[number].append((segment, share, foot))
    for number, feet in inserted.items():
        own = [(i, 0.0, point) for i, point in enumerate(lines[number])]
        lines[number][:] = [point for *_, point in sorted(own + feet)]
    if scale and furthest >= 1:
        count = counted(len(placed), "station")
        notes.append(f"{count} put on the lines that pass within {furthest:.0f} m")
    if lost := [name for at, name in named.items() if at not in placed and at not in vertices]:
        count = counted(len(lost), "named point")
        notes.append(f"{count} on no line left out, such as {shown(lost[0])}")
    return stations


def _is_stop(tags: Tags) -> bool:
    """Whether nothing says that a point is something else, such as a gate or traffic lights."""
    kinds = [str(tags[key]) for key in _KINDS if tags.get(key)]
    return not kinds or any(map(_STOPS.fullmatch, kinds))


def _nearest(
    lines: list[list[Point]], named: dict[Point, str], scale: str
) -> Iterator[tuple[Point, int, int, float, float, float]]:
    """For each line and each name within reach, the nearest station of that name.

    With it come the line, its segment, the share of that segment, the distance, and the reach in
    the map's coordinates.
    """
    from scipy.spatial import KDTree

    stations = list(named)
    where = [(number, i) for number, line in enumerate(lines) for i in range(len(line) - 1)]
    spots, segments = np.array(stations), np.array([ab for one in lines for ab in pairwise(one)])
    unit = np.ones(2)
    if scale == "degrees":
        unit = np.radians(EARTH_RADIUS) * np.array([np.cos(np.radians(spots[:, 1].mean())), 1])
    spots, (a, b) = spots * unit, (segments * unit).transpose(1, 0, 2)
    reach = _REACH if scale else _ROUNDING * np.ptp(np.vstack([a, b]), axis=0).max()
    lengths = np.hypot(*(b - a).T)
    near = KDTree(spots).query_ball_point((a + b) / 2, lengths / 2 + reach)
    segment = np.repeat(np.arange(len(a)), [len(own) for own in near])
    spot = np.fromiter(chain.from_iterable(near), int)
    along, off = (b - a)[segment], spots[spot] - a[segment]
    share = ((along * off).sum(axis=1) / lengths[segment] ** 2).clip(0, 1)
    distance = np.hypot(*(off - share[:, None] * along).T)
    taken = set()
    for k in np.argsort(distance, kind="stable")[: np.count_nonzero(distance <= reach)]:
        station, (number, i) = stations[spot[k]], where[segment[k]]
        if (number, named[station]) not in taken:
            taken.add((number, named[station]))
            yield station, number, i, float(share[k]), float(distance[k]), reach / unit[1]
