"""Runs on any `concurrent.futures.Executor`: threads, processes or a cluster."""

from __future__ import annotations

import pickle
import queue
import threading
import time
import uuid
from collections.abc import Callable
from concurrent.futures import CancelledError, Executor, Future
from contextlib import suppress

import biasopt
from biasopt._base.errors import BiasoptError
from biasopt._base.interrupts import defer_ctrl_c
from biasopt._experiment.backends.cluster import dependable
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
    executor = dependable(executor)
    call = uuid.uuid4().hex
    pending: dict[Future[bytes], Task] = {}
    ended: queue.SimpleQueue[Future[bytes]] = queue.SimpleQueue()
    packed: dict[int, bytes] = {}

    def submit(task: Task) -> Future[bytes]:
        work = task.work
        if id(work.problem) not in packed:
            packed[id(work.problem)] = pack(work.problem)
        if id(work) not in packed:
            packed[id(work)] = pack((_versions(work), *work.settings()))
        parts = packed[id(work.problem)], packed[id(work)]
        return executor.submit(make_run, call, id(work.problem), *parts, task.number)

    def step(take: Callable[[Task, Outcome], None]) -> None:
        with defer_ctrl_c(), suppress(queue.Empty):
            future = ended.get(timeout=TICK_SECONDS)
            take(pending.pop(future), _outcome(future))

    try:
        for task in tasks:
            try:
                future = submit(task)
            except Exception as error:
                sink.finish(task, error)
            else:
                pending[future] = task
                future.add_done_callback(ended.put)
        while pending:
            step(sink.finish)
            sink.report()
    except BaseException as error:
        stop(call)
        if hasattr(executor, "broadcast"):
            with suppress(Exception):
                executor.broadcast(stop, call)
        else:
            for future in pending:
                future.cancel()
        deadline = time.monotonic() + GRACE_SECONDS
        while isinstance(error, KeyboardInterrupt) and pending and time.monotonic() < deadline:
            step(sink.salvage)
        raise
    finally:
        for future in pending:
            future.cancel()


def _outcome(future: Future[bytes]) -> Outcome:
    try:
        outcome: Outcome = pickle.loads(future.result())
        return outcome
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
