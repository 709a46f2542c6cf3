"""Tell the user of a wait that no budget covers, before it begins."""

import itertools
import time
import warnings
from collections.abc import Iterator

from biasopt._base.errors import BiasoptWarning
from biasopt._base.text import duration

LONG_SECONDS = 2.0


def announce(seconds: float, work: str, advice: str = "") -> None:
    """Warn that `work` will take about so long, unless that is short."""
    if seconds >= LONG_SECONDS:
        message = f"{work} takes about {duration(seconds)}" + f"; {advice}" * bool(advice)
        warnings.warn(message, BiasoptWarning, stacklevel=2)


def rounds(work: str) -> Iterator[int]:
    """Count the rounds of `work` whose length cannot be foreseen, and warn once it is long."""
    yield 0  # This one may compile, which has a notice of its own.
    numbers, began = itertools.count(1), time.process_time()
    while time.process_time() - began < LONG_SECONDS / 2:
        yield next(numbers)
    warnings.warn(f"{work} takes a while", BiasoptWarning, stacklevel=2)
    yield from numbers
