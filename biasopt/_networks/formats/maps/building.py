"""From a map's lines to a network. Its nodes are the lines' ends, junctions and stations.

Lines meet where their vertices are equal. So the first steps settle each vertex's identity: by the
file's own ids and names where it has them, else by place, height and level, and by nearness only
on request. The lines are then cut at the nodes.
"""

import math
import re
from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from itertools import accumulate, pairwise

from biasopt._base.text import counted
from biasopt._networks.directions import Link, add_links
from biasopt._networks.draft import Draft
from biasopt._networks.formats.maps.antimeridian import mend_cuts
from biasopt._networks.formats.maps.levels import separate_levels, settle_heights
from biasopt._networks.formats.maps.lines import Line, Map, Street, Tags, Vertex, lines_of
from biasopt._networks.formats.maps.named_ends import join_named_ends
from biasopt._networks.formats.maps.profiles import PROFILES, Profile, open_to_traveller
from biasopt._networks.formats.maps.roads import Kind, ways_to_travel
from biasopt._networks.formats.maps.scale import Scale, scale_of
from biasopt._networks.formats.maps.snapping import offer_snap, snap_ends
from biasopt._networks.formats.maps.stations import attach_points, name_of, place_stations
from biasopt._networks.input.limits import Unreadable
from biasopt._networks.input.numerals import as_number
from biasopt._networks.stretches import Stretch, street_name
from biasopt._networks.times import odd_time

_LENGTHS = re.compile(r"leng|(^|_)len($|_)")
_LENGTH_TOLERANCE = 0.02  # A file's own lengths that agree so well with ours have our unit.
_SECONDS_A_METRE = 3.6  # At 1 km/h.

_Course = tuple[Vertex, ...]


@dataclass(frozen=True)
class _Twin:
    """The id of a node whose place names another. Its text is what tells the two apart."""

    vertex: Vertex

    def __str__(self) -> str:
        _, _, height, key = self.vertex
        return f"height {height or 0:g}" if key is None else str(key)


def add_map(drawn: Map, draft: Draft) -> None:
    """Add the network of a map to the draft."""
    drawn.streets, kind = ways_to_travel(drawn.streets, draft.notes)
    scale = _settle_identities(drawn, draft)
    lines = list(lines_of(drawn.streets))
    points = attach_points(lines, drawn.points)
    stations = place_stations(lines, points, scale, kind, draft.notes)
    draft.of_stops = bool(stations) and kind is not Kind.ROADS
    draft.crs = scale.crs
    ends = [end for line in lines for end in (line[0], line[-1])]
    ids: dict[Vertex, Hashable] = {}
    nodes = {}
    for vertex in [*ends, *_junctions(drawn.streets, draft.of_stops), *stations]:
        node = stations.get(vertex, vertex)
        if node not in ids:
            ids[node] = _add_node(node, points.get(node, {}), drawn, scale, draft)
        nodes[vertex] = ids[node]
    _settle_weights(drawn.streets, scale, draft)
    add_links(draft, _links(drawn.streets, nodes, scale, draft), streets=True)
    draft.snap = None
    draft.profile = None


def _settle_identities(drawn: Map, draft: Draft) -> Scale:
    """Leave the streets that are wanted, with equal vertices just where they meet."""
    if not drawn.has_ids:
        settle_heights(drawn)
        join_named_ends(drawn, draft)
    _require_lines(drawn)
    scale = scale_of(drawn.crs, list(lines_of(drawn.streets)), draft)
    drawn.streets = open_to_traveller(drawn.streets, draft)
    if scale.degrees:
        mend_cuts(drawn.streets)
    if draft.snap is not None:
        snap_ends(drawn.streets, scale, draft.snap, draft.notes)
    elif not drawn.has_ids:
        offer_snap(drawn.streets, scale, draft.notes)
    if not drawn.has_ids:
        separate_levels(drawn.streets, draft.notes)
    for street in drawn.streets:
        street.lines = [line for line in street.lines if line[0] != line[1]]
    _require_lines(drawn)
    return scale


def _require_lines(drawn: Map) -> None:
    drawn.streets = [street for street in drawn.streets if street.lines]
    if not drawn.streets:
        raise Unreadable("it holds no LineString that joins two places, so it has no edges")


def _add_node(vertex: Vertex, properties: Tags, drawn: Map, scale: Scale, draft: Draft) -> Hashable:
    """Add a node, named by the point that stands there or else by its place, and return its id."""
    x, y, height, _ = vertex
    place = f"{x!r} {y!r}"
    attributes = properties | ({"longitude": x, "latitude": y} if scale.degrees else {})
    attributes |= {"x": x, "y": y}
    if height is not None:
        attributes.setdefault("z", height)
    if own := drawn.projected.get((x, y)):
        attributes["projected_x"], attributes["projected_y"] = own
    node = _Twin(vertex) if place in draft.nodes else place
    draft.nodes[node] = attributes
    draft.labels[node] = name_of(properties) or ("" if node == place else place)
    return node


