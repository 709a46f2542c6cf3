"""What a backend is given: the runs to make, and a sink for their outcomes."""

from typing import NamedTuple, Protocol

from biasopt._experiment.work import Outcome, Work


class Task(NamedTuple):
    """One run to make."""

    work: Work
    number: int


class Sink(Protocol):
    """`running` is the summed progress of the runs that have begun and not ended."""

    def finish(self, task: Task, outcome: Outcome, running: float = 0) -> None:
        """Take in a task's outcome. Raises what should end the call, such as Ctrl-C."""

    def salvage(self, task: Task, outcome: Outcome) -> None:
        """Take in an outcome after Ctrl-C, when a failure is likely to be its effect."""

    def report(self, running: float) -> None:
        """Tell the caller of progress. It may raise, as `finish` does."""
