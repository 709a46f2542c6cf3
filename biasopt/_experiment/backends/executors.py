"""Runs on any `concurrent.futures.Executor`: threads, processes or a cluster."""

from __future__ import annotations

import pickle
import queue
import threading
import time
import uuid
import warnings
from collections.abc import Callable
from concurrent.futures import CancelledError, Executor, Future
from contextlib import suppress

import biasopt
from biasopt._base.errors import BiasoptError, BiasoptWarning
from biasopt._base.interrupts import defer_ctrl_c
from biasopt._experiment.backends.cluster import DaskExecutor, WorkerDied, dependable
from biasopt._experiment.backends.tasks import Sink, Task
from biasopt._experiment.work import (
    GRACE_SECONDS,
    TICK_SECONDS,
    Outcome,
    Work,
    pack,
    pack_outcome,
)

_stopped: set[str] = set()  # The calls whose runs in this process should end.
_cache = threading.local()  # Each thread keeps its last problem, which is costly to set up.


def run_on_executor(tasks: list[Task], sink: Sink, executor: Executor) -> None:
    """Make every run. An executor with ``broadcast(function, argument)`` can also stop them."""
    _Dispatch(sink, dependable(executor)).run(tasks)


class _Dispatch:
    """The runs of one call on an executor."""

    def __init__(self, sink: Sink, executor: Executor) -> None:
        self._sink = sink
        self._executor = executor
        self._call = uuid.uuid4().hex
        self._pending: dict[Future[bytes], Task] = {}
        self._ended: queue.SimpleQueue[Future[bytes]] = queue.SimpleQueue()
        self._packed: dict[int, bytes] = {}
        self._lost: dict[Work, list[Task]] = {}

    def run(self, tasks: list[Task]) -> None:
        """Make every run. None is left waiting on the executor, however this ends."""
        try:
            self._first_try(tasks)
            # A solver that crashes takes others' runs with it, so each is tried again on its own.
            for lost in self._lost.values():
                self._second_try(lost)
        except BaseException as error:
            self._stop()
            deadline = time.monotonic() + GRACE_SECONDS
            if isinstance(error, KeyboardInterrupt):
                while self._pending and time.monotonic() < deadline:
                    self._step(self._sink.salvage)
            raise
        finally:
            for future in self._pending:
                future.cancel()

    def _first_try(self, tasks: list[Task]) -> None:
        self._submit_all(tasks)
        warned = False
        while self._pending:
            self._step(self._finish_unless_lost)
            self._sink.report()
            if self._is_deserted() and not warned:
                message = "the cluster has no workers; the runs wait for one"
                warnings.warn(message, BiasoptWarning, stacklevel=1)
                warned = True

    def _second_try(self, tasks: list[Task]) -> None:
        """Make lost runs again, but wait for no new worker: they may have killed the last one."""
        self._submit_all(tasks)
        while self._pending and not self._is_deserted():
            self._step(self._sink.finish)
            self._sink.report()
        for future in list(self._pending):
            future.cancel()
            self._sink.finish(self._pending.pop(future), WorkerDied())

    def _is_deserted(self) -> bool:
        return isinstance(self._executor, DaskExecutor) and self._executor.is_deserted()

    def _submit_all(self, tasks: list[Task]) -> None:
        for task in tasks:
            try:
                future = self._submit(task)
            except Exception as error:
                self._sink.finish(task, error)
            else:
                self._pending[future] = task
                future.add_done_callback(self._ended.put)

    def _submit(self, task: Task) -> Future[bytes]:
        work = task.work
        packed = self._packed
        if id(work.problem) not in packed:
            packed[id(work.problem)] = pack(work.problem)
        if id(work) not in packed:
            packed[id(work)] = pack((_versions(work), *work.settings()))
        parts = packed[id(work.problem)], packed[id(work)]
        return self._executor.submit(make_run, self._call, id(work.problem), *parts, task.number)

    def _step(self, take: Callable[[Task, Outcome], None]) -> None:
        """Pass on one outcome, if one comes soon. Ctrl-C waits, or it could drop the outcome."""
        with defer_ctrl_c(), suppress(queue.Empty):
            future = self._ended.get(timeout=TICK_SECONDS)
            if task := self._pending.pop(future, None):
                take(task, _outcome(future))

    def _finish_unless_lost(self, task: Task, outcome: Outcome) -> None:
        if isinstance(outcome, WorkerDied):
            self._lost.setdefault(task.work, []).append(task)
        else:
            self._sink.finish(task, outcome)

    def _stop(self) -> None:
        stop(self._call)
        if hasattr(self._executor, "broadcast"):
            with suppress(Exception):
                self._executor.broadcast(stop, self._call)
        else:
            for future in self._pending:
                future.cancel()


def _outcome(future: Future[bytes]) -> Outcome:
    try:
        outcome: Outcome = pickle.loads(future.result())
        return outcome
    except WorkerDied as death:
        return death
    except CancelledError:
        return BiasoptError("the executor cancelled the run, or the connection to it was lost")
    except Exception as error:
        return BiasoptError(f"the executor could not make the run: {type(error).__name__}: {error}")


def _versions(work: Work) -> str:
    return f"biasopt {biasopt.__version__}, solver version {getattr(work.solver, 'version', None)}"


def stop(call: str) -> None:
    """End a call's runs in this process, as Ctrl-C would."""
    _stopped.add(call)


def make_run(call: str, problem_id: int, problem: bytes, settings: bytes, index: int) -> bytes:
    """Make one run where the executor has put it, and return its packed outcome."""

    def watch(_: object) -> None:
        if call in _stopped:
            raise KeyboardInterrupt

    try:
        watch(None)
        if getattr(_cache, "key", None) != (call, problem_id):
            _cache.problem = pickle.loads(problem)
            _cache.key = (call, problem_id)
        expected, *fields = pickle.loads(settings)
        work = Work(_cache.problem, *fields)
        # Otherwise the store would hold one version's run under the identity of another's.
        if _versions(work) != expected:
            raise BiasoptError(f"a worker has {_versions(work)}, but the caller has {expected}")
        outcome: Outcome = work.attempt(index, watch)
    except (Exception, KeyboardInterrupt) as error:
        outcome = error
    return pack_outcome(outcome)
