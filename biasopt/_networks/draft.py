"""A network as its source gives it: what readers fill, and `cleaning` makes a simple graph of."""

import math
from array import array
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from biasopt._base.text import counted
from biasopt._networks.input.limits import Unreadable, shown
from biasopt._networks.input.numerals import as_number, check_marks
from biasopt._networks.stretches import Stretch
from biasopt._networks.times import odd_time
from biasopt._networks.writable import spelt

BOTH_WAYS, ONE_WAY, UNSTATED = range(3)
_WAYS = {False: BOTH_WAYS, True: ONE_WAY, None: UNSTATED}


@dataclass
class Measure:
    """The weights or the travel times of the edges; NaN where an edge has none.

    `wanted` is what the user asked for: nothing, the usual attribute (True), or a name. `missing`
    is the user's value for an edge that has none, and `unit` is what a reader knows them to be in.
    """

    noun: str
    wanted: bool | str
    missing: float | None = None
    unit: str = ""
    values: array = field(default_factory=lambda: array("d"))
    _marked: list[tuple[str, int | None]] = field(default_factory=list)
    _known: set[str] = field(default_factory=set)

    @property
    def names(self) -> tuple[str, ...]:
        """The attributes that may hold it, the best first."""
        named = self.wanted and isinstance(self.wanted, str)
        return (str(self.wanted),) if named else ("weight", "value")

    def pick(self, attributes: Mapping[Any, Any]) -> Any:
        """The value among an edge's attributes, or None."""
        names = self.names
        if names[0] in attributes:
            return attributes[names[0]]
        folded = {str(key).casefold(): value for key, value in attributes.items()}
        self._known.update(folded)
        for name in names:
            if name.casefold() in folded:
                return folded[name.casefold()]
        # The graph of a map has respelt its file's keys. Two that came out alike differ by a "_".
        respelt = spelt(names[0])
        return None if f"{respelt}_" in attributes else attributes.get(respelt)

    def put(self, edge: int, given: Any, line: int | None) -> bool:
        """Keep an edge's value, and say whether it was a number."""
        if isinstance(given, str) and self.wanted and ("," in given or given[-4:-3] == "."):
            self._marked.append((given, line))
        number = as_number(given)
        self.values.extend([math.nan] * (edge - len(self.values)))
        self.values.append(math.nan if number is None else number)
        return number is not None

    def check(self, *, decimal_comma: bool) -> None:
        """Refuse a wanted measure that no edge has, or whose numbers could be read two ways."""
        check_marks(self._marked, decimal_comma=decimal_comma)
        if self.wanted and not self.values:
            what = f"{self.noun}s" if self.wanted is True else f"attribute {shown(self.wanted)}"
            known = ", ".join(map(shown, sorted(self._known)[:12]))
            naming = "--weight-by" if self.noun == "weight" else "--travel-time"
            given = "--weight" if self.wanted is True else naming
            remedy = f"name one of {known} as the {self.noun}, with {naming}"
            remedy = remedy if known else f"leave out {given}"
            raise Unreadable(f"its edges have no {what}; {remedy}")


@dataclass
class Draft:
    """What the user asked for, and what a reader has found so far.

    `nodes` maps the source's own ids to attributes, and `labels` maps them to names. `ends`
    numbers the ids that edges have named, and `tails` and `heads` hold those numbers. The reader
    that uses `columns`, `modes`, `snap` or `profile` clears it, and `join` becomes `joined`.
    `two_mode` says that a matrix's rows and columns are different nodes, and `of_stops` that the
    nodes are stops, of which several may be one station.

    `crs` is None unless the network is a map. It is then the code of its coordinate system or "",
    and `stretches` has one for each edge.
    """

    weights: Measure = field(default_factory=lambda: Measure("weight", False))
    times: Measure = field(default_factory=lambda: Measure("travel time", False))
    directed: bool = False
    columns: Sequence[str | int] | None = None
    notes: list[str] = field(default_factory=list)
    nodes: dict[Hashable, dict[Any, Any]] = field(default_factory=dict)
    labels: dict[Hashable, str] = field(default_factory=dict)
    ends: dict[Hashable, int] = field(default_factory=dict)
    tails: array = field(default_factory=lambda: array("q"))
    heads: array = field(default_factory=lambda: array("q"))
    ways: bytearray = field(default_factory=bytearray)
    decimal_comma: bool = False
    two_mode: bool = False
    modes: Sequence[str | int] | None = None
    join: float | None = None
    joined: float = 0.0
    of_stops: bool = False
    snap: float | None = None
    profile: str | None = None
    crs: str | None = None
    stretches: list[Stretch] = field(default_factory=list)

    def add_edge(
        self,
        u: Hashable,
        v: Hashable,
        one_way: bool | None,
        value: Any = None,
        line: int | None = None,
        time: Any = None,
    ) -> None:
        """Add an edge. `one_way` is None where the format does not say.

        `value` is a dict of its attributes, or its one number, which may be text and serves as
        the weight and, unless the format gives a `time` apart, as the travel time.
        """
        ends = self.ends
        self.tails.append(ends.setdefault(u, len(ends)))
        self.heads.append(ends.setdefault(v, len(ends)))
        self.ways.append(_WAYS[one_way])
        if value is not None and (type(value) is not dict or value):
            self._measure(self.weights, value, line, u, v)
        if self.times.wanted:
            self._measure(self.times, value if time is None else time, line, u, v)

    def note_undeclared(self) -> None:
        if self.nodes and (ends := self.ends.keys() - self.nodes.keys()):
            example = shown(min(ends, key=str))
            self.notes.append(f"{counted(len(ends), 'undeclared node')} added, such as {example}")

    def _measure(
        self, measure: Measure, given: Any, line: int | None, u: Hashable, v: Hashable
    ) -> None:
        given = measure.pick(given) if isinstance(given, dict) else given
        if given is None or (isinstance(given, str) and not given):
            return
        usable = measure.put(len(self.ways) - 1, given, line) and measure.values[-1] >= 0
        if not usable and measure is self.times and (odd := odd_time(given)) is not None:
            measure.values[-1], usable = odd, True
        # Only a loop's time is ever used, and people mark a matrix's diagonal with anything.
        if not usable and measure.wanted and (u != v or measure is self.times):
            ends = " and ".join(shown(self.labels.get(end, end)) for end in (u, v))
            cause = f"the {measure.noun} between {ends} is {shown(given)}, not "
            if measure is self.times:
                cause += "a number from 0 up; write inf for a closed link, or leave it empty"
            else:
                cause += "a positive number"
            raise Unreadable(cause, line)
