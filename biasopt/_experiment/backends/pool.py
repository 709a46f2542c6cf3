"""Runs on several cores of this machine.

The standard pools would import the user's script again, send the problem with every run, lose a
running run's best at Ctrl-C, break for good when one worker dies, and outlive a killed parent.
"""

from __future__ import annotations

import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import time
import warnings
from collections import Counter, deque
from contextlib import suppress
from typing import IO, Any

from threadpoolctl import threadpool_info

from biasopt._base.errors import BiasoptError, BiasoptWarning
from biasopt._base.interrupts import defer_ctrl_c
from biasopt._base.memory import jobs_that_fit
from biasopt._experiment.backends.tasks import Sink, Task
from biasopt._experiment.backends.worker import READY, serve
from biasopt._experiment.progress import Snapshot
from biasopt._experiment.work import GRACE_SECONDS, TICK_SECONDS, Outcome, Work, pack

_ATTEMPTS = 2  # A worker may be killed by chance, but a solver that crashes will do so again.
_LISTENER_SECONDS = 1.0  # A solver's own child may hold a dead worker's pipe open for ever.
_BOOT = (
    "import signal, sys; signal.signal(signal.SIGINT, signal.SIG_DFL); sys.path[:] = sys.argv[1:]; "
    "from biasopt._experiment.backends.worker import main; main()"
)


def run_in_pool(tasks: list[Task], sink: Sink, jobs: int) -> None:
    """Make every run, on `jobs` workers or on as many as fit in memory."""
    wanted = min(jobs, len(tasks))
    each = max((work.memory() for work in {task.work for task in tasks}), default=0)
    if (fitting := jobs_that_fit(wanted, each)) < wanted:
        warnings.warn(
            f"a run may need {each / 1e9:,.2f} GB of memory, so {fitting} of the {wanted} jobs "
            "will work",
            BiasoptWarning,
            stacklevel=5,
        )
    Pool(tasks, sink, fitting).run()


def _can_fork() -> bool:
    """Tell whether workers may be forks of this process.

    A fork starts at once with everything loaded, but other threads' locks stay held in it.
    """
    threads = len(sys._current_frames())  # noqa: SLF001  (Documented; it sees foreign threads too.)
    if sys.platform != "linux" or threads > 1:
        return False
    return all(library["user_api"] != "openmp" for library in threadpool_info())


class Worker:
    """The parent's end of a worker process. Given the `works`, it is a fork that has them all."""

    def __init__(self, works: list[Work] | None) -> None:
        self.task: Task | None = None
        self._forked = works is not None
        self._has: tuple[int, int] | None = None  # The ids of the last problem and work sent.
        self._process: subprocess.Popen[bytes] | None = None
        their_input, our_output = os.pipe()
        our_input, their_output = os.pipe()
        self._requests: IO[bytes] = os.fdopen(our_output, "wb")
        self._replies: IO[bytes] = os.fdopen(our_input, "rb")
        with open(their_input, "rb") as requests, open(their_output, "wb") as replies:
            if works is None:
                command = [sys.executable, "-P", "-c", _BOOT, *map(str, sys.path)]
                self._process = subprocess.Popen(command, stdin=requests, stdout=replies)
                self.pid = self._process.pid
            elif pid := os.fork():
                self.pid = pid
            else:
                self._requests.close()
                serve(requests, replies, {id(work): work for work in works})
        self._listener = threading.Thread(target=self._listen, daemon=True)

    def listen(self, inbox: queue.SimpleQueue[tuple[Worker, Any]]) -> None:
        """Put each message into `inbox`, and None when the process has ended."""
        self._inbox = inbox
        self._listener.start()

    def _listen(self) -> None:
        with suppress(Exception), self._replies:
            self._await_ready()
            while True:
                self._inbox.put((self, pickle.load(self._replies)))
        self._inbox.put((self, None))

    def _await_ready(self) -> None:
        """Read up to the first message, and pass on what was printed before it."""
        for line in self._replies:
            if printed := line.removesuffix(READY):
                with suppress(Exception):
                    sys.stderr.write(printed.decode(errors="replace"))
            if line.endswith(READY):
                return

    def request(self, task: Task) -> bytes:
        """Make the message that asks for a run, with whatever the process does not have yet."""
        work = task.work
        problem = None
        settings = None
        if not self._forked and self._has != (id(work.problem), id(work)):
            settings = pack(work.settings())
            if not self._has or self._has[0] != id(work.problem):
                problem = pack(work.problem)
        self._has = id(work.problem), id(work)
        return pickle.dumps((problem, settings, id(work), task.number))

    def forget(self) -> None:
        """Make the next request send everything afresh, since unpacking may be what failed."""
        self._has = None

    def send(self, request: bytes) -> None:
        """Send a request. If the process has died, the listener says so."""
        with suppress(OSError):
            self._requests.write(request)
            self._requests.flush()

    def end(self) -> int:
        """Kill the process, and give its exit status."""
        status = 0
        if self._process:
            self._process.kill()
            status = self._process.wait()
        else:
            with suppress(ChildProcessError, ProcessLookupError):
                os.kill(self.pid, signal.SIGKILL)
                status = os.waitstatus_to_exitcode(os.waitpid(self.pid, 0)[1])
        with suppress(OSError):
            self._requests.close()
        if self._listener.is_alive():
            self._listener.join(_LISTENER_SECONDS)
        return status


