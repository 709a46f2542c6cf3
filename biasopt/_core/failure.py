"""What is left of a run that gave no answer."""

import math
from dataclasses import dataclass
from typing import Literal

FailureKind = Literal["failed", "refused"]

_COSTS = "__biasopt_costs__"


@dataclass(frozen=True, kw_only=True)
class Failure:
    """A run that was asked for and gave no answer.

    Attributes
    ----------
    index : int
        Which run of the call this is, from 0.
    seed : int
        The run's own seed.
    kind : {"failed", "refused"}
        Whether the run ended in an error, or the solver would not take the problem at all.
    message : str
        The cause.
    evaluations, seconds : float
        What the run had spent. They are NaN where that is not known, as after a worker died.
    """

    index: int
    seed: int
    kind: FailureKind
    message: str
    evaluations: float = math.nan
    seconds: float = math.nan


def attach_costs(error: BaseException, evaluations: float, seconds: float) -> None:
    """Note on an error what its run had spent. The note travels with it between processes."""
    vars(error)[_COSTS] = (evaluations, seconds)  # A user's error may be a frozen dataclass.


def costs_of(error: BaseException) -> tuple[float, float]:
    """Return the evaluations and seconds that `attach_costs` noted, or else NaN for both."""
    evaluations, seconds = vars(error).get(_COSTS, (math.nan, math.nan))
    return evaluations, seconds
