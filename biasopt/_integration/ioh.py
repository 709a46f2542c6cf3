"""The discrete problems of IOHprofiler's ioh package."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any, Literal

import numpy as np

from biasopt._base.errors import BiasoptError, require_whole, unknown_name
from biasopt._base.extras import import_extra

_MOST_LEVELS = 10_000
_PROBES = 8  # Vectors on which two problems must agree, to be taken for the same.
_TRAP = 5  # Bits in a whole block of ConcatenatedTrap.
_TOO_FEW_SQUARES = (4, 9)  # Boards that cannot hold a queen in each row.
_KINDS = {"pbo": "PBO", "graph": "GraphProblem", "star": "IntegerStarDiscrepancy"}


class IohProblem:
    """A discrete problem of the ioh package. Needs the extra `ioh`.

    One that ioh maximises is negated, since solvers minimise. Its optimum, where ioh states it
    rightly, becomes `best_known`, and so the target of a comparison.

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
        self._entry = self._catalogue_entry(ioh)
        self._maker: Callable[[], Any] | None = source if is_maker else None
        if self._entry:
            self._maker = partial(_create, *self._entry)

    def __call__(self, vector: np.ndarray, /) -> float:
        """The value to minimise. A variable past its own bounds counts as at the nearer one."""
        whole = np.asarray(vector).clip(self._low, self._high).astype(int)
        return float(self._sign * self._problem(whole.tolist())) + 0.0

    def identity(self) -> dict[str, Any] | None:
        """Its place in ioh's catalogue; None for any other problem, whose code is unknown."""
        return {"ioh": list(self._entry)} if self._entry else None

    def __getstate__(self) -> dict[str, Any]:
        if self._maker is None:
            raise BiasoptError(f"give IohProblem a function that makes {self.name}")
        return vars(self) | {"_problem": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _problem=state["_maker"]())

    def _catalogue_entry(self, ioh: Any) -> tuple[str, str, int, int] | None:
        """The arguments of `_create` that make the same problem, if there are any."""
        given, meta = self._problem, self._problem.meta_data
        for kind in _KINDS.values():
            if meta.name in getattr(ioh.problem, kind).problems.values():
                entry = (kind, meta.name, meta.instance, meta.n_variables)
                twin, shape = _create(*entry), (_PROBES, meta.n_variables)
                probes = (
                    np.random.default_rng(0).integers(self._low, self._high + 1, shape).tolist()
                )
                alike = type(twin) is type(given) and twin.meta_data == meta
                return entry if alike and all(twin(x) == given(x) for x in probes) else None
        return None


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
    sizes = require_whole("instance", instance, 1), require_whole("dimension", dimension, 1)
    return IohProblem(partial(_create, _KINDS[kind], name, *sizes))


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
