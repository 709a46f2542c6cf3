"""The versions of installed packages, for a result to record."""

from collections.abc import Iterable, Mapping
from functools import cache
from importlib import metadata

_PLUGIN_GROUPS = "biasopt."


def versions_of(distributions: Iterable[str]) -> dict[str, str]:
    """The version of each that is installed, by the names that pip knows."""
    return {name: version for name in distributions if (version := _version(name))}


def providers(*classes: type) -> list[str]:
    """The distributions that define these classes. Our own and a script's have none."""
    packages = {kind.__module__.partition(".")[0] for kind in classes} - {"biasopt", "__main__"}
    return [name for package in sorted(packages) for name in _owners().get(package, ())]


@cache
def _version(name: str) -> str | None:
    try:
        return metadata.version(name)
    except metadata.PackageNotFoundError:
        return None


@cache
def _owners() -> Mapping[str, list[str]]:
    owners = dict(metadata.packages_distributions())
    # An editable install lists no files, but a plugin's entry points still name its package.
    points = metadata.entry_points()
    for group in (group for group in points.groups if group.startswith(_PLUGIN_GROUPS)):
        for point in points.select(group=group):
            if point.dist:
                owners.setdefault(point.value.partition(":")[0].split(".")[0], [point.dist.name])
    return owners
