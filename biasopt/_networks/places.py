"""Where nodes lie."""

from collections.abc import Mapping
from typing import Any

from biasopt._networks.input.numerals import as_number

_COORDINATES = (
    ("x", "y"),
    ("longitude", "latitude"),
    *((x, "lat") for x in ("lon", "lng", "long")),
)


def placed(attributes: dict[Any, Any]) -> dict[Any, Any]:
    """The attributes, with float ``x`` and ``y`` where they give a position in any usual way."""
    if not attributes:
        return attributes
    folded = {str(key).lower(): value for key, value in attributes.items()} | attributes
    places: list[tuple[Any, ...]]
    places = [(folded.get(x), folded.get(y)) for x, y in _COORDINATES if x in folded]
    position: Any = folded.get("pos", folded.get("position"))
    if isinstance(position, Mapping):
        places.append((position.get("x"), position.get("y")))
    elif isinstance(position, list | tuple) or getattr(position, "ndim", 0) == 1:
        places.append((*position, None, None)[:2])
    for place in places:
        x, y = map(as_number, place)
        if x is not None and y is not None:
            return attributes | {"x": x, "y": y}
    return attributes
