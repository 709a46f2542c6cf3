"""Where nodes lie."""

import math
import re
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any

from biasopt._base.text import counted
from biasopt._networks.draft import Draft
from biasopt._networks.input.numerals import as_number

EARTH_RADIUS = 6_371_008.8  # Metres, on average.
_LONGITUDE = re.compile(r"(.*[ _.])?(longitude|lon|lng|long)")
_LATITUDE = re.compile(r"(.*[ _.])?(latitude|lat)")
_X = re.compile(r"x|(coord|pos|node)[ _.]?x|x[ _.]?(coord(inate)?|pos)")
_Y = re.compile(_X.pattern.replace("x", "y"))
_POSITION = re.compile("pos|position")
_POINT = re.compile(r"(?i)\s*(?:point\s*)?[(\[]?\s*([-+.\de]+)[ ,]+([-+.\de]+)")


def locate(draft: Draft, *, swap: bool) -> list[str]:
    """Give float ``x`` and ``y`` to each node that has a position, and return any remarks."""
    found, notes = 0, []
    for node, attributes in draft.nodes.items():
        if attributes and (place := place_in(attributes)):
            draft.nodes[node] = attributes | dict(zip("yx" if swap else "xy", place, strict=True))
            found += 1
    if found and (missing := len(draft.nodes) - found):
        notes.append(f"no coordinates for {counted(missing, 'node')}")
    if swap:
        draft.stretches = [
            stretch._replace(course=[(point[1], point[0]) for point in stretch.course])
            for stretch in draft.stretches
        ]
    if swap and not found:
        notes.append("--swap-coordinates ignored, since no node has coordinates")
    elif not swap and any(map(_is_off_the_globe, draft.nodes.values())):
        notes.append("some latitudes are beyond 90°; --swap-coordinates may set them right")
    return notes


def place_in(attributes: Mapping[Any, Any]) -> tuple[float, float] | None:
    """The position that some attributes give."""
    x, y = as_number(attributes.get("x")), as_number(attributes.get("y"))
    if x is not None and y is not None:
        return x, y
    position = _named(attributes, _POSITION)
    if isinstance(position, Mapping):
        position = position.get("x"), position.get("y")
    elif isinstance(position, str):
        position = found.groups() if (found := _POINT.match(position)) else ()
    elif not isinstance(position, list | tuple) and getattr(position, "ndim", 0) != 1:
        position = ()
    for x, y in (
        (_named(attributes, _X), _named(attributes, _Y)),
        (*position, None, None)[:2],
        (_named(attributes, _LONGITUDE), _named(attributes, _LATITUDE)),
    ):
        if (x := as_number(x)) is not None and (y := as_number(y)) is not None:
            return x, y
    return None


def are_degrees(nodes: Sequence[Mapping[Any, Any]]) -> bool:
    """Whether the ``x`` and ``y`` of these nodes are longitude and latitude.

    Either an attribute says so, or they fit on the globe and lie closer to each other than to 0, 0,
    without being whole numbers; street maps call them just x and y.
    """
    if not all(abs(node["x"]) <= 360 and abs(node["y"]) <= 90 for node in nodes):
        return False
    if as_number(_named(nodes[0], _LATITUDE)) in (nodes[0]["x"], nodes[0]["y"]):
        return True
    ys = [node["y"] for node in nodes]
    return min(map(abs, ys)) > max(max(ys) - min(ys), 1) and any(y % 0.5 for y in ys)


def great_circle(a: Sequence[Any], b: Sequence[Any]) -> float:
    """Return the metres between two points, each a longitude, a latitude and perhaps more."""
    x1, y1 = math.radians(a[0]), math.radians(a[1])
    x2, y2 = math.radians(b[0]), math.radians(b[1])
    h = math.sin((y2 - y1) / 2) ** 2 + math.cos(y1) * math.cos(y2) * math.sin((x2 - x1) / 2) ** 2
    return 2 * EARTH_RADIUS * math.asin(min(1, math.sqrt(h)))


def _named(attributes: Mapping[Any, Any], name: re.Pattern[str]) -> Any:
    return attributes.get(_key(tuple(attributes), name))


@lru_cache(maxsize=256)
def _key(keys: tuple[Any, ...], name: re.Pattern[str]) -> Any:
    return next((key for key in keys if name.fullmatch(str(key).lower())), name)


def _is_off_the_globe(attributes: Mapping[Any, Any]) -> bool:
    latitude = as_number(_named(attributes, _LATITUDE)) if attributes else None
    return latitude is not None and 90 < abs(latitude) <= 180 and latitude == attributes.get("y")
