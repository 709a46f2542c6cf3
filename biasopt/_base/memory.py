"""Refuse work that cannot fit in memory, before it is started."""

import sys

import psutil

from biasopt._base.cgroups import room_in_cgroups
from biasopt._base.errors import BiasoptError

_ALWAYS_FITS = 50e6


def available_memory() -> int:
    """The bytes that this process can still take, within its control groups and `ulimit -v`."""
    return max(0, min(_shared_room(), _own_room()))


def jobs_that_fit(jobs: int, each: float) -> int:
    """How many of `jobs` processes can take `each` bytes at once; at least one."""
    return jobs if jobs * each <= _ALWAYS_FITS else max(1, min(jobs, int(_shared_room() // each)))


def fits_in_memory(needed: float) -> bool:
    """Whether `needed` bytes are available."""
    return needed <= _ALWAYS_FITS or needed <= available_memory()


def require_memory(
    needed: float, work: str, advice: str = "use a larger machine or a smaller network"
) -> None:
    """Raise a clear error unless `needed` bytes are available for `work`."""
    if needed > _ALWAYS_FITS and needed > (available := available_memory()):
        raise BiasoptError(
            f"{work} needs at least {needed / 1e9:,.2f} GB of memory, and {available / 1e9:,.2f} GB"
            f" are available; {advice}"
        )


def _shared_room() -> int:
    """What this process and its children can take between them."""
    return min([psutil.virtual_memory().available, *room_in_cgroups()])


def _own_room() -> int:
    """What `ulimit -v`, which holds for each process apart, leaves to this one."""
    if sys.platform == "linux":
        cap, _ = psutil.Process().rlimit(psutil.RLIMIT_AS)
        if cap != psutil.RLIM_INFINITY:
            return int(cap - psutil.Process().memory_info().vms)
    return sys.maxsize
