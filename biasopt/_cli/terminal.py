"""What reaches the terminal: answers on standard output, everything else on standard error."""

import io
import json
import math
import os
import re
import shutil
import sys
import time
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, redirect_stdout, suppress
from contextvars import ContextVar
from functools import cache
from pathlib import Path
from typing import Any

from biasopt._base.bar import REFRESH_SECONDS, OnProgress, bar, is_bar_shown
from biasopt._base.console import SPELL_OUT, printable
from biasopt._base.errors import BiasoptError, StoreWarning
from biasopt._store.backends.location import Location

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069]")
_SPOKES = "|/-\\"

_hidden: dict[str, str] = {}  # Arguments that hold a password, and how to show them.
_quiet = ContextVar("quiet", default=False)


@contextmanager
def session(arguments: Sequence[str]) -> Iterator[None]:
    """Hide the arguments' passwords, spell out what cannot be shown, and make warnings notices."""
    for argument in arguments:
        if text := re.sub(r"^--[\w-]+=", "", argument):
            shown = Location(text).shown
            _hidden.update({text: shown, repr(text): repr(shown)} if shown != text else {})
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=SPELL_OUT)
    with warnings.catch_warnings():
        once = cache(notice)
        warnings.showwarning = lambda message, *_, **__: once(str(message))
        yield


@contextmanager
def store_faults_last() -> Iterator[None]:
    """Let a command deliver its answer, and only then fail if its store has."""
    faults, show = [], warnings.showwarning

    def hold(message: Any, category: type[Warning], *rest: Any, **more: Any) -> None:
        if category is StoreWarning:
            faults.append(str(message))
        else:
            show(message, category, *rest, **more)

    with warnings.catch_warnings():
        warnings.simplefilter("always", StoreWarning)
        warnings.showwarning = hold
        yield
    if faults:
        raise BiasoptError(faults[0])


def _plain(text: str) -> str:
    """One line, with no password and nothing that a terminal would obey."""
    for secret, shown in _hidden.items():
        text = text.replace(secret, shown)
    return printable(_CONTROL.sub(lambda found: ascii(found[0])[1:-1], text))


@contextmanager
def quietly(quiet: bool) -> Iterator[None]:
    """Show no notice and no progress within the block, if `quiet`."""
    token = _quiet.set(quiet)
    try:
        yield
    finally:
        _quiet.reset(token)


def notice(message: str) -> None:
    """Write one line on standard error, unless the command is quiet."""
    if not _quiet.get():
        complain(message)


def complain(message: str) -> None:
    """Write one line on standard error, even if the command is quiet."""
    if sys.stderr:
        with suppress(OSError):
            erase = "\r\x1b[K" if is_bar_shown() else ""
            print(f"{erase}biasopt: {_plain(message)}", file=sys.stderr, flush=True)


def say(*lines: str) -> None:
    """Lines on standard output."""
    _write("\n".join(map(_plain, lines)))


def say_json(data: dict[str, Any]) -> None:
    """One object on standard output, with null for what is not a finite number."""
    _write(json.dumps(_finite(data), indent=2, allow_nan=False))


def say_file(path: Path) -> None:
    """A file of text on standard output. A pipe gets its very bytes, whatever the locale."""
    pipe = getattr(sys.stdout, "buffer", None)
    if pipe is None or sys.stdout.isatty():
        say(*path.read_text(encoding="utf-8").splitlines())
        return
    with path.open("rb") as file, _printing():
        shutil.copyfileobj(file, pipe)
        pipe.flush()


def _finite(data: Any) -> Any:
    if isinstance(data, dict):
        return {key: _finite(value) for key, value in data.items()}
    if isinstance(data, list | tuple):
        return [_finite(value) for value in data]
    data = data.item() if hasattr(data, "item") else data
    return None if isinstance(data, float) and not math.isfinite(data) else data


def _write(text: str) -> None:
    with _printing():
        print(text, flush=True)


@contextmanager
def _printing() -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:  # As after `| head`. The files that were asked for are still written.
        _discard_output()
    except OSError as error:
        _discard_output()
        raise BiasoptError(f"cannot write to standard output: {error.strerror}") from None


def _discard_output() -> None:
    with open(os.devnull, "w") as nowhere:
        os.dup2(nowhere.fileno(), sys.stdout.fileno())


def table(rows: Iterable[Sequence[str]], align: str) -> list[str]:
    """Rows as lines. `align` has ``<`` or ``>`` for each column; the last sign is repeated."""
    from rich.cells import cell_len

    columns = []
    for i, column in enumerate(zip(*rows, strict=True)):
        cells = [_plain(cell) for cell in column]
        width, left = max(map(cell_len, cells)), align[min(i, len(align) - 1)] == "<"
        pads = [" " * (width - cell_len(cell)) for cell in cells]
        columns.append([c + p if left else p + c for c, p in zip(cells, pads, strict=True)])
    return [("  " + "  ".join(row)).rstrip() for row in zip(*columns, strict=True)]


@cache
def announce_compiling() -> None:
    """Explain the wait, should the engine not be in numba's cache, and on a terminal count it."""
    from biasopt._markov.compiling import watch_compiling

    watch_compiling(_Compiling())


@cache
def compile_side_by_side() -> None:
    """Should anything have to be compiled, let a second core take the kernels of the search."""
    from biasopt._markov.compiling import watch_compiling
    from biasopt._markov.precompiling import start_precompiling

    once = cache(start_precompiling)
    watch_compiling(lambda _: once())


class _Compiling:
    """A line that turns while kernels are compiled. The compiler's own steps drive it."""

    def __init__(self) -> None:
        self._began: float | None = None
        self._turns, self._due, self._process = 0, 0.0, os.getpid()

    def __call__(self, compiling: bool) -> None:
        now = time.monotonic()
        if self._began is None:
            self._began = now
            notice("compiling for this machine; later runs skip this")
        if is_bar_shown() or not _shows_progress() or os.getpid() != self._process:
            return
        if not compiling:
            self._due = 0.0
            self._show("")
        elif now >= self._due:
            self._turns, self._due = self._turns + 1, now + REFRESH_SECONDS
            spoke = _SPOKES[self._turns % len(_SPOKES)]
            self._show(f"{spoke} compiling, {now - self._began:.0f} s")

    @staticmethod
    def _show(text: str) -> None:
        with suppress(OSError):
            print(f"\r{text}\x1b[K", end="", file=sys.stderr, flush=True)


def _shows_progress() -> bool:
    """Whether progress is wanted, and standard error is a terminal that can draw a line again."""
    is_terminal = sys.stderr and sys.stderr.isatty() and os.environ.get("TERM") != "dumb"
    return bool(is_terminal) and not _quiet.get()


@contextmanager
def working(label: str) -> Iterator[OnProgress | None]:
    """Long work: whatever it prints goes to standard error. Gives a `progress`, on a terminal."""
    with ExitStack() as stack:
        with suppress(OSError):  # By descriptor too, for compiled code and worker processes.
            saved = os.dup(1)
            stack.callback(os.close, saved)
            stack.callback(os.dup2, saved, 1)
            os.dup2(2, 1)
        stack.enter_context(redirect_stdout(sys.stderr))
        yield stack.enter_context(bar(label, stays=False)) if _shows_progress() else None
