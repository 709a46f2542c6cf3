"""The one place where a run's steps are charged, and where its best candidate is kept."""

from __future__ import annotations

import math
from typing import Protocol

import numpy as np

from biasopt._base.errors import BiasoptError
from biasopt._core.budget import GRADIENT_PRICE, BudgetSpent
from biasopt._core.ledger import Ledger
from biasopt._core.space import Space, fault_in


class Account(Protocol):
    """The part of `Search` that a `Meter` reads and writes."""

    space: Space
    rng: np.random.Generator
    time_limit: float | None
    evaluations: int
    gradients: int
    work: float
    best: np.ndarray | None
    best_value: float

    def remaining(self) -> int: ...

    def evaluate(self, candidate: np.ndarray) -> float: ...


class Meter:
    """Charges the steps of one run, and keeps its best candidate.

    `Search`, `Windows`, `Arcs` and `Blends` share one meter, and pay only through it.
    """

    def __init__(self, account: Account, ledger: Ledger) -> None:
        self.account = account
        self._ledger = ledger
        self._shape = (account.space.size,)

    def book(self, evaluations: int = 0, work: float = 0.0) -> None:
        """Charge for a step that has been taken. This never ends the run."""
        self.account.evaluations += evaluations
        self.account.work += work

    def require(self, evaluations: int) -> None:
        """End the run unless the budget allows so many evaluations."""
        if evaluations > self.account.remaining():
            raise BudgetSpent

    def pay(self, evaluations: int, work: float) -> None:
        """Charge for a step that is about to be taken, or end the run."""
        self.require(evaluations)
        self.book(evaluations, work)

    def pay_for_gradient(self, work: float) -> None:
        """Charge for a step that counts as one gradient."""
        self.pay(GRADIENT_PRICE, work)
        self.account.gradients += 1

    def pay_for_gradient_at(self, values: np.ndarray, work: float) -> np.ndarray:
        """Check a point between the ends of the space, and charge for a gradient there."""
        account = self.account
        point = self.point_within(values, account.space.ends, "gradient")
        if account.remaining() < GRADIENT_PRICE and not fault_in(account.space, point):
            account.evaluate(point)  # The budget still allows the value, so the point is not lost.
        self.pay_for_gradient(work)
        return point

    def point(self, values: np.ndarray) -> np.ndarray:
        """Check that a solver gave a number for each variable, and return them as an array."""
        point = np.asarray(values, dtype=float)
        if point.shape != self._shape:
            raise BiasoptError(
                f"a candidate has one value for each of the {self._shape[0]} free nodes, "
                f"but the solver gave shape {point.shape}"
            )
        return point

    def point_within(self, values: np.ndarray, ends: tuple[float, float], step: str) -> np.ndarray:
        """Check a `point` for a kind of `step` that is defined only between two ends."""
        point = self.point(values)
        low, high = ends
        if not low <= point.min() <= point.max() <= high:
            raise BiasoptError(f"the solver asked for a {step} outside [{low:g}, {high:g}]")
        return point

    def keep(self, candidate: np.ndarray, value: float) -> None:
        """Keep a candidate, already paid for and scored on the main path, if it is the best."""
        account = self.account
        if math.isnan(value):
            raise BiasoptError("the problem returned NaN; return infinity for a useless vector")
        if value < account.best_value or account.best is None:
            if fault := fault_in(account.space, candidate):
                raise BiasoptError(f"the solver left the search space: {fault}")
            account.best = candidate.copy()
            account.best_value = float(value)
            row = account.evaluations, self._ledger.seconds(), account.best_value
            self._ledger.improvements.append(row)

    def keep_if_allowed(self, point: np.ndarray, value: float) -> None:
        """Keep a point as `keep` does, but pass over one that lies outside the space."""
        best = self.account.best_value
        space = self.account.space
        if math.isnan(value) or (value < best and not fault_in(space, point)):
            self.keep(point, value)
