"""What a solver claims to have proved, and the values that can refute it.

A claim cannot be verified, but any allowed vector with a lower value shows it to be false. The
runner checks a new run's claims, and results check those of all their runs against each other.
"""

import math
import numbers
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from biasopt._base.errors import BiasoptError, require_fraction
from biasopt._core.run import Run
from biasopt._core.space import Space, fault_in

# A bound may pass a value by this share. Bounds come from iterations, and so do demanded visits.
ROUNDING = 1e-6
_ROUNDING_AT_ZERO = 1e-12  # No share of 0 leaves any room.


@dataclass(frozen=True, eq=False)
class Findings:
    """The conclusions of a solver beyond its best candidate. `Search.conclude` has the fields."""

    note: str = ""
    lower_bound: float | None = None
    optima: np.ndarray | None = None
    landscape: np.ndarray | None = None
    tolerance: float = 0.0


def read_findings(
    space: Space,
    note: str,
    lower_bound: float | None,
    optima: ArrayLike | None,
    landscape: ArrayLike | None,
    tolerance: float,
) -> Findings:
    """Return what a solver concluded, and refuse what cannot be true whatever the values are."""
    return Findings(
        note=str(note),
        lower_bound=None if lower_bound is None else _read_bound(lower_bound),
        optima=None if optima is None else _read_optima(space, optima),
        landscape=None if landscape is None else np.sort(landscape),
        tolerance=require_fraction("the tolerance of the optima", tolerance),
    )


def _read_bound(bound: object) -> float | None:
    """Check a solver's lower bound. Minus infinity is true of every problem, so it gives None."""
    number = bound.item() if isinstance(bound, np.ndarray) and bound.size == 1 else bound
    if not isinstance(number, numbers.Real) or not float(number) < math.inf:
        raise BiasoptError(f"the solver's lower bound must be a finite number, not {bound!r}")
    return None if number == -math.inf else float(number)


def _read_optima(space: Space, given: ArrayLike) -> np.ndarray | None:
    """Check a solver's list of optima. An empty list claims nothing, so it gives None."""
    try:
        optima = np.array(given, dtype=float, ndmin=2) + 0.0  # −0.0 becomes 0.0.
    except (TypeError, ValueError) as error:
        raise BiasoptError(f"the solver's optima must be rows of numbers: {error}") from None
    if not optima.size:
        return None
    if optima.shape[1:] != (space.size,):
        raise BiasoptError(
            f"each of the solver's optima needs a value for each of the {space.size} free nodes, "
            f"but they have shape {optima.shape}"
        )
    # There may be millions, so only the rows that look wrong are looked at one by one.
    low, high = space.ends
    inside = np.isin(optima, space.levels) if space.levels else (low <= optima) & (optima <= high)
    most = space.size if space.max_changes is None else space.max_changes
    for row in optima[~inside.all(axis=1) | (np.count_nonzero(optima, axis=1) > most)]:
        raise BiasoptError(f"in one of the solver's optima, {fault_in(space, row)}")
    if len({row.tobytes() for row in optima}) < len(optima):
        raise BiasoptError("the solver listed one of its optima twice")
    return np.asarray(optima)


def has_claims(run: Run) -> bool:
    """Tell whether the run says more about the optimum than its problem knew.

    A run on estimates never does.
    """
    if run.standard_error:
        return False
    return run.multiplicity is not None or run.lower_bound not in (None, run.walk_bound)


def is_clearly_below(value: float, other: float, run: Run) -> bool:
    """Tell whether `value` is the lower by more than the rounding of that run's values."""
    scale = min(1.0, float(abs(run.trace[:, 2]).max(initial=0.0)))
    near = math.isclose(value, other, rel_tol=ROUNDING, abs_tol=_ROUNDING_AT_ZERO * scale)
    return not (value >= other or near)  # No value is at or above NaN.


def refuted_claim(run: Run, found: float) -> str:
    """Say which claim of the run is false, if an allowed vector has the value `found`; else ""."""
    found = min(found, run.value)
    bound = run.lower_bound
    if bound not in (None, run.walk_bound) and is_clearly_below(found, bound, run):
        return f"claimed the lower bound {bound:.9g}, but a vector has the value {found:.9g}"
    if run.multiplicity and is_clearly_below(found, run.value, run):
        return f"claimed the optimum {run.value:.9g}, but a vector has the value {found:.9g}"
    if run.optima is None or len(run.optima) != run.multiplicity:  # The run has only some.
        return ""
    if not (run.optima == run.beta).all(axis=1).any():
        return "claimed to list every optimum, but left out the best vector that it found"
    return ""


def without_claims(run: Run, reason: str) -> Run:
    """Return the run with only its problem's own bound, and a note that gives the reason."""
    return replace(
        run,
        lower_bound=run.walk_bound,
        multiplicity=None,
        optima=None,
        level_counts=None,
        note="; ".join(filter(None, [run.note, f"nothing is proved: the solver {reason}"])),
    )
