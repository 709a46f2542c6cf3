"""A user's subclass that has a ``__call__`` of its own, and so perhaps another value.

Such a subclass may only log its calls, or it may add a penalty. So a figure that comes from the
inherited parts is reported only if ``__call__`` returns the inherited value

- at the figure's own vector, and
- at three fixed vectors, since a gradient, or a walk that no vector gives, says more than the value
  at one vector does.

An inherited method that the subclass builds on is never checked, since its own code needs it.
"""

import inspect
import math
from collections.abc import Collection, Iterable, Iterator
from contextvars import ContextVar
from types import CodeType

import numpy as np

from biasopt._base.errors import Useless
from biasopt._core.direct_calls import unwatched
from biasopt._core.engine import ValueFunction
from biasopt._core.space import Space

_AGREEMENT = 1e-12  # Two values that differ by a smaller share are the same.

_is_comparing = ContextVar("comparing a subclass with its parent", default=False)


def overrides_call(problem: object) -> bool:
    """Tell whether a class of the user's decides the problem's value."""
    return any("__call__" in vars(kind) for kind in _users_classes(problem))


class OwnCall:
    """Compares the ``__call__`` of one subclass's instance with the one that it inherits."""

    def __init__(self, problem: ValueFunction, inherited: ValueFunction, space: Space) -> None:
        self._problem = problem
        self._inherited = inherited
        self._space = space
        self._differs_at_fixed: bool | None = None
        self._built_on = set(_names_used(problem))

    def differs(self, vectors: Iterable[np.ndarray] = ()) -> bool:
        """Tell whether the two values differ at a fixed vector, or at any of these."""
        if self._differs_at_fixed is None:
            self._differs_at_fixed = any(map(self._differs_at, _fixed_vectors(self._space)))
        return self._differs_at_fixed or any(map(self._differs_at, vectors))

    def refuses(self, method: Collection[str], vectors: Iterable[np.ndarray]) -> bool:
        """Tell whether an inherited method must withhold its figure. `method` has its names.

        The subclass builds on a method that its code names, or that its ``__call__`` reaches.
        """
        if _is_comparing.get():  # The caller is that ``__call__``.
            self._built_on.update(method)
        # Comparing may find out that it is built on, so that is asked before and after.
        is_checked = self._built_on.isdisjoint
        return is_checked(method) and self.differs(vectors) and is_checked(method)

    def _differs_at(self, vector: np.ndarray) -> bool:
        token = _is_comparing.set(True)
        try:
            with unwatched():
                own = self._problem(vector.copy())
                return not math.isclose(own, self._inherited(vector), rel_tol=_AGREEMENT)
        except Useless:
            return False
        finally:
            _is_comparing.reset(token)


def _fixed_vectors(space: Space) -> Iterator[np.ndarray]:
    """Yield the origin, the vector with every third variable low and the rest high, and its mirror.

    In an interval, low and high are within 1 of the origin, since its ends make useless walks.
    """
    yield space.origin.copy()
    origin = space.origin[space.free]
    low, high = space.ends
    is_third = np.arange(space.size) % 3 == 0
    for is_low in (is_third, ~is_third):
        candidate = np.where(is_low, low, high)
        if space.interval:
            candidate = candidate.clip(origin - 1, origin + 1)
        if space.max_changes is not None:
            candidate[space.max_changes :] = 0.0
        yield space.expand(candidate)


def _names_used(problem: object) -> Iterator[str]:
    """Yield the names that the user's classes define, and those that their methods mention."""
    for kind in _users_classes(problem):
        for name, member in vars(kind).items():
            yield name
            # A property or a cached property holds its function in one of these attributes.
            function = getattr(member, "fget", None) or getattr(member, "func", member)
            if inspect.isroutine(function) and (
                code := getattr(inspect.unwrap(function), "__code__", None)
            ):
                yield from _names_in(code)


def _names_in(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):  # That of a comprehension or an inner function.
            yield from _names_in(constant)


def _users_classes(problem: object) -> list[type]:
    classes = type(problem).__mro__[:-1]
    return [kind for kind in classes if not kind.__module__.startswith("biasopt._")]