class Pool:
    """The worker processes of one call. It keeps up to `jobs` busy until the tasks are done."""

    def __init__(self, tasks: list[Task], sink: Sink, jobs: int) -> None:
        self._sink = sink
        self._jobs = jobs
        self._tasks = deque(tasks)
        self._workers: list[Worker] = []
        self._deaths: Counter[Task] = Counter()
        self._inbox: queue.SimpleQueue[tuple[Worker, Any]] = queue.SimpleQueue()

    def run(self) -> None:
        """Make every run. No worker is left, however this ends."""
        try:
            while self._tasks or any(worker.task for worker in self._workers):
                self._hire()
                self._assign()
                self._step(stopping=False)
        except KeyboardInterrupt:
            self._wind_down()
            raise
        finally:
            with defer_ctrl_c():
                for worker in self._workers:
                    worker.end()

    def _hire(self) -> None:
        have = len(self._workers)
        wanted = min(self._jobs - have, len(self._tasks))
        if wanted > 0:
            works = list({task.work for task in self._tasks}) if _can_fork() else None
            sys.stderr.flush()
            with defer_ctrl_c():
                try:
                    self._workers.extend(Worker(works) for _ in range(wanted))
                except OSError as error:
                    raise BiasoptError(f"cannot start a worker ({error}); use fewer jobs") from None
                finally:
                    for worker in self._workers[have:]:  # Threads only after the last fork.
                        worker.listen(self._inbox)

    def _assign(self) -> None:
        for worker in self._workers:
            while self._tasks and not worker.task:
                task = self._tasks.popleft()
                try:
                    request = worker.request(task)
                except BiasoptError as error:
                    self._sink.finish(task, error)
                else:
                    worker.task = task  # First, or Ctrl-C could find a run that nobody awaits.
                    worker.send(request)

    def _step(self, stopping: bool) -> None:
        """Deal with one message, if one comes soon. Ctrl-C waits, or it could drop the message."""
        with defer_ctrl_c():
            try:
                worker, message = self._inbox.get(timeout=TICK_SECONDS)
            except queue.Empty:
                return
            task = worker.task
            if isinstance(message, Snapshot):
                if task and not stopping:
                    self._sink.update(task, message)
                return
            worker.task = None
            outcome = self._bury(worker, task) if message is None else pickle.loads(message)
            if isinstance(outcome, BaseException):
                worker.forget()
            if task and outcome and stopping:
                self._sink.salvage(task, outcome)
            elif task and outcome:
                self._sink.finish(task, outcome)

    def _bury(self, worker: Worker, task: Task | None) -> Outcome | None:
        """Put a dead worker's task back, or give it up."""
        self._workers.remove(worker)
        status = worker.end()
        if task is None:
            return None
        self._sink.drop(task)
        self._deaths[task] += 1
        if self._deaths[task] < _ATTEMPTS:
            self._tasks.appendleft(task)
            return None
        how = f"signal {-status}" if status < 0 else f"exit status {status}"
        return BiasoptError(f"the worker died twice ({how}): a crash, or too little memory")

    def _wind_down(self) -> None:
        """Pass Ctrl-C on to the workers, and give them a moment to hand in their best so far."""
        if os.name == "posix":  # Elsewhere this kills, and the console has told them already.
            for worker in self._workers:
                with suppress(ProcessLookupError):
                    os.kill(worker.pid, signal.SIGINT)
        deadline = time.monotonic() + GRACE_SECONDS
        while any(worker.task for worker in self._workers) and time.monotonic() < deadline:
            self._step(stopping=True)