def _junctions(streets: list[Street], of_stops: bool) -> Iterator[Vertex]:
    """Yield the vertices that two streets share, or where one crosses itself.

    A street that is drawn again, in either direction, is one street. So are two of one name for as
    long as they run together, and two routes between stations.
    """
    drawn: set[_Course] = set()
    first: dict[Vertex, tuple[Vertex, Vertex, object, bool]] = {}
    for street in streets:
        for line in map(tuple, street.lines):
            if line in drawn or line[::-1] in drawn:
                continue
            drawn.add(line)
            owner = of_stops or street.tags.get("name") or len(drawn)
            for before, vertex, after in zip(line, line[1:], line[2:], strict=False):
                a, b, other, named = first.setdefault(
                    vertex, (before, after, owner, street.names_its_ends)
                )
                runs_along = other == owner and (before, after) in ((a, b), (b, a))
                if not runs_along and not (named and street.names_its_ends):
                    yield vertex


def _settle_weights(streets: list[Street], scale: Scale, draft: Draft) -> None:
    """Let lengths stand in for missing weights, and tell of lengths that are not metres."""
    weights = draft.weights
    if scale.unit != "metres" and (weights.wanted or draft.times.wanted):
        size = f", which is {scale.metres:.4g} m there" if scale.metres else ""
        draft.notes.append(
            f"the coordinates are not degrees, so lengths are in their own unit{size}"
            + (", taken for the metre" if draft.profile and not scale.metres else "")
        )
    if weights.wanted is True and all(weights.pick(street.tags) is None for street in streets):
        weights.wanted = "length"
        draft.notes.append("lengths used as weights")


def _links(
    streets: list[Street], nodes: dict[Vertex, Hashable], scale: Scale, draft: Draft
) -> list[Link]:
    """Return the stretches between nodes, each with its share of its street's length and time."""
    weight = draft.weights.names[0].casefold()
    time = draft.times.names[0].casefold()
    shared = {"length", *([time] if draft.times.wanted else []), *filter(_LENGTHS.search, [weight])}
    shared |= {f"reverse_{name}"[:cut] for name in shared for cut in (10, None)}
    profile = PROFILES.get(draft.profile or "")
    links = []
    stated = 0.0  # The lengths that the file gives, and what those lines measure.
    drawn = 0.0
    unstated = 0
    for street in streets:
        tags = street.tags
        pieces = [piece for line in street.lines for piece in _pieces(line, nodes, scale)]
        total = sum(length for _, length in pieces)
        wholes = {key: as_number(tags[key]) for key in shared if key in tags}
        amounts = {key: whole for key, whole in wholes.items() if whole is not None}
        if "length" in amounts:
            stated += amounts["length"]
            drawn += total
        elif time == "length" and odd_time(tags.get("length")) == math.inf:
            amounts["length"] = math.inf
        else:
            unstated += 1
        name = street_name(street.properties)
        paces = _paces(profile, tags, scale) if profile else {}
        for course, length in pieces:
            tail = nodes[course[0]]
            head = nodes[course[-1]]
            # Two vertices may stand for one station, and the way between them is then no stay.
            if tail == head and course[0] != course[-1]:
                continue
            share = length / total if total else 1 / len(pieces)
            shares = {key: whole * share for key, whole in amounts.items()}
            measured = {"length": shares.get("length", length)}
            measured |= {key: pace * length for key, pace in paces.items()}
            stretch = Stretch(name, course, street.properties, share, measured)
            links.append(Link(tail, head, tags | shares | measured, course, stretch=stretch))
    alike = math.isclose(stated, drawn, rel_tol=_LENGTH_TOLERANCE)
    if alike and time == "length":
        draft.times.unit = scale.unit
    if unstated and not alike and "length" in (weight, time):
        draft.notes.append(
            f"{counted(unstated, 'line')} without a length measured on the map, "
            "where the others' lengths seem to have another unit"
        )
    return links


def _paces(profile: Profile, tags: Tags, scale: Scale) -> dict[str, float]:
    """Return the seconds that a length of 1 takes, and those of the way back if they differ."""
    forth, back = (
        _SECONDS_A_METRE * (scale.metres or 1) / profile.speed_on(tags, direction)
        for direction in ("forward", "backward")
    )
    return {"seconds": forth} | ({"reverse_seconds": back} if back != forth else {})


def _pieces(
    line: Line, nodes: dict[Vertex, Hashable], scale: Scale
) -> Iterator[tuple[_Course, float]]:
    """Yield the stretches of a line between the nodes on it, with their lengths.

    A length is that on the map, so only what goes straight up is measured by its height.
    """
    along = [0.0, *accumulate(map(scale.length, line, line[1:]))]
    for i, j in pairwise(i for i, vertex in enumerate(line) if vertex in nodes):
        rise = abs((line[j][2] or 0) - (line[i][2] or 0))
        yield tuple(line[i : j + 1]), along[j] - along[i] or rise
