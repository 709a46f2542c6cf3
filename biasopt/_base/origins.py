"""The name and the options from which a problem was made, which tables show as columns."""

import weakref
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Origin:
    """How a user asked for a network or a problem by name.

    `text` is what they wrote, such as ``"watts-strogatz:n=50"``, and `options` holds each option as
    JSON data, defaults included. Both are empty for what was not made from a name.
    """

    text: str = ""
    options: Mapping[str, Any] = field(default_factory=dict)


# By the problem's id. An attribute would show in an identity() that returns vars(self), and a
# user's problem need not be hashable.
_origins: dict[int, Origin] = {}


def remember_origin(problem: object, origin: Origin) -> None:
    """Note the origin of a registered problem, for as long as the problem lives."""
    with suppress(TypeError):  # A class with slots may allow no weak reference.
        if id(problem) not in _origins:
            weakref.finalize(problem, _origins.pop, id(problem))
        _origins[id(problem)] = origin


def origin_of(problem: object) -> Origin:
    """Return the origin of a registered problem, or else that of a walk problem's network."""
    return _origins.get(id(problem)) or getattr(problem, "__biasopt_origin__", Origin())
