"""A problem's attributes, which can be read in every way and changed in none.

If one changed, solvers and stores would not notice.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Generic, NoReturn, TypeVar

import numpy as np

from biasopt._problems.parts import Parts

_T = TypeVar("_T")


class Fixed(Generic[_T]):
    """An attribute that is read off the parts. An array or a dict comes as a read-only copy."""

    def __init__(self, read: Callable[[Parts], _T]) -> None:
        self._read = read

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, problem: Any, owner: type | None = None) -> _T:
        if problem is None:
            return self  # type: ignore[return-value]
        value = self._read(problem.__biasopt_parts__)
        if isinstance(value, np.ndarray | dict):
            copies = problem.__biasopt_memo__.setdefault("attributes", {})
            if self._name not in copies:
                copies[self._name] = _read_only(value)
            value = copies[self._name]
        return value

    def __set__(self, problem: Any, value: _T) -> None:
        if not hasattr(problem, "__biasopt_parts__"):  # A subclass has yet to call our __init__.
            return
        # A subclass may note down again what the instance holds, since that changes nothing.
        if self._name not in vars(problem) or not _is_same(
            self._read(problem.__biasopt_parts__), value
        ):
            kind = type(problem).__name__
            raise AttributeError(f"{self._name} is fixed; make a new {kind} with other options")


def _is_same(own: object, given: Any) -> bool:
    return np.array_equal(own, given) if isinstance(own, np.ndarray) else bool(own == given)


def _read_only(value: np.ndarray | dict[Any, Any]) -> np.ndarray | dict[Any, Any]:
    if isinstance(value, dict):
        return _FixedDict(value)
    array = value.copy()
    array.setflags(write=False)
    return array


class _FixedDict(dict[Any, Any]):
    """A true dict, unlike a proxy, so that JSON and pandas take it. Its copies are plain."""

    def _refuse(self, *arguments: Any, **keywords: Any) -> NoReturn:
        raise TypeError("a problem is fixed; edit a copy of this, and make a new problem with it")

    __setitem__ = __delitem__ = __ior__ = _refuse
    clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (dict(self),)
