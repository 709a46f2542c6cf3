"""What every reader of maps gives: lines of vertices that have identities, and named points."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import groupby
from typing import Any

from biasopt._networks.directions import folded
from biasopt._networks.draft import Draft

Point = tuple[float, float]
# x, y, the height, and whatever else tells it from others at that place, such as the file's own id.
# Lines meet where their vertices are equal, and nowhere else.
Vertex = tuple[float, float, float | None, str | int | None]
Line = list[Vertex]
Tags = dict[str, Any]
DECIMALS = 9  # Points that agree so far are one; 1e-9 degrees is a tenth of a millimetre.


@dataclass(slots=True)
class Street:
    """A feature's lines. `properties` are as the file has them, and `tags` are to look things up.

    The keys of `tags` are `folded`, and no value is empty. `names_its_ends` says that the street
    meets others of its kind only there.
    """

    lines: list[Line]
    properties: Tags
    tags: Tags
    names_its_ends: bool = False

    @classmethod
    def of(cls, lines: list[Line], properties: Tags, draft: Draft) -> "Street":
        """Return the street. Of two keys that differ only in case, the one asked for counts."""
        given = filled(properties)
        asked = [name for name in (*draft.weights.names, *draft.times.names) if name in given]
        return cls(lines, properties, {folded(key): given[key] for key in (*given, *asked)})


@dataclass
class Map:
    """The streets of a file, and its points with their properties.

    `crs` is the name of its coordinate system, or "" if it states none. `has_ids` says that every
    vertex has the file's own id. Where the reader has turned the file's coordinates into degrees,
    `projected` leads back to them.
    """

    streets: list[Street] = field(default_factory=list)
    points: list[tuple[Vertex, Tags]] = field(default_factory=list)
    crs: str = ""
    has_ids: bool = False
    projected: dict[Point, Point] = field(default_factory=dict)


def filled(properties: Tags) -> Tags:
    """Return the properties that have a value. Python's json writes NaN for one that has none."""
    return {
        key: value
        for key, value in properties.items()
        if value == value and value not in (None, "")
    }


def lines_of(streets: Iterable[Street]) -> Iterator[Line]:
    """Yield every line of these streets."""
    return (line for street in streets for line in street.lines)


def without_repeats(vertices: Iterable[Vertex]) -> Line:
    """Return a line that never stands still, unless it has only one place, as a lift has."""
    line = [vertex for vertex, _ in groupby(vertices)]
    return line * 2 if len(line) == 1 else line


def replace_vertices(streets: Iterable[Street], changes: dict[Vertex, Vertex]) -> None:
    """Put other vertices in the place of some."""
    for line in lines_of(streets) if changes else ():
        if not changes.keys().isdisjoint(line):
            line[:] = without_repeats(changes.get(vertex, vertex) for vertex in line)


def insert_vertices(line: Line, inserted: Iterable[tuple[int, float, Vertex]]) -> None:
    """Put vertices into a line. Each comes with the number of its segment and its share of that."""
    own = [(segment, 0.0, vertex) for segment, vertex in enumerate(line)]
    in_order = sorted([*own, *inserted], key=lambda entry: entry[:2])
    line[:] = without_repeats(vertex for *_, vertex in in_order)
