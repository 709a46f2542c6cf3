"""The plugins that installed packages offer through their entry points."""

import os
import sys
import warnings
from collections.abc import Hashable
from functools import lru_cache

from biasopt._base.errors import BiasoptWarning
from biasopt._registry.catalogue import BUILT_IN, KINDS, Offer, is_reserved


def installed(kind: str) -> list[Offer]:
    """Return the offers of a kind, in the order of their names. No plugin is loaded."""
    return _entry_points(_path_state())[kind]


def _path_state() -> Hashable:
    """Changes when a package is installed, as a notebook may do between two calls."""
    return tuple((each, os.stat(each).st_mtime_ns) for each in sys.path if os.path.exists(each))


@lru_cache(maxsize=1)
def _entry_points(path_state: Hashable) -> dict[str, list[Offer]]:
    """Entry points, read a package at a time so that one's damaged metadata hides no other's."""
    from importlib.metadata import distributions

    found: dict[str, list[Offer]] = {kind: [] for kind in KINDS}
    seen = set()
    for package in distributions():
        text = ""
        try:
            text = package.read_text("entry_points.txt") or ""
            if "[biasopt." not in text or package.name.lower() in seen:
                continue
            seen.add(package.name.lower())
            for kind, offers in found.items():
                for point in package.entry_points.select(group=f"biasopt.{kind}"):
                    offer = Offer(point.name, f"{package.name} {package.version}", point.load)
                    if is_reserved(kind, offer.name):
                        warn_taken(kind, offer, BUILT_IN)
                    else:
                        offers.append(offer)
        except Exception as error:
            if text:
                warn(f"a plugin in {package.locate_file('')} has damaged metadata: {error}")
    return {kind: sorted(offers, key=lambda offer: offer[:2]) for kind, offers in found.items()}


def warn_taken(kind: str, offer: Offer, by: str) -> None:
    """Warn that an offer is passed over, since that of the origin `by` has its name."""
    warn(f"ignoring the {kind[:-1]} {offer.name!r} of {offer.origin}: the name is taken ({by})")


def warn(message: str) -> None:
    """Warn of a fault in a plugin, at the line that registered it if there is one."""
    warnings.warn(message, BiasoptWarning, stacklevel=4)
