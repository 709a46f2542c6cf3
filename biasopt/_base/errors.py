"""The package's errors and warnings, and the checks that many arguments share."""

import difflib
import math
import numbers
from collections.abc import Iterable

LARGEST_COUNT = 2**63 - 1  # Arrays and kernels hold counts in 64 bits.


class BiasoptError(ValueError):
    """Bad input. The message names the cause and, where there is one, the remedy."""


class Useless(BiasoptError):
    """A walk has no value. Within a search, it counts as infinite."""


class BiasoptWarning(UserWarning):
    """Something that the user should know, such as a change made to their network."""


class StoreError(BiasoptError):
    """The store cannot be opened, read or written."""


class StoreWarning(BiasoptWarning):
    """The store failed after the work had begun. The result is whole, but is not all stored."""


def unknown_name(kind: str, name: object, known: Iterable[str]) -> BiasoptError:
    """The error for a name that is not among `known`, with the nearest one."""
    names = sorted(known)
    near = difflib.get_close_matches(str(name), names, n=1)
    hint = f"; did you mean {near[0]!r}?" if near else "."
    choices = ", ".join(names[:30]) + (", …" if len(names) > 30 else "")
    return BiasoptError(f"unknown {kind} {name!r}{hint} Choose from: {choices or '(none)'}")


def require_whole(name: str, value: object, minimum: int, maximum: float = LARGEST_COUNT) -> int:
    """Return `value` as an int, if it is a whole number from `minimum` to `maximum`.

    A count that decides how much memory is taken needs a `maximum` of its own, far above real use.
    """
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < minimum:
        raise BiasoptError(f"{name} must be a whole number of at least {minimum}, not {value!r}")
    if int(value) > maximum:
        raise BiasoptError(f"{name} is limited to {maximum:,}")
    return int(value)


def require_seed(value: object, name: str = "the seed") -> int:
    """Return `value` as an int, if it can be a seed. A seed counts nothing, and so has no limit."""
    return require_whole(name, value, 0, math.inf)


def require_positive(name: str, value: object, maximum: float = math.inf) -> float:
    """Return `value` as a float, if it is finite, above zero and at most `maximum`."""
    if not isinstance(value, numbers.Real) or not 0 < float(value) < math.inf:
        raise BiasoptError(f"{name} must be a finite number above 0, not {value!r}")
    if float(value) > maximum:
        raise BiasoptError(f"{name} is limited to {maximum:g}")
    return float(value)


def require_fraction(name: str, value: object) -> float:
    """`value` as a float, if it lies between 0 and 1."""
    if not isinstance(value, numbers.Real) or not 0 <= float(value) <= 1:
        raise BiasoptError(f"{name} must be a number from 0 to 1, not {value!r}")
    return float(value)
