"""Floors and flyovers, which pass through one place without meeting."""

import re
from collections import defaultdict
from functools import lru_cache
from itertools import chain, combinations, pairwise
from typing import NamedTuple

from biasopt._base.text import counted
from biasopt._networks.formats.maps.lines import (
    Line,
    Map,
    Point,
    Street,
    Tags,
    Vertex,
    lines_of,
    replace_vertices,
)

HEADROOM = 1.0  # Heights that differ by less are one. Some maps number their floors as heights.
_NO_FLOOR = 100.0  # A height of 0 so far below the next one stands for an unknown height.
_FLOOR_KEYS = ("level", "floor", "storey")
_END_KEYS = (("from_level", "to_level"), ("from_floor", "to_floor"), ("f_zlev", "t_zlev"))
_FLOOR = re.compile(r"(?i)([LF]|(?P<below>B))?(?P<number>-?\d{1,3}(\.\d+)?)F?|G|ground")
_STAIRS = re.compile(r"(?i)\b(steps|stair\w*|ramp|escalator|elevator|lift)\b")
_STAIR_KEYS = ("highway", "type", "kind", "class", "name")
_OSM_IDS = ("osm_id", "osmid", "@id")

_Span = tuple[float, ...]  # The levels of a street from its start to its end; none if unstated.


class _Touch(NamedTuple):
    """A line at one of its vertices. If it is `bound`, it meets no other level there."""

    line: Line
    position: int
    bound: bool

    def neighbours(self) -> list[Point]:
        """Return the places before and after it."""
        around = (self.position - 1, self.position + 1)
        return [self.line[i][:2] for i in around if 0 <= i < len(self.line)]


def settle_heights(drawn: Map) -> None:
    """Give one height to the vertices at a place whose heights are alike or unknown."""
    if all(vertex[2] is None for line in lines_of(drawn.streets) for vertex in line):
        return
    heights: dict[Point, set[float | None]] = defaultdict(set)
    for x, y, height, _ in chain.from_iterable(lines_of(drawn.streets)):
        heights[x, y].add(height)
    changes: dict[Vertex, Vertex] = {}
    for (x, y), own in heights.items():
        if len(own) > 1:
            for height, floor in _floors_among(own).items():
                changes[x, y, height, None] = x, y, floor, None
    replace_vertices(drawn.streets, changes)


def _floors_among(heights: set[float | None]) -> dict[float | None, float]:
    """Return the height of the floor on which each of these lies. An unknown one is the lowest."""
    known = sorted(height for height in heights if height is not None)
    if len(known) > 1 and known[0] == 0 and known[1] > _NO_FLOOR:
        del known[0]
    floors = dict.fromkeys(heights, known[0])
    for below, height in pairwise(known):
        floors[height] = floors[below] if height - below < HEADROOM else height
    return floors


def level_key(properties: Tags) -> str | None:
    """Return what `separate_levels` calls the level that a point's properties state."""
    span = _floors({key.casefold(): value for key, value in properties.items()})
    return f"level {span[0]:g}" if span else None


def may_meet(end: Street, other: Street, *, is_dead_end: bool) -> bool:
    """Whether levels let a street's end join another street. A bridge may end on the ground."""
    floors = _floors(end.tags), _floors(other.tags)
    if all(floors) and set(floors[0]).isdisjoint(floors[1]):
        return False
    return is_dead_end or (_layer(end.tags) or (0,)) == (_layer(other.tags) or (0,))


def separate_levels(streets: list[Street], notes: list[str]) -> None:
    """Give each level its own vertex, where streets of several pass through one place."""
    streets = [street for street in streets if not street.names_its_ends]
    for word, read in (("level", _floors), ("layer", _layer)):
        spans = [read(street.tags) for street in streets]
        if len({level for span in spans for level in span or (0,)}) < 2:
            continue
        # Lines that come from OpenStreetMap share an end only where they share a node.
        from_osm = any(key in street.tags for street in streets for key in _OSM_IDS)
        # A map that draws its stairs has no need of guesses about where a floor is left.
        strict = word == "level" and not from_osm and any(map(_climbs, streets, spans))
        apart = 0
        for vertex, levels in _touches(streets, spans, strict=strict).items():
            if len(levels) > 1:
                apart += _separate(vertex, levels, word, ends_meet=from_osm)
        if apart:
            notes.append(f"lines kept apart at {counted(apart, 'place')}, by their {word}s")


