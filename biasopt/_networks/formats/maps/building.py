"""From drawn lines to a network. Its nodes are the lines' ends, junctions and stations."""

import math
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import accumulate, pairwise

from biasopt._base.text import counted
from biasopt._networks.directions import Link, add_links
from biasopt._networks.draft import Draft
from biasopt._networks.formats.maps.stations import Point, Tags, name_of, place_stations
from biasopt._networks.input.limits import Unreadable, shown
from biasopt._networks.input.numerals import as_number
from biasopt._networks.places import great_circle

_Street = tuple[list[list[Point]], Tags]
# OpenStreetMap's words. Other maps have a column `highway` or `route` too, with other contents.
_ROADS = re.compile(
    r"\b(motorway|trunk|primary|secondary|tertiary|unclassified|residential|living_street|service"
    r"|road|track|pedestrian|footway|cycleway|path|steps)(_link)?\b"
)
_RAILS = re.compile(r"\b(rail|train|subway|light_rail|tram|monorail|narrow_gauge|funicular)\b")
_UNBUILT = ("proposed", "planned", "abandoned", "razed", "no")
_KINDS = ("highway", "railway", "route", "barrier", "waterway", "power", "boundary", "natural")
_LENGTHS = re.compile(r"leng|(^|_)len($|_)")
_LENGTH_TOLERANCE = 0.02  # A file's own lengths that agree so well with ours are in metres.


@dataclass
class Map:
    """Each feature's lines and its tags, whose keys are in lower case; and the tags of points."""

    streets: list[_Street] = field(default_factory=list)
    points: dict[Point, Tags] = field(default_factory=dict)
    projected: bool = False


def add_map(drawn: Map, draft: Draft) -> None:
    streets, of_roads = _ways_to_travel(drawn.streets, draft.notes)
    lines = [line for own, _ in streets for line in own]
    degrees = all(abs(x) <= 360 and abs(y) <= 90 for line in lines for x, y in line)
    degrees &= not drawn.projected
    if not degrees and (draft.weights.wanted or draft.times.wanted):
        draft.notes.append("the coordinates are not degrees, so lengths are in their own unit")
    scale = "degrees" if degrees else "metres" if drawn.projected else ""
    stations = place_stations(lines, drawn.points, scale, draft.notes, of_roads=of_roads)
    draft.of_stops = bool(stations) and not of_roads
    ends = [end for line in lines for end in (line[0], line[-1])]
    names = {}
    for point in dict.fromkeys([*ends, *_junctions(streets, draft.of_stops), *stations]):
        x, y = stations.get(point, point)
        name = names[point] = f"{x!r} {y!r}"
        place = {"longitude": x, "latitude": y} if degrees else {}
        draft.nodes[name] = drawn.points.get((x, y), {}) | place | {"x": x, "y": y}
        draft.labels[name] = name_of(draft.nodes[name])
    if draft.weights.wanted is True and all(draft.weights.pick(own) is None for _, own in streets):
        draft.weights.wanted = "length"
        draft.notes.append("lengths used as weights")
    add_links(draft, _links(streets, names, degrees, draft), streets=True)


def _ways_to_travel(streets: list[_Street], notes: list[str]) -> tuple[list[_Street], bool]:
    """The roads where some lines are tagged as such, else the railways, else all; and which."""
    of_roads = any(_ROADS.search(str(tags.get("highway"))) for _, tags in streets)
    if of_roads:
        kept = [
            str(tags.get("highway", "no")).strip() not in (*_UNBUILT, "") for _, tags in streets
        ]
    elif any(_RAILS.search(str(tags.get(key))) for _, tags in streets for key in _KINDS[1:3]):
        kept = [
            "route" in tags
            or bool(_RAILS.search(str(tags.get("railway"))))
            or tags.keys().isdisjoint(_KINDS)
            for _, tags in streets
        ]
    else:
        return streets, False
    skipped = Counter(
        next((f"{key}={shown(tags[key])}" for key in _KINDS if key in tags), "")
        for (_, tags), own in zip(streets, kept, strict=True)
        if not own
    )
    if not any(kept):
        raise Unreadable("none of its lines is a road or a railway that is in use")
    if skipped:
        kinds = ", ".join([kind for kind, _ in skipped.most_common(4) if kind][:3])
        what = "roads" if of_roads else "railways"
        notes.append(
            f"only {what} read, and {counted(skipped.total(), 'other line')} skipped"
            + (f", such as {kinds}" if kinds else "")
        )
    return [street for street, own in zip(streets, kept, strict=True) if own], of_roads


def _junctions(streets: list[_Street], of_stops: bool) -> Iterator[Point]:
    """The points that two streets share, or where one crosses itself.

    A street that is drawn again, in either direction, is one street. So are two of one name for as
    long as they run together, and two routes between stations.
    """
    drawn: set[tuple[Point, ...]] = set()
    first: dict[Point, tuple[Point, Point, object]] = {}
    for own, tags in streets:
        for line in map(tuple, own):
            if (course := min(line, line[::-1])) in drawn:
                continue
            drawn.add(course)
            street = of_stops or tags.get("name") or len(drawn)
            for before, point, after in zip(line, line[1:], line[2:], strict=False):
                passing = min(before, after), max(before, after), street
                if first.setdefault(point, passing) != passing:
                    yield point


def _links(
    streets: list[_Street], names: dict[Point, str], degrees: bool, draft: Draft
) -> list[Link]:
    """The stretches between nodes, each with its share of its line's length and time."""
    weight, time = (measure.names[0].casefold() for measure in (draft.weights, draft.times))
    shared = {"length", *([time] if draft.times.wanted else []), *filter(_LENGTHS.search, [weight])}
    shared |= {f"reverse_{name}"[:cut] for name in shared for cut in (10, None)}
    links, stated, measured, unstated = [], 0.0, 0.0, 0
    for own, tags in streets:
        pieces = [piece for line in own for piece in _pieces(line, names, degrees)]
        total = sum(length for _, length in pieces)
        wholes = {key: value for key in shared if (value := as_number(tags.get(key))) is not None}
        if "length" in wholes:
            stated, measured = stated + wholes["length"], measured + total
        unstated += "length" not in wholes
        for course, length in pieces:
            tail, head = names[course[0]], names[course[-1]]
            # Two points may stand for one station, and the way between them is then no stay.
            if tail != head or course[0] == course[-1]:
                shares = {key: value * (length / total) for key, value in wholes.items()}
                links.append(Link(tail, head, tags | {"length": length} | shares, course))
    alike = math.isclose(stated, measured, rel_tol=_LENGTH_TOLERANCE)
    if degrees and alike and time == "length":
        draft.times.unit = "metres"
    if unstated and not alike and "length" in (weight, time):
        draft.notes.append(
            f"{counted(unstated, 'line')} without a length measured on the map, "
            "where the others' lengths seem to have another unit"
        )
    return links


def _pieces(
    line: list[Point], names: dict[Point, str], degrees: bool
) -> Iterator[tuple[tuple[Point, ...], float]]:
    """The stretches of a line between the nodes on it, with their lengths."""
    distance = great_circle if degrees else math.dist
    along = [0.0, *accumulate(distance(a, b) for a, b in pairwise(line))]
    for i, j in pairwise(i for i, point in enumerate(line) if point in names):
        if along[j] > along[i]:
            yield tuple(line[i : j + 1]), along[j] - along[i]
