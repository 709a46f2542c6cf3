"""Refuse work that cannot fit in memory, before it is started."""

import contextlib
import sys
from pathlib import Path

import psutil

from biasopt._base.errors import BiasoptError

_ALWAYS_FITS = 50e6
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def available_memory() -> int:
    """The bytes that this process can still take, within its container and `ulimit -v`."""
    used = psutil.Process().memory_info()
    limits = [psutil.virtual_memory().available]
    for path in _CONTAINER_LIMITS:
        with contextlib.suppress(OSError, ValueError):
            limits.append(int(Path(path).read_text()) - used.rss)
    if sys.platform == "linux":
        cap, _ = psutil.Process().rlimit(psutil.RLIMIT_AS)
        if cap != psutil.RLIM_INFINITY:
            limits.append(cap - used.vms)
    return max(0, int(min(limits)))


def fits_in_memory(needed: float) -> bool:
    """Whether `needed` bytes are available."""
    return needed <= _ALWAYS_FITS or needed <= available_memory()


def require_memory(needed: float, work: str) -> None:
    """Raise a clear error unless `needed` bytes are available for `work`."""
    if needed > _ALWAYS_FITS and needed > (available := available_memory()):
        raise BiasoptError(
            f"{work} needs at least {needed / 1e9:,.2f} GB of memory, and {available / 1e9:,.2f} GB"
            " are available; use a larger machine or a smaller network"
        )
