"""What a backend is given: the runs to make, and a sink for their outcomes."""

from typing import NamedTuple, Protocol

from biasopt._experiment.progress import Snapshot
from biasopt._experiment.work import Outcome, Work


class Task(NamedTuple):
    """One run that is to be made: a `Work`, and the number of the run."""

    work: Work
    number: int  # This is the run's `index`, a name that a tuple has for a method.


class Sink(Protocol):
    """The receiver of all that a backend learns about its tasks."""

    def finish(self, task: Task, outcome: Outcome) -> None:
        """Take in a task's outcome. Raises what should end the call, such as Ctrl-C."""

    def salvage(self, task: Task, outcome: Outcome) -> None:
        """Take in an outcome after Ctrl-C, when a failure is likely to be its effect."""

    def update(self, task: Task, snapshot: Snapshot) -> None:
        """Take in the state of a run that is under way. It may raise, as `finish` does."""

    def drop(self, task: Task) -> None:
        """Forget a run that died with its process. The task may be begun again."""

    def report(self) -> None:
        """Tell the caller of progress. It may raise, as `finish` does."""
