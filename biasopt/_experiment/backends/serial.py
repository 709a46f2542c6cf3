"""Runs in the calling thread, one after another."""

from functools import partial

from biasopt._experiment.backends.tasks import Sink, Task


def run_serially(tasks: list[Task], sink: Sink) -> None:
    """Make every run."""
    for task in tasks:
        sink.finish(task, task.work.attempt(task.number, partial(sink.update, task)))
