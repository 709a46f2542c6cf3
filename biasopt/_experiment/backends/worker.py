"""A process that makes runs for the one that started it, and ends when that one does.

It reads ``(problem, settings, work id, index)``, where the problem and the settings are None if it
has them. It writes `READY` once, and for each run some snapshots and then the packed outcome.
"""

import ctypes
import os
import pickle
import queue
import signal
import sys
import threading
from contextlib import suppress
from typing import IO, Any, NoReturn

from biasopt._experiment.progress import Snapshot
from biasopt._experiment.work import Outcome, Work, pack_outcome

# What comes before this was printed while the interpreter started, as by a `sitecustomize`.
READY = b"\0biasopt worker\n"

_PR_SET_PDEATHSIG = 1  # From Linux's prctl.h: send this process a signal when its parent ends.


def main() -> NoReturn:
    """Serve over standard input and output, in a fresh interpreter."""
    serve(os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb"), {})


def serve(requests: IO[bytes], replies: IO[bytes], works: dict[int, Work]) -> NoReturn:
    """Answer requests until Ctrl-C, or until there can be no more."""

    def send(message: Snapshot | bytes) -> None:
        replies.write(pickle.dumps(message))
        replies.flush()

    try:
        inbox = _attach(requests)
        replies.write(READY)
        while True:
            new_problem, settings, work_id, index = inbox.get()
            try:
                if new_problem is not None:
                    problem = pickle.loads(new_problem)
                if settings is not None:
                    works = {work_id: Work(problem, *pickle.loads(settings))}
                outcome: Outcome = works[work_id].attempt(index, send)
            except (Exception, KeyboardInterrupt) as error:
                outcome = error
            sys.stderr.flush()
            send(pack_outcome(outcome))
    finally:
        os._exit(1)  # A fork must never return into its parent's code.


def _attach(requests: IO[bytes]) -> queue.SimpleQueue[Any]:
    """Tie this process's life to its parent's, and return the queue of requests."""

    def interrupt(*_: Any) -> None:
        # Only once: the terminal and the parent both pass on the same Ctrl-C.
        signal.signal(signal.SIGINT, lambda *_: None)
        raise KeyboardInterrupt

    def listen() -> None:
        with suppress(Exception):
            while True:
                inbox.put(pickle.load(requests))
        os._exit(1)

    signal.signal(signal.SIGINT, interrupt)
    if sys.platform == "linux":
        # The listener cannot act while a solver's compiled code holds the interpreter.
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    # What a solver prints or reads must not mix with the messages, or with a command's JSON.
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    sys.stdout = sys.stderr
    inbox: queue.SimpleQueue[Any] = queue.SimpleQueue()
    threading.Thread(target=listen, daemon=True).start()
    return inbox
