"""Choose a method by the size and structure of the problem."""

from dataclasses import dataclass
from typing import ClassVar

from biasopt._solvers.exhaustive import Exhaustive
from biasopt._solvers.search import Search
from biasopt._solvers.simanneal import Simanneal


@dataclass(frozen=True)
class Auto:
    """Exhaustive where that is quick, otherwise a local search."""

    name: ClassVar[str] = "auto"
    version: ClassVar[int] = 1
    supports: ClassVar[tuple[str, ...]] = ("interval", "max_changes")

    def run(self, search: Search) -> None:
        """Search."""
        space = search.space
        if not space.interval and space.count() <= min(6e4, search.max_evaluations or 6e4):
            return Exhaustive().run(search)
        if search.start is not None:
            search.evaluate(search.start)
        search.evaluate(space.origin[space.free])
        return Simanneal().run(search)
