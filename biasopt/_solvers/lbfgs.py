"""Real β in an interval: L-BFGS-B on the exact gradient, with restarts."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar

import numpy as np
from scipy.optimize import Bounds, minimize

from biasopt._errors import BiasoptError, require_whole
from biasopt._solvers.search import Search

if TYPE_CHECKING:
    from biasopt._walk.engine import Walk


@dataclass(frozen=True, kw_only=True)
class LBFGS:
    """L-BFGS-B from the warm start or the unbiased walk, then from disturbed copies of the best."""

    restarts: int | None = None

    name: ClassVar[str] = "lbfgs"
    version: ClassVar[int] = 1
    supports: ClassVar[tuple[str, ...]] = ("interval",)

    def prepare(self, search: Search) -> None:
        if not search.space.interval or not search._walk:
            raise BiasoptError("lbfgs needs real β in an interval, and a walk's gradient; use auto")

    def run(self, search: Search) -> None:
        search.default_budget(500)

        def f(x):
            return search.evaluate(x), search.problem.gradient(search.space.expand(x))[
                search.space.free
            ]

        minimize(
            f,
            search.start if search.start is not None else search.space.origin[search.space.free],
            jac=True,
            bounds=Bounds(*search.space.interval),
            method="L-BFGS-B",
        )
