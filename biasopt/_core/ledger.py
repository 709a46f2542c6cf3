"""The framework's side of a run: its clock, its trace and what the solver concluded."""

from __future__ import annotations

import math
from collections.abc import Callable
from time import perf_counter
from typing import Any

import numpy as np

from biasopt._core.claims import Findings
from biasopt._core.direct_calls import DirectCalls, unwatched

_WATCH_SECONDS = 0.1
_TRACE_ROWS = 200


class Ledger:
    """Holds a run's clock, its improvements and what the solver concluded.

    `Search` writes here and the runner reads, so neither needs the other's private members.

    Attributes
    ----------
    improvements : list
        A row ``(evaluations, seconds, value)`` for each new best.
    findings : Findings
        What the solver last concluded.
    direct_calls : DirectCalls
        The calls that went round the `Search`.
    goal : float
        The run ends once its best value is this low.
    """

    def __init__(self, watch: Callable[[Any], None] | None = None) -> None:
        self.improvements: list[tuple[int, float, float]] = []
        self.findings = Findings()
        self.direct_calls = DirectCalls()
        self.goal = -math.inf
        self._watch = watch
        self.start_clock()

    def start_clock(self) -> None:
        self._began = perf_counter()
        self._next_watch = _WATCH_SECONDS

    def seconds(self) -> float:
        return perf_counter() - self._began

    def tick(self, search: Any) -> float:
        """Return the seconds so far, and about ten times a second show `search` to the watcher."""
        seconds = perf_counter() - self._began
        if self._watch and seconds >= self._next_watch:
            self._next_watch = seconds + _WATCH_SECONDS
            self.show(search)
        return seconds

    def show(self, search: Any) -> None:
        """Show `search` to the watcher. The clock stands still, since that may write to a store."""
        if self._watch:
            stopped = perf_counter()
            with unwatched():
                self._watch(search)
            self._began += perf_counter() - stopped


def thinned_trace(improvements: list[tuple[int, float, float]], value: float) -> np.ndarray:
    """Make the trace of a `Run` from its improvements. The last row holds `value`."""
    trace = np.array(improvements, dtype=float)
    trace[-1, 2] = value
    trace[:, 2] = np.maximum(trace[:, 2], value)  # A last estimate may lie above earlier ones.
    trace = trace[np.isfinite(trace[:, 2])]
    if len(trace) <= _TRACE_ROWS:
        return np.asarray(trace)
    return np.asarray(trace[np.linspace(0, len(trace) - 1, _TRACE_ROWS).round().astype(int)])
