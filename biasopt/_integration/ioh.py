"""The discrete problems of IOHprofiler's ioh package."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, partial
from time import perf_counter
from typing import Any, Literal

import numpy as np

from biasopt._base.errors import BiasoptError, require_whole, unknown_name
from biasopt._base.extras import import_extra
from biasopt._core.budget import Budget
from biasopt._core.engine import Engine, Score, calling_engine
from biasopt._core.space import Space

_MOST_LEVELS = 10_000
_MOST_VARIABLES = 100_000
_LAST_INSTANCE = 2**31 - 1  # ioh holds it in 32 bits.
_TRAP = 5  # Bits in a whole block of ConcatenatedTrap.
_TOO_FEW_SQUARES = (4, 9)  # Boards that cannot hold a queen in each row.
_KINDS = {"pbo": "PBO", "graph": "GraphProblem", "star": "IntegerStarDiscrepancy"}


class IohProblem:
    """A discrete problem of the ioh package. Needs the extra `ioh`.

    One that ioh maximises is negated, since solvers minimise. Its optimum, where ioh states it
    rightly, becomes `best_known`, and so the target of a comparison.

    A logger that is attached to it records each run as a run, with the solver's evaluations alone,
    as long as there is one job. A wrapped or altered problem cannot be scored past its logger, so
    its baseline shows there as a first run of one evaluation.

    Parameters
    ----------
    source : ioh.problem.IntegerSingleObjective or callable
        The problem, or a function without arguments that makes it. ioh's problems cannot be
        pickled. Those of its catalogue are made anew in other processes; for a wrapped or altered
        one to run with several jobs, give the function. Only the catalogue's runs are reused.

    Examples
    --------
    >>> import biasopt, ioh
    >>> problem = biasopt.IohProblem(ioh.get_problem("OneMax", 1, 16, ioh.ProblemClass.PBO))
    >>> problem.best_known, biasopt.solve(problem, max_evaluations=300).value
    (-16.0, -16.0)
    """

    def __init__(self, source: Any) -> None:
        ioh = import_extra("ioh")
        is_maker = callable(source) and not hasattr(source, "meta_data")
        self._problem = problem = source() if is_maker else source
        if not isinstance(problem, ioh.problem.IntegerSingleObjective):
            raise BiasoptError(
                f"IohProblem takes a discrete ioh problem or a function that makes one, "
                f"not a {type(problem).__name__}"
            )
        meta, self._low, self._high = (
            problem.meta_data,
            problem.bounds.lb + 0,
            problem.bounds.ub + 0,
        )
        levels = range(int(self._low.min()), int(self._high.max()) + 1)
        if len(levels) > _MOST_LEVELS:
            raise BiasoptError(
                f"{meta.name} allows {len(levels):,} values for a variable; wrap it with lb and ub"
            )
        self.name = f"{meta.name} (n={meta.n_variables}, instance {meta.instance})"
        self.nodes, self.levels = tuple(range(meta.n_variables)), tuple(levels)
        self._sign = -1.0 if meta.optimization_type == ioh.OptimizationType.MAX else 1.0
        optimum = _optimum(ioh, problem)
        self.best_known = None if optimum is None else self._sign * optimum
        self._entry, self._twin = _from_catalogue(ioh, problem)
        self._maker: Callable[[], Any] | None = source if is_maker else None
        if self._entry:
            self._maker = partial(_create, *self._entry)

    def __call__(self, vector: np.ndarray, /) -> float:
        """The value to minimise. A variable past its own bounds counts as at the nearer one."""
        return self._value(self._problem, vector)

    @cached_property
    def baseline(self) -> float:
        """The value of the vector that is nearest to all zeros."""
        return self._at_origin[0]

    @cached_property
    def _at_origin(self) -> tuple[float, float]:
        """The value there, and the seconds that it takes."""
        origin = Space.of(self).origin.copy()
        is_own_call = type(self).__call__ is not IohProblem.__call__  # That of a subclass.
        is_logged = is_own_call or self._twin is None
        for _ in range(1 if is_logged else 2):  # A first call is slow.
            began = perf_counter()
            value = self(origin) if is_logged else self._aside(origin)
        return value, perf_counter() - began

    def __biasopt_engine__(self, budget: Budget, seed: int) -> Engine:
        calling = calling_engine(self)
        run = _LoggedRun(Space.of(self), calling.value, self._problem, self._aside)
        seconds = self._at_origin[1]
        return replace(calling, value=run.value, score=run.score, seconds_per_value=lambda: seconds)

    def identity(self) -> dict[str, Any] | None:
        """Its place in ioh's catalogue; None for any other problem, whose code is unknown."""
        return {"ioh": list(self._entry)} if self._entry else None

    def __getstate__(self) -> dict[str, Any]:
        if self._maker is None:
            raise BiasoptError(f"give IohProblem a function that makes {self.name}")
        return vars(self) | {"_problem": None, "_twin": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _problem=state["_maker"]())

    def _aside(self, vector: np.ndarray) -> float:
        """Return a value that is no step of a run, unseen by a logger where that is possible."""
        return self._value(self._problem if self._twin is None else self._twin, vector)

    def _value(self, problem: Any, vector: np.ndarray) -> float:
        whole = np.asarray(vector).clip(self._low, self._high).astype(int)
        return float(self._sign * problem(whole.tolist())) + 0.0


