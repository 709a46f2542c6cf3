"""The versions of installed packages, for a result to record.

Any package in the environment may have damaged metadata. It then counts as not installed, and
hides no other.
"""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from functools import cache
from importlib import metadata

_PLUGIN_GROUPS = "biasopt."


def versions_of(distributions: Iterable[str]) -> dict[str, str]:
    """Return the version of each of these that is installed, by the names that pip knows."""
    return {name: version for name in distributions if (version := _version(name))}


def providers(*definitions: object) -> list[str]:
    """Return the distributions of these classes and functions. Our own and a script's have none."""
    modules = [definition.__module__ or "" for definition in definitions]
    packages = {module.partition(".")[0] for module in modules} - {"biasopt", "__main__"}
    return [name for package in sorted(packages) for name in _owners().get(package, ())]


def _field(distribution: metadata.Distribution, name: str) -> str | None:
    values = distribution.metadata.get_all(name)
    return str(values[0]) if values else None


@cache
def _version(name: str) -> str | None:
    with suppress(Exception):
        return _field(metadata.distribution(name), "Version")
    return None


@cache
def _owners() -> Mapping[str, list[str]]:
    """Map each top-level package to the distributions that provide it."""
    owners: dict[str, list[str]] = {}
    for distribution in metadata.distributions():
        with suppress(Exception):
            if name := _field(distribution, "Name"):
                for package in _packages(distribution):
                    if name not in owners.setdefault(package, []):
                        owners[package].append(name)
    return owners


def _packages(distribution: metadata.Distribution) -> Iterator[str]:
    """Yield the top-level packages of a distribution, from whichever of its records can be read."""
    with suppress(Exception):
        yield from (distribution.read_text("top_level.txt") or "").split() or {
            file.parts[0].removesuffix(".py")
            for file in distribution.files or ()
            if file.suffix == ".py"
        }
    # An editable install lists no files, but a plugin's entry points still name its package.
    for point in distribution.entry_points:
        if point.group.startswith(_PLUGIN_GROUPS):
            yield point.module.partition(".")[0]
