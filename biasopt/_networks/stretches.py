"""The stretch of street that an edge of a map stands for: its name, its shape and its properties.

A networkx graph holds them as OSMnx's files do: the graph has a ``crs``, and an edge has the
street's properties and a ``geometry``.
"""

import re
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from biasopt._networks.input.numerals import as_number, parse_number
from biasopt._networks.times import unit_in
from biasopt._networks.writable import printable

_NAME = re.compile(r"(?i)(name)|(street|road|st|full)[ _]?name|street|(ref)")
_ADDS_UP = re.compile(
    r"(?i)(^|[ _])(len|leng|length|dist|distance|time|duration|cost|reverse_co)($|[ _(])"
)
_LINESTRING = re.compile(r"(?i)\s*LINESTRING\s*Z?\s*\(([^()]*)\)\s*")


class Stretch(NamedTuple):
    """A part of a street, from one node to the next.

    `course` has the points that it passes, each beginning with x and y. `properties` are those of
    the whole street, of which this is so large a `share`; `measured` holds for this part alone.
    `backwards` says that the edge runs against the course.
    """

    name: str
    course: Sequence[Sequence[Any]]
    properties: Mapping[Any, Any]
    share: float
    measured: Mapping[str, float]
    backwards: bool = False

    @classmethod
    def of_edge(cls, attributes: Mapping[Any, Any]) -> "Stretch":
        """Return the stretch that the attributes of a graph's edge describe."""
        length = as_number(attributes.get("length"))
        measured = {} if length is None else {"length": length}
        course = _course(attributes.get("geometry"))
        return cls(street_name(attributes), course, attributes, 1.0, measured)

    def turned(self) -> "Stretch":
        """Return the same stretch, travelled the other way."""
        return self._replace(backwards=not self.backwards)

    def attributes(self) -> dict[Any, Any]:
        """Return what a graph's edge holds of it. A weight is left to whoever asks for one."""
        found = {
            key: value
            for key, value in self.properties.items()
            if value is not None and key not in ("weight", "geometry")
        }
        for key in _amounts(tuple(found)) if self.share != 1 else ():
            if (whole := as_number(found[key])) is not None:
                found[key] = whole * self.share
        found |= self.measured
        for key, opposite in _opposites(tuple(found)) if self.backwards else ():
            found[key], found[opposite] = found[opposite], found[key]
        if len(self.course) > 2:
            course = self.course[::-1] if self.backwards else self.course
            points = ", ".join(f"{point[0]!r} {point[1]!r}" for point in course)
            found["geometry"] = f"LINESTRING ({points})"
        return found


def street_name(properties: Mapping[Any, Any]) -> str:
    """Return a street's name, or else its number, or "".

    >>> street_name({"ref": "A1", "ST_NAME": "Mill Lane"}), street_name({"name": None, "ref": "A1"})
    ('Mill Lane', 'A1')
    """
    for key in _name_keys(tuple(properties)):
        value = properties[key]
        if isinstance(value, list):  # OSMnx lists the names of streets that it has merged.
            value = " / ".join(map(str, value))
        if isinstance(value, str) and (name := printable(value)):
            return name
    return ""


@lru_cache(maxsize=4096)
def _name_keys(keys: tuple[Any, ...]) -> list[Any]:
    """Return the keys that may hold a name: ``name`` first, and ``ref`` last."""
    found = {key: match for key in keys if (match := _NAME.fullmatch(str(key)))}
    return sorted(found, key=lambda key: bool(found[key][3]) - bool(found[key][1]))


@lru_cache(maxsize=4096)
def _amounts(keys: tuple[Any, ...]) -> list[Any]:
    """Return the keys of lengths and times, of which a part of a street has a part."""
    return [key for key in keys if _adds_up(str(key))]


@lru_cache(maxsize=1024)
def _adds_up(key: str) -> bool:
    return bool(_ADDS_UP.search(key) or unit_in(key))


@lru_cache(maxsize=4096)
def _opposites(keys: tuple[Any, ...]) -> list[tuple[Any, str]]:
    """Return the pairs of keys such as ``cost`` and ``reverse_cost``."""
    return [(key, f"reverse_{key}") for key in keys if f"reverse_{key}" in keys]


def _course(geometry: Any) -> Sequence[Sequence[Any]]:
    """Return the points of a shapely line or of its text, and none for anything else."""
    if getattr(geometry, "geom_type", None) == "LineString":
        return list(geometry.coords)
    if not (isinstance(geometry, str) and (match := _LINESTRING.fullmatch(geometry))):
        return ()
    points = [tuple(map(parse_number, point.split()[:2])) for point in match[1].split(",")]
    return points if all(len(point) == 2 and None not in point for point in points) else ()