class _LoggedRun:
    """Shows ioh's problem, and so its logger, one run with the solver's evaluations alone."""

    def __init__(
        self,
        space: Space,
        call: Callable[[np.ndarray], float],
        source: Any,
        aside: Callable[[np.ndarray], float],
    ) -> None:
        self._space = space
        self._call = call
        self._source = source
        self._aside = aside
        self._best: tuple[np.ndarray, float] | None = None

    def value(self, candidate: np.ndarray) -> float:
        if self._best is None and self._source.state.evaluations:
            self._source.reset()  # Only now, so that the last run's state stays for the user.
        value = self._call(candidate)
        if self._best is None or value < self._best[1]:
            self._best = candidate.copy(), value
        return value

    def score(self, candidate: np.ndarray) -> Score:
        if self._best is not None and np.array_equal(candidate, self._best[0]):
            return Score(self._best[1])
        return Score(self._aside(self._space.expand(candidate)))


def _from_catalogue(ioh: Any, given: Any) -> tuple[tuple[str, str, int, int] | None, Any]:
    """Return the arguments of `_create` that make the same problem, and that twin; else Nones.

    The two are not compared by their values, which a logger would record.
    """
    meta = given.meta_data
    for kind in _KINDS.values():
        if meta.name in getattr(ioh.problem, kind).problems.values():
            entry = (kind, meta.name, meta.instance, meta.n_variables)
            twin = _create(*entry)
            if _settings(twin) == _settings(given):
                return entry, twin
    return None, None


def _settings(problem: Any) -> tuple[object, ...]:
    """Return all that shows how a problem of the catalogue was made, or altered later."""
    constraints = [problem.constraints[i] for i in range(problem.constraints.n())]
    return (
        type(problem),
        problem.meta_data,
        np.asarray(problem.optimum.x).tolist(),
        repr(problem.optimum.y),  # NaN must equal NaN.
        [(type(each), each.enforced, each.weight, each.exponent) for each in constraints],
    )


def catalogue_problem(
    *,
    function: int | str,
    dimension: int = 100,
    instance: int = 1,
    kind: Literal["pbo", "graph", "star"] = "pbo",
) -> IohProblem:
    """A discrete problem of IOHprofiler, by its number or name. Needs the extra `ioh`."""
    known = getattr(import_extra("ioh").problem, _KINDS[kind]).problems
    name = known.get(function, function)
    if name not in known.values():
        raise unknown_name("ioh function", function, known.values())
    instance = require_whole("instance", instance, 1, _LAST_INSTANCE)
    dimension = require_whole("dimension", dimension, 1, _MOST_VARIABLES)
    return IohProblem(partial(_create, _KINDS[kind], name, instance, dimension))


def _optimum(ioh: Any, problem: Any) -> float | None:
    """The optimum that ioh 0.4 states, except where enumeration shows its formula to be wrong."""
    meta, stated = problem.meta_data, float(problem.optimum.y)
    is_w_model = isinstance(problem, ioh.problem.AbstractWModel)
    if not math.isfinite(stated):
        return None
    if not (is_w_model or isinstance(problem, ioh.problem.PBO)):
        return stated  # The user's own word, for a wrapped function.
    size, transformed = meta.n_variables, meta.instance > 1
    misstated = (
        meta.optimization_type != ioh.OptimizationType.MAX  # Inverted, which makes it the worst.
        or (transformed and (is_w_model or meta.name == "MIS"))
        or (meta.name == "ConcatenatedTrap" and size > _TRAP and size % _TRAP)
        or (meta.name == "NQueens" and size in _TOO_FEW_SQUARES)
    )
    if misstated:
        return None
    return float(math.floor(stated)) if is_w_model else stated  # It counts part of a block too.


def _create(kind: str, name: str, instance: int, dimension: int) -> Any:
    ioh = import_extra("ioh")
    problems = getattr(ioh.problem, kind).problems
    number = next(number for number, known in problems.items() if known == name)
    return ioh.get_problem(number, instance, dimension, ioh.ProblemClass(kind))
