"""What it takes to make a run, here or in another process."""

from __future__ import annotations

import io
import pickle
import traceback
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import cloudpickle
import numpy as np

from biasopt._base.errors import BiasoptError
from biasopt._base.pickling import PortablePickler
from biasopt._core.budget import Budget
from biasopt._core.engine import engine_for
from biasopt._core.failure import attach_costs, costs_of
from biasopt._core.run import Run
from biasopt._core.runner import run_solver
from biasopt._core.search import Search
from biasopt._core.solver import Solver
from biasopt._core.space import Problem
from biasopt._experiment.progress import Snapshot

Outcome = Run | BaseException

TICK_SECONDS = 0.1  # Between two reports of progress.
GRACE_SECONDS = 5.0  # After Ctrl-C, how long runs elsewhere have to hand in their best so far.


@dataclass(frozen=True, eq=False)
class Work:
    """A problem, a solver and their settings: all that decides a run, apart from its number."""

    problem: Problem
    solver: Solver
    budget: Budget
    seed: int
    start: np.ndarray | None

    def attempt(self, index: int, watch: Callable[[Snapshot], None]) -> Outcome:
        """Make a run, and return it or the error that ended it. `watch` is told how it goes."""

        def show(search: Search) -> None:
            watch(Snapshot(search.progress, search.evaluations, search.seconds, search.best_value))

        try:
            return run_solver(
                self.problem,
                self.solver,
                self.budget,
                base_seed=self.seed,
                index=index,
                start=self.start,
                watch=show,
            )
        except (Exception, SystemExit) as error:
            return error

    def memory(self) -> float:
        """Return the bytes that one run may need, or 0 if that is not known."""
        return engine_for(self.problem, self.budget, self.seed).costs.memory

    def settings(self) -> tuple[Any, ...]:
        """Return all fields but the problem, which travels apart since solvers share it."""
        return self.solver, self.budget, self.seed, self.start


def pack(thing: Any) -> bytes:
    """Pickle a problem or solver for another process, even one from a script or a notebook."""
    try:
        file = io.BytesIO()
        PortablePickler(file).dump(thing)
        return file.getvalue()
    except Exception as error:
        raise BiasoptError(
            f"the problem or solver cannot be sent to another process ({error}); use one job"
        ) from None


def pack_outcome(outcome: Outcome) -> bytes:
    """Pickle an outcome for the calling process. An error carries its traceback as a note."""
    if isinstance(outcome, Run):
        return pickle.dumps(outcome)
    stand_in = RuntimeError(error_text(outcome))
    attach_costs(stand_in, *costs_of(outcome))
    where = "In the worker:\n" + "".join(traceback.format_tb(outcome.__traceback__)).rstrip()
    for error in (stand_in,) if isinstance(outcome, BiasoptError) else (stand_in, outcome):
        error.add_note(where)
    # An error whose constructor takes other arguments than it keeps cannot be rebuilt.
    for pickler in (pickle, cloudpickle):
        with suppress(Exception):
            data = bytes(pickler.dumps(outcome))
            if str(pickle.loads(data)) == str(outcome):
                return data
    return pickle.dumps(stand_in)


def error_text(error: BaseException) -> str:
    """Word a failure, as results and the store give it."""
    if isinstance(error, BiasoptError):
        return str(error)
    return f"{type(error).__name__}: {error}".removesuffix(": ")
