"""The memory limits of Linux's control groups, as containers, Slurm and systemd set them."""

import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath
from typing import NamedTuple


class _Names(NamedTuple):
    limit: str
    usage: str
    file_cache: tuple[str, str]  # Counted as used, but given back on demand.


_NAMES = {
    "cgroup2": _Names("memory.max", "memory.current", ("active_file", "inactive_file")),
    "cgroup": _Names(
        "memory.limit_in_bytes",
        "memory.usage_in_bytes",
        ("total_active_file", "total_inactive_file"),
    ),
}


def room_in_cgroups(process: Path = Path("/proc/self")) -> list[int]:
    """The bytes left under each limit, in the process's own group and in those above it."""
    room = []
    with suppress(OSError, ValueError):
        for folder, names in _groups(process):
            with suppress(OSError, ValueError):  # A group without a limit has no file, or "max".
                limit = int((folder / names.limit).read_text())
                room.append(limit - _used(folder, names))
    return room


def _used(folder: Path, names: _Names) -> int:
    try:
        counts = dict(line.split() for line in (folder / "memory.stat").read_text().splitlines())
        cache = sum(int(counts.get(name, 0)) for name in names.file_cache)
        return int((folder / names.usage).read_text()) - cache
    except (OSError, ValueError):  # Some sandboxes show the limit alone.
        return 0


def _groups(process: Path) -> Iterator[tuple[Path, _Names]]:
    own = {}
    for line in (process / "cgroup").read_text(errors="surrogateescape").splitlines():
        _, controllers, path = line.split(":", 2)
        if not controllers or "memory" in controllers.split(","):
            own["cgroup" if controllers else "cgroup2"] = PurePosixPath(path)
    for line in (process / "mountinfo").read_text(errors="surrogateescape").splitlines():
        place, _, system = line.partition(" - ")
        kind, *_, options = system.split()
        if kind in own and (kind == "cgroup2" or "memory" in options.split(",")):
            root, mount = map(_unescaped, place.split()[3:5])
            # A container may see only its own part of the tree, at the mount point.
            below = own[kind].relative_to(root) if own[kind].is_relative_to(root) else Path()
            for group in (below, *below.parents):
                yield Path(mount, group), _NAMES[kind]


def _unescaped(path: str) -> str:
    return re.sub(r"\\([0-7]{3})", lambda octal: chr(int(octal[1], 8)), path)
