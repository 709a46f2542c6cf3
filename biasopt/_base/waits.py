"""Tell the user of a wait that no budget covers, before it begins."""

import warnings

from biasopt._base.errors import BiasoptWarning
from biasopt._base.text import duration

LONG_SECONDS = 2.0


def announce(seconds: float, work: str, advice: str = "") -> None:
    """Warn that `work` will take about so long, unless that is short."""
    if seconds >= LONG_SECONDS:
        message = f"{work} takes about {duration(seconds)}" + f"; {advice}" * bool(advice)
        warnings.warn(message, BiasoptWarning, stacklevel=2)