def _separate(
    vertex: Vertex, levels: dict[float, list[_Touch]], word: str, *, ends_meet: bool
) -> bool:
    """Split a vertex among the levels that go on by themselves, and say whether there were two.

    Any other level ends here, as a ramp does, and joins the nearest.
    """
    around = {
        level: {place for touch in own for place in touch.neighbours()}
        for level, own in levels.items()
    }
    firm = [
        level
        for level, own in levels.items()
        if any(touch.bound or len(touch.neighbours()) == 2 for touch in own)
        or (not ends_meet and _runs_through(vertex, around[level]))
        # One corridor lies above another, or a lift goes straight up.
        or vertex[:2] in around[level]
        or any(around[level] & around[other] for other in levels if other != level)
    ]
    if len(firm) < 2:
        return False
    for level, own in levels.items():
        key = f"{vertex[3] or ''} {word} {_nearest(level, firm):g}".strip()
        for touch in own:
            touch.line[touch.position] = (*vertex[:3], key)
    return True


def _runs_through(vertex: Vertex, neighbours: set[Point]) -> bool:
    """Whether two lines leave a vertex towards different sides, unlike the lanes of one bridge."""
    steps = [(x - vertex[0], y - vertex[1]) for x, y in neighbours]
    return any(a[0] * b[0] + a[1] * b[1] <= 0 for a, b in combinations(steps, 2))


def _touches(
    streets: list[Street], spans: list[_Span], *, strict: bool
) -> dict[Vertex, dict[float, list[_Touch]]]:
    """Return the lines at each vertex, by their level there."""
    touches: dict[Vertex, dict[float, list[_Touch]]] = defaultdict(lambda: defaultdict(list))
    climbing = []
    for street, span in zip(streets, spans, strict=True):
        if _climbs(street, span):
            climbing.append((street, span))
            continue
        bound = strict and bool(span) and not _is_stairs(street.tags)
        for line in street.lines:
            for i, vertex in enumerate(line):
                touches[vertex][span[0] if span else 0].append(_Touch(line, i, bound))
    for street, span in climbing:
        is_stated = bool(_stated_ends(street.tags))
        for line in street.lines:
            present = set(touches[line[0]]), set(touches[line[-1]])
            first, last = span if is_stated else _end_levels(span, *present)
            levels = [first, *[(first + last) / 2] * (len(line) - 2), last]
            for i, (vertex, level) in enumerate(zip(line, levels, strict=True)):
                touches[vertex][level].append(_Touch(line, i, is_stated))
    return touches


def _end_levels(span: _Span, at_start: set[float], at_end: set[float]) -> tuple[float, float]:
    """Return the levels at which stairs start and end, given the levels that are present there."""
    if not span:
        first = _nearest(0, sorted(at_start - at_end or at_start or {0}))
        return first, _nearest(first + 1, sorted(at_end - {first} or {first}))
    first, last = span[0], span[-1]
    fits_turned = (last in at_start) + (first in at_end) > (first in at_start) + (last in at_end)
    return (last, first) if fits_turned else (first, last)


def _nearest(level: float, levels: list[float]) -> float:
    return min(levels, key=lambda other: abs(other - level))


def _climbs(street: Street, span: _Span) -> bool:
    return len(set(span)) > 1 or (not span and _is_stairs(street.tags))


def _is_stairs(tags: Tags) -> bool:
    return any(_STAIRS.search(str(tags[key])) for key in _STAIR_KEYS if key in tags)


def _stated_ends(tags: Tags) -> _Span:
    for first, last in _END_KEYS:
        if first in tags and last in tags:
            span = _numbers(str(tags[first]))[:1] + _numbers(str(tags[last]))[:1]
            return span if len(span) == 2 else ()
    return ()


def _floors(tags: Tags) -> _Span:
    if stated := _stated_ends(tags):
        return stated
    span = next((_numbers(str(tags[key])) for key in _FLOOR_KEYS if key in tags), ())
    incline = tags.get("incline")
    return tuple(sorted(span, reverse=incline == "down")) if incline in ("up", "down") else span


def _layer(tags: Tags) -> _Span:
    return _numbers(str(tags["layer"]))[:1] if "layer" in tags else ()


@lru_cache(maxsize=1024)
def _numbers(text: str) -> _Span:
    """Return the levels that a tag lists, or none if it speaks of something else.

    >>> [_numbers(text) for text in ("0;1", "-2--1", "[1, 2]", "B1", "G", "primary")]
    [(0.0, 1.0), (-2.0, -1.0), (1.0, 2.0), (-1.0,), (0.0,), ()]
    """
    parts = re.split(r"[;,]|(?<=\d)-", text.strip("[]"))
    levels = []
    for part in parts:
        if not (match := _FLOOR.fullmatch(part.strip(" '\""))):
            return ()
        levels.append(float(match["number"] or 0) * (-1 if match["below"] else 1) + 0.0)
    return tuple(levels)
