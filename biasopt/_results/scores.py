"""One number for each solver on each problem, and its mean over the problems of a sweep."""

import math
import numbers
from collections.abc import Callable, Hashable, Sequence
from typing import NamedTuple

import numpy as np

from biasopt._base.errors import BiasoptError, unknown_name
from biasopt._results.attempts import Attempts, Problems, all_attempts, require_setting
from biasopt._results.ranking import Standing
from biasopt._results.result import gain_of
from biasopt._results.statistics import TIE


class SolverScore(NamedTuple):
    """A statistic of one solver's runs, with all that a cell of the pivot needs to show it.

    `value` counts a failed run as infinitely bad. `spread` is the number after ±, or NaN.
    `sign` is −1 where a higher value is better.
    """

    value: float
    spread: float
    standing: Standing
    failed: int
    runs: int
    sign: int


class Statistic(NamedTuple):
    """A way to sum up runs. With `as_gain`, it is shown as %Δ, of which more is better."""

    words: str
    of_values: Callable[[np.ndarray], float]
    has_spread: bool = False
    as_gain: bool = False


# For each value of the swept column, each solver, and each problem: the attempts that lie there.
Sweep = dict[Hashable, dict[str, dict[str, list[Attempts]]]]


def _mean(values: np.ndarray) -> float:
    """Return the mean, taken from the least value so that equal runs have exactly that mean."""
    least = values.min()
    return float(least + (values - least).mean()) if math.isfinite(least) else math.inf


STATISTICS = {
    "mean": Statistic("mean value", _mean, has_spread=True),
    "best": Statistic("best value", lambda values: float(values.min())),
    "median": Statistic("median value", lambda values: float(np.median(values))),
    "improvement": Statistic("mean %Δ", _mean, has_spread=True, as_gain=True),
}


def statistic_named(name: str) -> Statistic:
    """Return the statistic that `Comparison.pivot` knows by this name."""
    if not isinstance(name, str) or name not in STATISTICS:
        raise unknown_name("statistic", str(name), STATISTICS)
    return STATISTICS[name]


def score_of(attempts: Attempts, statistic: Statistic) -> SolverScore:
    """Return one solver's score on one problem. Its spread is the runs' standard deviation."""
    result = attempts.result
    value = attempts.sign * statistic.of_values(attempts.values) if attempts.count else math.nan
    loss = statistic.of_values(attempts.finished_values) if attempts.finished else math.inf
    spread = math.nan
    if statistic.has_spread and attempts.finished > 1 and not attempts.failed:
        spread = result.std
        if spread < TIE * abs(value):  # This is rounding noise between equal optima.
            spread = 0.0
    if statistic.as_gain:
        value = float(gain_of(result, value))
        spread = math.nan if math.isnan(value) else 100 * spread / abs(result.baseline)
    standing = Standing(attempts.failed_share, loss)
    sign = -1 if statistic.as_gain else attempts.sign
    return SolverScore(value, spread, standing, attempts.failed, attempts.count, sign)


def mean_score(scores: Sequence[SolverScore], statistic: Statistic) -> SolverScore:
    """Return the mean of scores that count equally. Its spread is their standard error."""
    values = np.array([score.value for score in scores if not math.isnan(score.value)])
    value = float(values.mean()) if len(values) else math.nan
    spread = math.nan
    if len(values) > 1 and math.isfinite(value):
        spread = float(values.std(ddof=1)) / math.sqrt(len(values))
    sign = scores[0].sign
    if any(score.sign != sign for score in scores):
        raise BiasoptError(
            f"there is no {statistic.words} over problems of opposite directions; "
            'take the statistic "improvement"'
        )
    loss = sign * value
    share = math.fsum(score.standing.failed_share for score in scores) / len(scores)
    return SolverScore(
        value,
        spread,
        Standing(share, math.inf if math.isnan(loss) else loss),
        sum(score.failed for score in scores),
        sum(score.runs for score in scores),
        sign,
    )


def is_of_problems(column: str) -> bool:
    """Tell whether a column of the run table holds the problem's name or one of its options."""
    return column.startswith("problem")


def swept(problems: Problems, by: str) -> Sweep:
    """Group the attempts by the values of a column, leaving out those that have none there.

    Where the column tells solvers apart, as an option of theirs or a budget does, those of one
    algorithm are taken together. The values are in ascending order if they are numbers.
    """
    require_setting(problems, by)
    series = "solver" if is_of_problems(by) else "algorithm"
    sweep: Sweep = {}
    for attempts in all_attempts(problems):
        if (value := attempts.settings.get(by)) is not None:
            own = sweep.setdefault(value, {}).setdefault(attempts.settings[series], {})
            own.setdefault(attempts.problem, []).append(attempts)
    if not sweep:
        raise BiasoptError(f"no run has a value in the column {by!r}")
    if all(isinstance(value, numbers.Real) for value in sweep):
        return dict(sorted(sweep.items()))
    return sweep


def scores_by_problem(
    entries: dict[str, list[Attempts]], statistic: Statistic
) -> dict[str, SolverScore]:
    """Return one score for each problem, the mean over the solvers' other options.

    Problems are the independent samples of a sweep, so each must enter a standard error once.
    """
    return {
        problem: mean_score([score_of(attempts, statistic) for attempts in variants], statistic)
        for problem, variants in entries.items()
    }
