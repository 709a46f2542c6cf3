"""Whether a map's coordinates are degrees, and how many metres they stand for otherwise."""

import math
from collections.abc import Sequence
from importlib.util import find_spec
from statistics import median
from typing import NamedTuple

import numpy as np

from biasopt._networks.crs import DEGREES, code_of, look_up, to_degrees
from biasopt._networks.draft import Draft
from biasopt._networks.formats.maps.lines import Line, Vertex
from biasopt._networks.input.limits import shown
from biasopt._networks.places import great_circle

LOCAL_METRES = "local metres"  # The name of a system that has no place on the globe.
_WEB_MERCATOR = "EPSG:3857"
_SAMPLE = 1000  # So many lines tell how long the usual one is.
# Metres between two points of a line. The first is doubtful, and told only where lengths are used.
_DOUBTFUL, _ABSURD = 50_000, 1_000_000
_TRUE_SCALE = 0.02  # A projection that stretches lengths by less counts as true.
_FOOT = 0.3048


class Scale(NamedTuple):
    """How to measure on a map. Lengths are in metres if it is in `degrees`, or else in its unit.

    `metres` is what a length of 1 stands for, or None if nobody knows. `crs` is the code of the
    coordinates' system, or "".
    """

    degrees: bool
    metres: float | None
    crs: str = ""

    def length(self, a: Vertex, b: Vertex) -> float:
        """Return the length of the way between two vertices, without their heights."""
        return great_circle(a, b) if self.degrees else math.dist(a[:2], b[:2])

    def from_metres(self, metres: float) -> float:
        """Return a distance as a length. An unknown unit is taken for the metre."""
        return metres / (self.metres or 1)

    @property
    def unit(self) -> str:
        """The unit of lengths in the plural, or "" if it has no name."""
        sizes = {"metres": 1.0, "feet": _FOOT}
        fitting = (
            unit for unit in sizes if math.isclose(sizes[unit], self.metres or 0, rel_tol=1e-4)
        )
        return next(fitting, "")


_ON_THE_GLOBE = Scale(True, 1.0, DEGREES)


def scale_of(crs: str, lines: Sequence[Line], draft: Draft) -> Scale:
    """Return the scale that follows from the name of a system, or else from the coordinates."""
    if crs == LOCAL_METRES:
        return Scale(False, 1.0)
    code = code_of(crs)
    system = None if code in ("", DEGREES) else look_up(code)
    if system is not None and not system.is_geographic:
        unit = system.axis_info[0].unit_conversion_factor
        return Scale(False, _true_size(unit, code, lines[0][0]), code)
    if code == _WEB_MERCATOR:
        return Scale(False, None, code)
    is_known = code == DEGREES or system is not None
    if not all(abs(vertex[0]) <= 360 and abs(vertex[1]) <= 90 for line in lines for vertex in line):
        return Scale(False, None, "" if is_known else code)
    if is_known:
        return _ON_THE_GLOBE
    sample = lines[:: math.ceil(len(lines) / _SAMPLE)]
    usual = median(_ON_THE_GLOBE.length(line[0], line[1]) for line in sample)
    if crs:
        degrees = usual < _DOUBTFUL
        why = "is unknown"
        if not find_spec("pyproj"):
            why = "needs pyproj (run pip install '.[geo]' in biasopt's folder)"
        draft.notes.append(
            f"its coordinates taken {'for' if degrees else 'not to be'} degrees, since the system "
            f"{shown(code or crs)} {why}"
        )
        return _ON_THE_GLOBE if degrees else Scale(False, None, code)
    if usual >= (_DOUBTFUL if _uses_lengths(draft) else _ABSURD):
        draft.notes.append(
            f"its coordinates read as degrees, which puts {usual / 1000:,.0f} km between a line's "
            "points; if they are metres, state the unit by giving the file a CRS, which in "
            'GeoJSON is "crs": {"type": "name", "properties": {"name": "EPSG:3857"}}'
        )
    return _ON_THE_GLOBE


def _uses_lengths(draft: Draft) -> bool:
    asked = (draft.weights.wanted, draft.times.wanted)
    by_length = any(wanted is True or str(wanted).casefold() == "length" for wanted in asked)
    return by_length or bool(draft.snap or draft.profile or draft.join)


def _true_size(unit: float, code: str, vertex: Vertex) -> float:
    """Return the metres that one `unit` covers on the ground, which for Mercator's is far fewer."""
    x, y = vertex[:2]
    step = to_degrees(code, np.array([[x, y], [x, y + 1]]))
    size = unit if step is None else great_circle(*step.tolist())
    return unit if size == 0 or math.isclose(size, unit, rel_tol=_TRUE_SCALE) else size
