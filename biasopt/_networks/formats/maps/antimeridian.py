"""Lines that are cut at 180°, as GeoJSON's standard asks."""

import math
from itertools import pairwise

import numpy as np

from biasopt._networks.formats.maps.lines import Line, Street, Vertex, lines_of, replace_vertices


def mend_cuts(streets: list[Street]) -> None:
    """Make one vertex of a cut's two sides, and one line of a street's parts that meet there."""
    ends = {end for line in lines_of(streets) for end in (line[0], line[-1]) if abs(end[0]) == 180}
    eastern: dict[Vertex, Vertex] = {end: (180.0, *end[1:]) for end in ends if end[0] < 0}
    eastern = {west: east for west, east in eastern.items() if east in ends}
    if not eastern:
        return
    replace_vertices(streets, eastern)
    cuts = set(eastern.values())
    for street in streets:
        if len(street.lines) > 1:
            street.lines = _chained(street.lines, cuts)


def _chained(parts: list[Line], cuts: set[Vertex]) -> list[Line]:
    following = {part[0]: part for part in parts if part[0] in cuts}
    for part in parts:
        while part and (rest := following.get(part[-1])) and rest is not part:
            del following[part[-1]]
            part += rest[1:]
            rest.clear()
    return [part for part in parts if part]


def cut_line(line: np.ndarray) -> list[list[list[float]]]:
    """Return the parts of a line of longitudes and latitudes, none of which crosses 180°.

    Each segment goes the shorter way round.

    >>> cut_line(np.array([[179.0, 0.0], [-177.0, 4.0]]))
    [[[179.0, 0.0], [180.0, 1.0]], [[-180.0, 1.0], [-177.0, 4.0]]]
    """
    crossings = np.flatnonzero(abs(np.diff(line[:, 0])) > 180)
    parts = [part.tolist() for part in np.split(line, crossings + 1)]
    for before, after in pairwise(parts):
        x, y = before[-1]
        next_x, next_y = after[0]
        edge = math.copysign(180, x)
        if x != edge:
            share = (edge - x) / (next_x + 2 * edge - x)
            y = next_y if next_x == -edge else y + share * (next_y - y)
            before.append([edge, y])
        if after[0] != [-edge, y]:
            after.insert(0, [-edge, y])
    return [part for part in parts if len(part) > 1]
