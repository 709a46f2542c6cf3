"""The name and the options that made a problem or a solver, which tables show as columns."""

import weakref
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Origin:
    """How a user asked for a network, a problem or a solver by name.

    `text` is what they wrote, such as ``"watts-strogatz:n=50"``, and `options` holds each option as
    JSON data, defaults included. Both are empty for what was not made from a name.
    """

    text: str = ""
    options: Mapping[str, Any] = field(default_factory=dict)


# By the object's id. An attribute would show in an identity() that returns vars(self), and a
# user's object need not be hashable.
_origins: dict[int, Origin] = {}


def remember_origin(made: object, origin: Origin) -> None:
    """Note the origin of a registered problem or solver, for as long as that lives."""
    with suppress(TypeError):  # A class with slots may allow no weak reference.
        if id(made) not in _origins:
            weakref.finalize(made, _origins.pop, id(made))
        _origins[id(made)] = origin


def origin_of(made: object) -> Origin:
    """Return the origin of something registered, or else that of a walk problem's network."""
    return _origins.get(id(made)) or getattr(made, "__biasopt_origin__", Origin())
