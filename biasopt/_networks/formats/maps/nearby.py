"""Which lines pass near which points. GeoJSON needs this without the extra, so SciPy does it."""

from collections.abc import Iterator, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from biasopt._networks.formats.maps.lines import Line, Point, Vertex
from biasopt._networks.places import EARTH_RADIUS

DEGREE = float(np.radians(EARTH_RADIUS))  # In metres, along a meridian.
_SEGMENTS_AT_ONCE = 2048  # A long segment is near many points, and all pairs might not fit.


class Passing(NamedTuple):
    """A segment of a line that passes a spot, at this share of its length and at this distance."""

    spot: int
    line: int
    segment: int
    share: float
    distance: float

    def foot(self, line: Line) -> Point:
        """Return the point of the line that is nearest to the spot."""
        (x, y, *_), (u, v, *_) = line[self.segment : self.segment + 2]
        if self.share == 1:
            return u, v
        if abs(u - x) > 180 and max(abs(x), abs(u)) <= 180 and min(abs(x), abs(u)) > 179:
            u += 360 if u < x else -360  # The segment crosses the antimeridian.
        return x + self.share * (u - x), y + self.share * (v - y)


def passings(
    lines: Sequence[Line], spots: Sequence[Vertex], reach: float, *, degrees: bool
) -> Iterator[Passing]:
    """Yield each segment and spot that lie within `reach` of each other, the nearest first.

    For `degrees` the distances are metres, as a flat map at the spots' mean latitude has them.
    """
    from scipy.spatial import KDTree

    places = np.array([spot[:2] for spot in spots])
    points = np.array([vertex[:2] for line in lines for vertex in line])
    if degrees:
        if np.ptp(points[:, 0] % 360) < np.ptp(points[:, 0]) - 1:  # It crosses the antimeridian.
            places[:, 0] %= 360
            points[:, 0] %= 360
        unit = DEGREE * np.array([np.cos(np.radians(places[:, 1].mean())), 1])
        places *= unit
        points *= unit
    sizes = np.array([len(line) for line in lines])
    firsts = sizes.cumsum() - sizes
    starts = np.delete(np.arange(len(points)), firsts + sizes - 1)
    tree = KDTree(places)
    found = []
    for some in np.array_split(starts, len(starts) // _SEGMENTS_AT_ONCE + 1):
        a = points[some]
        b = points[some + 1]
        lengths = np.hypot(*(b - a).T)
        near = tree.query_ball_point((a + b) / 2, lengths / 2 + reach)
        segment = np.repeat(np.arange(len(some)), [len(own) for own in near])
        spot = np.fromiter(chain.from_iterable(near), int)
        along = (b - a)[segment]
        off = places[spot] - a[segment]
        squares = np.where(lengths > 0, lengths**2, 1)[segment]
        share = ((along * off).sum(axis=1) / squares).clip(0, 1)
        distance = np.hypot(*(off - share[:, None] * along).T)
        found.append([each[distance <= reach] for each in (spot, some[segment], share, distance)])
    spot, start, share, distance = map(np.concatenate, zip(*found, strict=True))
    line = np.searchsorted(firsts, start, side="right") - 1
    order = np.argsort(distance, kind="stable")
    columns = (spot, line, start - firsts[line], share, distance)
    return map(Passing, *(column[order].tolist() for column in columns))
