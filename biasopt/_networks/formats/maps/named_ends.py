"""Lines that name their ends, as those of OSMnx, pgRouting and Nav2 do. The names join them."""

import math
from collections import Counter, defaultdict
from itertools import chain
from typing import Any, NamedTuple

from biasopt._base.text import counted
from biasopt._networks.draft import Draft
from biasopt._networks.formats.maps.lines import (
    Line,
    Map,
    Street,
    Vertex,
    replace_vertices,
    without_repeats,
)
from biasopt._networks.formats.maps.scale import LOCAL_METRES
from biasopt._networks.input.limits import shown

_NAV2 = ("startid", "endid")
_PAIRS = (
    ("u", "v"),
    ("source", "target"),
    _NAV2,
    ("from_node", "to_node"),
    ("from_node_id", "to_node_id"),
    ("fromnode", "tonode"),
    ("start_node", "end_node"),
    ("node_start", "node_end"),
)
_POINT_IDS = ("id", "osmid", "node_id", "nodeid")
_NO_NAME = ("", "-1", "none", "null", "nan", "na")


class _Named(NamedTuple):
    """A street, the names of its ends, and its parts as one line, which may be empty."""

    street: Street
    tail: str
    head: str
    line: Line


def ends_of(street: Street) -> tuple[str, str] | None:
    """Return the names that a street gives its first and its last node, if it does."""
    tags = street.tags
    for first, second in _PAIRS:
        if first in tags and (tail := _name(tags[first])) and (head := _name(tags.get(second))):
            # OSMnx's undirected graphs keep the direction in which a street runs in from and to.
            turned = (_name(tags.get("from")), _name(tags.get("to"))) == (head, tail)
            return (head, tail) if turned else (tail, head)
    return None


def join_named_ends(drawn: Map, draft: Draft) -> None:
    """Give all ends of one name one vertex, and each street that names its ends one line."""
    named = [
        _Named(street, *ends, list(chain.from_iterable(street.lines)))
        for street in drawn.streets
        if (ends := ends_of(street))
    ]
    named = [each for each in named if not _is_false_loop(each)]
    if not named:
        return
    _orient(named)
    of_robot = all(_NAV2[0] in each.street.properties for each in named)
    points = _points_by_id(drawn)
    places = _places_drawn(named)
    # Elsewhere a point's id need not be that of a node, so points only fill in.
    places = places | points if of_robot else points | places
    if _contradict(named, places):
        draft.notes.append("the names of the lines' ends ignored, since most contradict the map")
        return
    nodes: dict[str, Vertex] = {name: (*place[:3], name) for name, place in places.items()}
    lost = []
    for street, tail, head, line in named:
        street.names_its_ends = True
        street.lines = []
        if tail in nodes and head in nodes:
            street.lines.append(without_repeats([nodes[tail], *line[1:-1], nodes[head]]))
        else:
            lost.append(head if tail in nodes else tail)
    if lost:
        draft.notes.append(
            f"{counted(len(lost), 'line')} without coordinates skipped, since no point has the id "
            f"of an end, such as {shown(lost[0])}"
        )
    used = dict.fromkeys(name for each in named for name in (each.tail, each.head) if name in nodes)
    at_place = {places[name]: nodes[name] for name in reversed(used)}
    replace_vertices((street for street in drawn.streets if not street.names_its_ends), at_place)
    if of_robot:
        _read_as_nav2(drawn, named, nodes)


def _read_as_nav2(drawn: Map, named: list[_Named], nodes: dict[str, Vertex]) -> None:
    """Let each line run one way, and each point be the node of its id."""
    for each in named:
        each.street.tags.setdefault("oneway", "yes")
    drawn.points = [(nodes.get(_name(own.get("id")), at), own) for at, own in drawn.points]
    in_frame = any("frame" in own for _, own in drawn.points)
    if in_frame and (not drawn.crs or drawn.crs.endswith("3857")):
        drawn.crs = LOCAL_METRES  # Nav2 writes EPSG:3857 for the frame of a robot.


def _name(value: Any) -> str:
    """Return an id as text, or "" for what is none. A column with gaps makes 7.0 of the id 7."""
    if isinstance(value, float):
        value = int(value) if value.is_integer() else None
    text = str(value).strip() if type(value) in (int, str) else ""
    return "" if text.lower() in _NO_NAME else text


def _is_false_loop(each: _Named) -> bool:
    """Whether both ends have one name, such as 0 for none, though the line does not come back."""
    if each.tail != each.head or not each.line:
        return False
    reach = max(_apart(each.line[0], vertex) for vertex in each.line)
    return 2 * _apart(each.line[0], each.line[-1]) > reach


def _orient(named: list[_Named]) -> None:
    """Turn the lines that are drawn from head to tail, as the other lines at their ends show."""
    votes = Counter(
        (name, end)
        for _, tail, head, line in named
        for name in (tail, head)
        for end in line[:1] + line[-1:]
    )
    for _, tail, head, line in named:
        if line and (
            votes[tail, line[-1]] + votes[head, line[0]]
            > votes[tail, line[0]] + votes[head, line[-1]]
        ):
            line.reverse()


def _places_drawn(named: list[_Named]) -> dict[str, Vertex]:
    """Return, for each name, the place at which most of its lines end."""
    ends: dict[str, list[Vertex]] = defaultdict(list)
    for _, tail, head, line in named:
        if line:
            ends[tail].append(line[0])
            ends[head].append(line[-1])
    return {name: max(own, key=Counter(own).__getitem__) for name, own in ends.items()}


def _points_by_id(drawn: Map) -> dict[str, Vertex]:
    found = {}
    for vertex, properties in drawn.points:
        tags = {key.casefold(): value for key, value in properties.items()}
        if name := next((_name(tags[key]) for key in _POINT_IDS if key in tags), ""):
            found[name] = vertex
    return found


def _contradict(named: list[_Named], places: dict[str, Vertex]) -> bool:
    """Whether most lines end far from their nodes, as when `source` names a survey."""
    far = [
        _apart(line[0], places[tail]) + _apart(line[-1], places[head]) > _apart(line[0], line[-1])
        for street, tail, head, line in named
        if line and _NAV2[0] not in street.properties
    ]
    return 2 * sum(far) > len(far)


def _apart(a: Vertex, b: Vertex) -> float:
    return math.hypot(a[0] - b[0], a[1] - b[1])
