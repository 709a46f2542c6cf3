"""A user's subclass that has a ``__call__`` of its own, and so perhaps another value."""

import inspect
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from biasopt._base.errors import Useless
from biasopt._core.space import Space

_PROBES = 3
_AGREEMENT = 1e-12


def overrides_call(problem: object) -> bool:
    """Whether a class of the user's decides the problem's value."""
    return any("__call__" in vars(kind) for kind in _users_classes(problem))


def changes_value(problem: Any, inherited: Callable[[np.ndarray], float]) -> bool:
    """Whether its value differs from the inherited one. A subclass may only count or log calls."""
    space, rng = Space.of(problem), np.random.default_rng(0)
    for vector in [space.origin.copy(), *(space.expand(space.random(rng)) for _ in range(_PROBES))]:
        try:
            if not math.isclose(problem(vector), inherited(vector), rel_tol=_AGREEMENT):
                return True
        except Useless:
            continue
    return False


def is_own_code_running(problem: object) -> bool:
    """Whether the caller is a method of the subclass, which may build on what it inherits."""
    classes = _users_classes(problem)
    names = tuple(f"{kind.__qualname__}." for kind in classes)
    codes = [
        getattr(member, "__code__", None) for kind in classes for member in vars(kind).values()
    ]
    frame = inspect.currentframe()
    while frame and not (frame.f_code.co_qualname.startswith(names) or frame.f_code in codes):
        frame = frame.f_back
    return frame is not None


def _users_classes(problem: object) -> list[type]:
    return [
        kind for kind in type(problem).__mro__[:-1] if not kind.__module__.startswith("biasopt._")
    ]
