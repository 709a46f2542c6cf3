"""A progress bar on standard error, for the commands and for ``progress=True``."""

import math
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from biasopt._base.console import printable
from biasopt._base.errors import BiasoptError

if TYPE_CHECKING:
    from rich.progress import Progress

OnProgress = Callable[[float, int], None]  # It is called with how much is done, and the total.

REFRESH_SECONDS = 0.09
_QUIET_SECONDS = 0.5  # A bar that is erased at the end is not drawn for shorter work.

_on_screen: list["Progress"] = []


def is_bar_shown() -> bool:
    """Whether the last line of standard error is a bar, which other text must erase first."""
    return bool(_on_screen)


def check_progress(progress: object) -> None:
    """Refuse an argument `progress` that is neither a truth value nor a function."""
    if not (progress is None or isinstance(progress, bool) or callable(progress)):
        raise BiasoptError(f"progress is True or a function of (done, total), not {progress!r}")


@contextmanager
def reporter(progress: OnProgress | bool | None, label: str) -> Iterator[OnProgress | None]:
    """Turn a call's argument `progress` into the function to report to, if there is any."""
    check_progress(progress)
    if progress is True:
        with bar(label, stays=True) as report:
            yield report
    else:
        yield progress or None


@contextmanager
def bar(label: str, *, stays: bool) -> Iterator[OnProgress]:
    """Give a function that draws a bar. Unless the bar `stays`, it is erased at the end."""
    display = _display(stays)
    task = display.add_task(label)
    due = time.monotonic() + (0 if stays else _QUIET_SECONDS)

    def report(done: float, total: int) -> None:
        nonlocal due
        is_due = time.monotonic() >= due
        if not is_due and done < total:
            return
        gain = getattr(done, "improvement", math.nan)
        text = label if math.isnan(gain) else printable(f"{label}, best %Δ = {gain:z.2f}")
        display.update(task, completed=done, total=total, description=text)
        if is_due:
            due = time.monotonic() + REFRESH_SECONDS
            if display not in _on_screen:
                _on_screen.append(display)
                display.start()
                display.console.show_cursor()  # A killed process could not bring it back.
            display.refresh()

    try:
        yield report
    finally:
        if display in _on_screen:
            _on_screen.remove(display)
            display.stop()


def _display(stays: bool) -> "Progress":
    from rich.console import Console
    from rich.progress import Progress

    # A notebook can draw a line again as a terminal does, which needs no widgets.
    in_notebook = "ipykernel" in sys.modules
    console = Console(stderr=True, force_jupyter=False, force_terminal=in_notebook or None)
    # No thread refreshes it, since a process with threads cannot fork its workers.
    return Progress(
        console=console,
        auto_refresh=False,
        transient=not stays,
        redirect_stdout=False,
        redirect_stderr=False,
    )
