"""Output files: checked before the long work, whole or absent, and safe in a spreadsheet."""

import errno
import os
import re
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from biasopt._base.errors import BiasoptError


def spreadsheet_text(text: str) -> str:
    """`text`, behind an apostrophe where a spreadsheet would take it for a formula.

    Different texts stay different, so that they can be read back.

    >>> [spreadsheet_text(text) for text in ("=1+1", "'=1+1", "Bank", "'s-Hertogenbosch")]
    ["'=1+1", "''=1+1", 'Bank', "'s-Hertogenbosch"]
    """
    return f"'{text}" if re.match(r"['\s]*[-=+@]", text) else text


def check_writable(path: str | os.PathLike[str]) -> None:
    """Refuse now a path that `write_whole` could not write later. Nothing is left behind."""
    with _explaining(path):
        if not _is_stream(path):
            _beside(_target(path)).unlink()


@contextmanager
def write_whole(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Give a temporary path, which replaces `path` if the block ends without an error."""
    with _explaining(path):
        if _is_stream(path):  # Such as /dev/stdout, which must not be replaced by a file.
            yield Path(path)
            return
        target = _target(path)
        temporary = _beside(target)
        try:
            yield temporary
            with temporary.open("r+b") as file:
                os.fsync(file.fileno())
            with suppress(OSError):
                shutil.copymode(target, temporary)
            temporary.replace(target)
        finally:
            temporary.unlink(missing_ok=True)


def _is_stream(path: str | os.PathLike[str]) -> bool:
    return Path(path).is_fifo() or Path(path).is_char_device()


def _target(path: str | os.PathLike[str]) -> Path:
    target = Path(os.path.realpath(os.path.expanduser(path)))
    if target.is_dir() or os.fspath(path).endswith(("/", os.sep)):
        raise OSError(errno.EISDIR, "it is a folder; name a file")
    if not target.parent.is_dir():
        raise OSError(errno.ENOENT, "its folder does not exist")
    if target.exists() and not os.access(target, os.W_OK):
        raise OSError(errno.EACCES, "it is read-only")
    return target


def _beside(target: Path) -> Path:
    """A new, empty file. It keeps the suffix, by which writers choose their format."""
    temporary = target.with_name(f".biasopt-{uuid.uuid4().hex[:12]}{target.suffix}")
    temporary.touch(exist_ok=False)
    return temporary


@contextmanager
def _explaining(path: str | os.PathLike[str]) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise BiasoptError(f"cannot write {os.fspath(path)}: {error.strerror or error}") from None
