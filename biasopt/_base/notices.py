"""What was changed in a user's network, told as one warning."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from biasopt._base.errors import BiasoptWarning

_gathered: ContextVar[dict[str, list[str]] | None] = ContextVar("notices", default=None)


def notice(network: str, change: str) -> None:
    """Tell of a change."""
    with one_notice() as changes:
        changes.setdefault(network, []).append(change)


@contextmanager
def one_notice() -> Iterator[dict[str, list[str]]]:
    """Gather changes. The outermost such block warns, at the line that called its function."""
    changes = _gathered.get()
    if changes is not None:
        yield changes
        return
    changes = {}
    token = _gathered.set(changes)
    try:
        yield changes
    finally:
        _gathered.reset(token)
        for network, each in changes.items():
            warnings.warn(f"{network}: {'; '.join(each)}", BiasoptWarning, stacklevel=4)
