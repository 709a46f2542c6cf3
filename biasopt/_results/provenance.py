"""What the package knows of how a result came about, beyond the result's public fields."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import count
from typing import Any

from biasopt._core.code import Code
from biasopt._core.failure import Failure
from biasopt._core.run import Run
from biasopt._core.runner import run_seed


@dataclass(frozen=True, kw_only=True)
class Provenance:
    """The private part of a `Result`. The defaults suit a result that a user's program made."""

    solver_identity: dict[str, Any] | None = None  # What a store knows the solver by.
    named_options: dict[str, Any] = field(default_factory=dict)  # Only the solver's name has them.
    code: Code = field(default_factory=dict)  # What a store knows of the code from outside.
    missing: int = 0  # Runs that were asked for, and neither finished nor failed.
    failures: tuple[Failure, ...] = ()
    interrupted: bool = False  # Ctrl-C ended the call, perhaps after these runs were done.
    has_baseline: bool = True  # Otherwise the baseline is merely the value at the origin.
    is_placed: bool = True  # A new import has yet to find its problem among other results.
    remarks: tuple[str, ...] = ()  # What the store had to say.


def messages_of(failures: Sequence[Failure]) -> tuple[str, ...]:
    """Return `Result.errors`: the message of each failure, but that of a refusal only once."""
    refusal = next((failure for failure in failures if failure.kind == "refused"), None)
    return tuple(each.message for each in failures if each.kind != "refused" or each is refusal)


def failures_from(messages: Sequence[str], runs: Sequence[Run], seed: int) -> tuple[Failure, ...]:
    """Return a failure for each bare message, at the first indices that no run has."""
    taken = {run.index for run in runs}
    free = (index for index in count() if index not in taken)
    return tuple(
        Failure(index=index, seed=run_seed(seed, index), kind="failed", message=message)
        for message, index in zip(messages, free, strict=False)
    )
