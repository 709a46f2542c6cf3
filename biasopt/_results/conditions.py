"""The terms on which a solver made its runs."""

from dataclasses import dataclass

import numpy as np

from biasopt._results.result import Result, provenance_of


@dataclass(frozen=True, eq=False, kw_only=True)
class Conditions:
    """What a call gave a solver besides the problem. A fair comparison gives all solvers the same.

    `start` is the warm start, and `runs` is how many runs were asked for. The other fields are the
    arguments of `compare`.
    """

    seed: int = 0
    max_evaluations: int | None = None
    time_limit: float | None = None
    start: np.ndarray | None = None
    black_box: bool = False
    runs: int = 0


def conditions_of(result: Result) -> Conditions:
    """Return the terms on which a result's runs were made."""
    return Conditions(
        seed=result.seed,
        max_evaluations=result.max_evaluations,
        time_limit=result.time_limit,
        start=result.start,
        black_box=result.black_box,
        runs=len(result.runs) + len(result.failures) + provenance_of(result).missing,
    )
