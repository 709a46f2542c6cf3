"""A number that knows its standard error."""

from __future__ import annotations

import math
from typing import Any


class Estimate(float):
    """An estimated value. It is a float, and arithmetic on it gives plain floats.

    Attributes
    ----------
    standard_error : float
        The exact value lies within two of these about 95 times in 100.
    """

    standard_error: float

    def __new__(cls, value: float, standard_error: float) -> Estimate:
        estimate = super().__new__(cls, value)
        estimate.standard_error = float(standard_error)
        return estimate

    def __reduce__(self) -> tuple[Any, ...]:
        return Estimate, (float(self), self.standard_error)

    def __repr__(self) -> str:
        return f"Estimate({float(self)!r}, standard_error={self.standard_error:.3g})"

    def __str__(self) -> str:
        return repr(float(self))  # As in a table that is read back.


def standard_error_of(value: float) -> float:
    """That of an `Estimate`, and 0 for any other number."""
    return value.standard_error if isinstance(value, Estimate) else 0.0


def estimated(value: float, standard_error: float) -> float:
    """An `Estimate`, or the plain number where it is exact."""
    return Estimate(value, standard_error) if standard_error else value


def margin(value: float, other: float) -> float:
    """How far two values may differ by chance: two standard errors of their difference."""
    return 2 * math.hypot(standard_error_of(value), standard_error_of(other))


def shown(value: float, form: str = ".6g") -> str:
    """A value with its standard error, if it has one."""
    return format(value, form) + plus_minus(standard_error_of(value))


def plus_minus(standard_error: float) -> str:
    """What follows a number: two digits of its standard error, or nothing where it is exact.

    >>> plus_minus(1234.5), plus_minus(0.0456), plus_minus(0)
    (' ± 1200', ' ± 0.046', '')
    """
    if not 0 < standard_error < math.inf:
        return ""
    return f" ± {float(f'{standard_error:.2g}'):g}"
