"""Ends that nearly touch a line: joined to it on request, and otherwise pointed out."""

import math
from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from itertools import pairwise
from statistics import median

from biasopt._base.text import counted
from biasopt._networks.formats.maps.levels import HEADROOM, may_meet
from biasopt._networks.formats.maps.lines import (
    Street,
    Vertex,
    insert_vertices,
    lines_of,
    replace_vertices,
)
from biasopt._networks.formats.maps.nearby import Passing, passings
from biasopt._networks.formats.maps.scale import Scale

_OFFERED_METRES = 1.0  # Less than any street is wide.
_OFFERED_SHARE = 0.1  # Of the usual line's length, for maps of small things.
_DETOUR = 2  # What the streets reach within so many times the distance is joined already.
_MARGIN = 1.5  # The search is on a flat map, which is out of true far from its middle.


class _Layout:
    """The lines of some streets, and how they hang together."""

    def __init__(self, streets: list[Street], scale: Scale) -> None:
        self.scale = scale
        self.lines = list(lines_of(streets))
        self.owners = [street for street in streets for _ in street.lines]
        self.ends: dict[Vertex, list[Street]] = defaultdict(list)
        for line, street in zip(self.lines, self.owners, strict=True):
            self.ends[line[0]].append(street)
            self.ends[line[-1]].append(street)

    @cached_property
    def around(self) -> dict[Vertex, set[Vertex]]:
        """The neighbours of each vertex."""
        around = defaultdict(set)
        for line in self.lines:
            for a, b in pairwise(line):
                around[a].add(b)
                around[b].add(a)
        return around

    def misses(self, ends: list[Vertex], reach: float) -> Iterator[tuple[Vertex, Passing]]:
        """Yield each of these ends with each segment that it could join, the nearest first."""
        if not ends:
            return
        for passing in passings(self.lines, ends, _MARGIN * reach, degrees=self.scale.degrees):
            end = ends[passing.spot]
            line = self.lines[passing.line]
            a, b = line[passing.segment : passing.segment + 2]
            if end in (a, b) or self.scale.length(end, (*passing.foot(line), None, None)) > reach:
                continue
            if end[2] is not None and a[2] is not None and b[2] is not None:
                rise = abs(a[2] + passing.share * (b[2] - a[2]) - end[2])
                if rise >= max(HEADROOM, reach):
                    continue
            other = self.owners[passing.line]
            is_dead_end = len(self.around[end]) == 1
            fits = any(may_meet(own, other, is_dead_end=is_dead_end) for own in self.ends[end])
            if fits and self._within(end, _DETOUR * reach).keys().isdisjoint((a, b)):
                yield end, passing

    def _within(self, start: Vertex, reach: float) -> dict[Vertex, float]:
        """Return the vertices that lie so near along the lines, each with its distance."""
        reached = {start: 0.0}
        waiting = [start]
        for vertex in waiting:
            for other in self.around[vertex]:
                distance = reached[vertex] + self.scale.length(vertex, other)
                if distance <= reach and distance < reached.get(other, math.inf):
                    reached[other] = distance
                    waiting.append(other)
        return reached


def snap_ends(streets: list[Street], scale: Scale, metres: float, notes: list[str]) -> None:
    """Join each end to the lines that pass within `metres` of it."""
    reach = scale.from_metres(metres)
    joined = _merge_with_nodes(streets, scale, reach) + _put_into_lines(streets, scale, reach)
    unit = "m" if scale.metres else "of the map's units"
    notes.append(f"{counted(joined, 'end')} joined to a line within {metres:g} {unit}")


def _merge_with_nodes(streets: list[Street], scale: Scale, reach: float) -> int:
    """Make one vertex of each end and the ends and junctions near it, and count those that go."""
    from scipy.cluster.hierarchy import DisjointSet

    layout = _Layout(streets, scale)
    groups = DisjointSet()
    for end, passing in layout.misses(list(layout.ends), reach):
        for vertex in layout.lines[passing.line][passing.segment : passing.segment + 2]:
            is_node = vertex in layout.ends or len(layout.around[vertex]) > 2
            if is_node and scale.length(end, vertex) <= reach:
                groups.add(vertex)
                groups.add(end)
                groups.merge(vertex, end)
    # The vertex with the most neighbours stays, since the others were meant to be there.
    kept: dict[Vertex, Vertex] = {}
    for vertex in sorted(groups, key=lambda vertex: -len(layout.around[vertex])):
        kept.setdefault(groups[vertex], vertex)
    replace_vertices(streets, {vertex: kept[groups[vertex]] for vertex in groups})
    return len(groups) - len(kept)


def _put_into_lines(streets: list[Street], scale: Scale, reach: float) -> int:
    """Lead each line through the ends beside it, which so keep their places, and count those."""
    layout = _Layout(streets, scale)
    inserted: dict[int, dict[Vertex, Passing]] = defaultdict(dict)
    for end, passing in layout.misses(list(layout.ends), reach):
        inserted[passing.line].setdefault(end, passing)
    for number, own in inserted.items():
        places = [(passing.segment, passing.share, end) for end, passing in own.items()]
        insert_vertices(layout.lines[number], places)
    return len({end for own in inserted.values() for end in own})


def offer_snap(streets: list[Street], scale: Scale, notes: list[str]) -> None:
    """Count the dead ends that nearly touch a line. Ends that the file names are meant so."""
    layout = _Layout(streets, scale)
    unnamed = [end for end, own in layout.ends.items() if not own[0].names_its_ends]
    dead_ends = [end for end in unnamed if len(layout.around[end]) == 1]
    if not dead_ends:
        return
    usual = median(scale.length(line[0], line[-1]) for line in layout.lines) * (scale.metres or 1)
    metres = float(f"{min(_OFFERED_METRES, _OFFERED_SHARE * usual):.1g}")
    if near := {end for end, _ in layout.misses(dead_ends, scale.from_metres(metres))}:
        unit = "m" if scale.metres else "of the map's units"
        notes.append(
            f"{counted(len(near), 'dead end')} within {metres:g} {unit} of a line left unjoined "
            f"(--snap {metres:g} or snap= joins such ends)"
        )
