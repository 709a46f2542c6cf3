"""The mark of a run that is under way, by which a later writer sees that it has been killed.

It is an attribute of its own, which no release takes for a result. A journal has no heartbeat, so
the mark names the process that writes it.
"""

import os
import socket
import time
from contextlib import suppress
from functools import cache
from typing import TypedDict

import psutil
from optuna.storages import BaseStorage
from optuna.trial import FrozenTrial, TrialState

from biasopt._store.backends.backend import Backend, id_of
from biasopt._store.records import HEADER

# A trial's user attribute, which holds a `Mark`. As a study's system attribute it says whether the
# study may have running trials, so that nobody has to read the trials of all studies.
LIVE = "biasopt:live"

_SILENT_SECONDS = 600.0  # After so long without a report, a run on another machine counts as dead.
_CLOCK_SLACK_SECONDS = 5.0  # The start of a process is known only roughly.


class Mark(TypedDict):
    """Which run a running trial shows, who writes it, and when that was last done."""

    index: int
    writer: str
    machine: str
    process: int
    time: float


def new_mark(index: int, writer: str) -> Mark:
    """Return the mark that says that this process is making run `index` at this moment."""
    return Mark(
        index=index, writer=writer, machine=_machine(), process=os.getpid(), time=time.time()
    )


def end_killed_runs(backend: Backend) -> None:
    """End every running trial whose process has died. This writes only if there may be one."""
    with backend.reading():
        studies = [id_of(study) for study in backend.studies() if study.system_attrs.get(LIVE)]
    storage = backend.storage
    for study in studies:
        with backend.writing(), suppress(KeyError):  # The dashboard may have deleted it.
            running = storage.get_all_trials(study, deepcopy=False, states=[TrialState.RUNNING])
            dead = [trial for trial in running if _is_dead(trial.user_attrs.get(LIVE))]
            for trial in dead:
                end_trial(storage, trial, "Its process was killed.")
            if len(dead) == len(running):
                storage.set_study_system_attr(study, LIVE, False)


def end_trial(storage: BaseStorage, trial: FrozenTrial, reason: str) -> None:
    """End a running trial as failed, unless its whole run was stored just before a kill."""
    if "value" in (record := trial.user_attrs.get(HEADER, {})):
        storage.set_trial_state_values(id_of(trial), TrialState.COMPLETE, [record["value"]])
    else:
        storage.set_trial_user_attr(id_of(trial), "No result", reason)
        storage.set_trial_state_values(id_of(trial), TrialState.FAIL)


def _is_dead(mark: Mark | None) -> bool:
    if mark is None:  # Somebody else's trial.
        return False
    if mark["machine"] == _machine():
        try:
            process = psutil.Process(mark["process"])
            is_another = process.create_time() > mark["time"] + _CLOCK_SLACK_SECONDS
            return bool(is_another or process.status() == psutil.STATUS_ZOMBIE)
        except psutil.NoSuchProcess:
            return True
        except psutil.AccessDenied:
            pass
    return time.time() > mark["time"] + _SILENT_SECONDS


@cache
def _machine() -> str:
    """Name the set of processes that can see each other's ids. A container has its own."""
    with suppress(OSError):
        return f"{socket.gethostname()} {os.stat('/proc/self/ns/pid').st_ino}"
    return socket.gethostname()
