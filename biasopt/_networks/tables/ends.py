"""Which two columns of a table hold the ends of its edges.

One pair is presumed: the one that the header names, or else the first two columns. Every pair has
a merit, from its content: ends share their names, seldom join a node to itself or repeat an edge,
and are not measurements, flags, years, row counters or a handful of values. The presumed pair is
read unless another has about as much merit; then the user is shown both, and asked.
"""

import math
import re
from collections.abc import Sequence
from functools import cached_property
from itertools import combinations, pairwise
from operator import ne

from biasopt._base.text import counted
from biasopt._networks.input.limits import Unreadable, shown
from biasopt._networks.input.numerals import parse_number
from biasopt._networks.tables import headers

SAMPLE = 2000  # The rows in which a column's kind, loops and repeats are looked for.
MISSING = ("", "NA", "N/A", "NaN", "nan", "null", "NULL", "None")
_MAX_COLUMNS = 40
_HANDFUL = 5
_FLAGS = {"0", "1", "0.0", "1.0", "-1", "true", "false", "yes", "no", "t", "f", "y", "n"}
_MOMENT = re.compile(r"\d{1,4}([-/.])\d\d?\1\d{2,4}([ T].*)?|\d\d?:\d\d(:\d\d)?.{0,9}|\d{4}-\d\d")
_YEARS = range(1800, 2101)

# What is left of a pair's merit for each of these faults.
_MEASUREMENT, _YEAR, _FLAG, _COUNTER, _FEW = 0.1, 0.3, 0.5, 0.7, 0.8
_LOOPS, _REPEATS, _GAPS = 0.6, 0.7, 0.8
_SCATTERED = 20  # Numbers are scattered if their range is so many times their count.
_SHARED = 0.15  # Numbers are shared by more than chance from this share on.
_FAR_MORE = 1.5
_PLAUSIBLE = 0.15  # The least merit of a rival pair of numbers, which share values by chance.
# The share of the presumed pair's merit at which a rival is asked about, by what presumes it.
_RIVAL_OF_CERTAIN, _RIVAL_OF_NAMED, _RIVAL_OF_FIRST = 1.3, 0.7, 0.95


class Column:
    """What a column's cells look like."""

    def __init__(self, index: int, title: str, rows: Sequence[Sequence[str]]) -> None:
        self.index, self.title, self._rows = index, title, rows
        self.cells = [row[index] if index < len(row) else "" for row in rows[:SAMPLE]]
        filled = [cell for cell in self.cells if cell not in MISSING]
        seen = set(filled)
        values = [parse_number(cell) for cell in seen]
        self.numbers = [value for value in values if value is not None]
        self.numeric = len(self.numbers) == len(seen)
        self.is_binary = {cell.lower() for cell in seen} <= _FLAGS
        self.is_flag = self.is_binary and len(filled) > 3
        self.is_measurement = (
            any(value % 1 for value in self.numbers)
            if self.numeric
            else all(cell[0] == "{" or _MOMENT.fullmatch(cell) for cell in seen)
        ) or not seen
        self.is_year = self.numeric and all(int(value) in _YEARS for value in self.numbers)
        self.is_distinct = len(seen) == len(self.cells)
        self.is_counter = (
            self.is_distinct
            and all(map(str.isdecimal, filled))
            and all(b - a == 1 for a, b in pairwise(map(float, filled)))
        )

    @cached_property
    def names(self) -> set[str]:
        return {row[self.index] for row in self._rows if self.index < len(row)} - {""}


_Pair = tuple[Column, Column]


def choose(
    header: Sequence[str],
    rows: Sequence[Sequence[str]],
    width: int,
    *,
    forced: bool,
    hint: str = "",
) -> tuple[int, int]:
    """The columns of the ends, or an error that shows the readings to choose from.

    `forced` says that the user called the table an edge list. `hint` is a further remedy.
    """
    named = headers.find_ends(header)
    indexed = width > 2 and header[:1] in ([""], ["Unnamed: 0"]) and any(header[1:2])
    first, second = named[0] if named else (1, 2) if indexed else (0, 1)
    if width < 2 or (width == 2 and (named or forced)):
        return first, second
    titles = [*header, *[""] * width]
    columns = {
        i: Column(i, titles[i], rows) for i in (*range(min(width, _MAX_COLUMNS)), first, second)
    }
    a, b = columns[first], columns[second]
    others = [c for c in columns.values() if c in (a, b) or _may_be_end(c, indexed)]
    certain = bool(named and named[1])
    if not certain and not forced:
        _refuse_survey(others, width)

    own = merit(a, b, presumed=True) if width > 2 else 0
    share = _RIVAL_OF_CERTAIN if certain else _RIVAL_OF_NAMED if named else _RIVAL_OF_FIRST
    if named and len(a.names | b.names) <= _HANDFUL:
        share = _RIVAL_OF_NAMED
    rivals = sorted(
        (
            (merit(c, d), c.index, d.index)
            for c, d in combinations(others, 2)
            if {c, d} != {a, b} and not (c.is_binary and d.is_binary)
        ),
        key=lambda rival: -rival[0],
    )
    readings = [
        (value, i, j)
        for value, i, j in rivals
        if value > max(own * share, _PLAUSIBLE * columns[i].numeric)
        and not _describes((columns[i], columns[j]), (a, b))
        and value > _bar((a, b), (columns[i], columns[j]), own, bool(named))
    ][:2]
    readings = readings or _without_shared_names(a, b, others, certain)
    if not (readings or named or forced):
        _refuse_other_tables(a, b, len(rows), width)
    if not readings:
        return first, second
    readings = sorted([*readings, (own, first, second)], key=lambda reading: -reading[0])
    least = readings[0][0] * _RIVAL_OF_NAMED
    pairs = [(i, j) for value, i, j in readings if (i, j) == (first, second) or value >= least]
    close = [(columns[i], columns[j]) for value, i, j in rivals if value >= least]
    pairs = list(
        dict.fromkeys(_beside_ids((columns[pairs[0][0]], columns[pairs[0][1]]), close) + pairs)
    )
    choices = [
        f"--columns {i + 1},{j + 1} reads the first row as {_shown_row(columns[i], columns[j])}"
        for i, j in pairs
    ]
    raise Unreadable(f"it is not clear which columns hold the ends; {'; '.join(choices)}{hint}")


def merit(a: Column, b: Column, *, presumed: bool = False) -> float:
    """How much two columns look like the ends of edges, from 0 to 1."""
    pairs = [pair for pair in zip(a.cells, b.cells, strict=True) if all(pair)]
    if not pairs:
        return 0.0
    shared, names = _sharing(a, b)
    value, span, evident = shared**0.5, math.inf, shared > _SHARED
    if a.numeric and b.numeric and (numbers := a.numbers + b.numbers):
        span = max(numbers) - min(numbers)
    # Numbered nodes leave no gaps, and then need not stand in both columns, as in a star. Words
    # and scattered numbers are not shared by chance.
    if (span < names and (evident or presumed)) or (span > _SCATTERED * names and evident):
        value = (1 + value) / 2
    elif span < math.inf:
        value *= _GAPS
    loops = sum(u == v for u, v in pairs)
    value *= (1 - loops / len(pairs)) * len(pairs) / len(a.cells)
    for fault, factor in (
        (a.is_measurement or b.is_measurement, _MEASUREMENT),
        (a.is_year and b.is_year, _YEAR),
        (a.is_flag or b.is_flag, _FLAG),
        (a.is_counter or b.is_counter, _COUNTER),
        (a.is_counter and b.is_counter, _FLAG),
        (min(len(a.names), len(b.names)) <= _HANDFUL, _FEW),
        (loops, _LOOPS),
        (len(set(pairs)) < len(pairs), _REPEATS),
    ):
        value *= factor if fault else 1
    return float(value)


def _sharing(a: Column, b: Column) -> tuple[float, int]:
    """The share of two columns' names that stand in both, and the number of names."""
    both = len(a.names & b.names)
    names = len(a.names) + len(b.names) - both
    return both / max(names, 1), names


def _bar(ends: _Pair, rival: _Pair, own: float, named: bool) -> float:
    """The further merit needed by a rival that keeps one of the presumed ends."""
    a, b = ends
    if len({*ends, *rival}) == 4:
        return 0
    if a.is_counter and b.is_counter:  # A path, whose ends do count the rows.
        return own / _FLAG / _COUNTER
    star = len(a.names) == 1 and b.is_distinct and own and a.names.isdisjoint(b.names)
    shared, names = _sharing(a, b)
    # Real data has loops and repeats, which must not let a column of counts win.
    sound = shared * names > 2 * _HANDFUL and not (a.is_counter or b.is_counter)
    if star or (sound and shared > _FAR_MORE * _sharing(*rival)[0]):
        return 1
    return own * _RIVAL_OF_CERTAIN if named else 0


def _beside_ids(best: _Pair, close: list[_Pair]) -> list[tuple[int, int]]:
    """A pair to offer before the `best`, if that rates well only since links' ids never repeat."""
    a, b = max(close, key=lambda pair: _sharing(*pair)[0], default=best)
    shared, names = _sharing(a, b)
    far_more = shared * names > 2 * _HANDFUL and shared > _FAR_MORE * _sharing(*best)[0]
    return [(a.index, b.index)] if far_more and any(c.is_distinct for c in best) else []


def _may_be_end(column: Column, indexed: bool) -> bool:
    unfit = column.is_measurement or (column.numeric and headers.names_a_measure(column.title))
    return not unfit and not (indexed and column.index == 0)


def _describes(pair: _Pair, ends: _Pair) -> bool:
    """Whether a pair of columns gives an attribute of each end, such as its name or zone."""
    if set(pair) & set(ends) or any(end.is_year or end.is_flag for end in ends):
        return False
    given = {
        entry
        for end, own in zip(ends, pair, strict=True)
        for entry in zip(end.cells, own.cells, strict=True)
    }
    nodes = {node for node, _ in given}
    return len(given) == len(nodes) < len(set(ends[0].cells)) + len(set(ends[1].cells))


def _shown_row(a: Column, b: Column) -> str:
    titles = f" (under {shown(a.title)} and {shown(b.title)})" if a.title or b.title else ""
    return f"{shown(a.cells[0])} – {shown(b.cells[0])}{titles}"


def _are_unfit(a: Column, b: Column) -> bool:
    flags = b.is_binary and (a.is_flag or (len(b.names) > 1 and not (a.numeric or a.is_binary)))
    same = len(a.cells) > 3 and a.cells == b.cells
    return a.is_measurement or b.is_measurement or (flags and b.numeric) or same


def _without_shared_names(
    a: Column, b: Column, others: list[Column], certain: bool
) -> list[tuple[float, int, int]]:
    """Another reading of a table in which no other columns share names, as with two modes."""
    fit = [c for c in others if not (c.is_measurement or c.is_binary or c.is_counter or c.is_year)]
    texts = [c for c in fit if not c.numeric]
    apart = a.names.isdisjoint(b.names)
    counts_rows = b.is_counter or (a.is_counter and not any(c.is_distinct for c in fit[:2]))
    few = any(c.numeric and len(c.names) <= min(_HANDFUL, len(c.cells) - 1) for c in (a, b))
    # A kind of link, from a few words, may stand between the ends.
    words = [c for c in texts if len(c.names) >= 2 * len(b.names)]
    kinds = apart and not b.numeric and len(b.names) <= 3 and len(words) == 2 and words[0] is a
    for doubt, columns in (
        (_are_unfit(a, b) or (a.is_year and b.is_year), fit),
        (apart and counts_rows and not certain, fit),
        (few and not certain, texts),
        (kinds and not certain, words),
    ):
        if doubt and len(columns) > 1 and set(columns[:2]) != {a, b}:
            return [(1, columns[0].index, columns[1].index)]
    return []


def _refuse_other_tables(a: Column, b: Column, count: int, width: int) -> None:
    unfit, apart = _are_unfit(a, b), a.names.isdisjoint(b.names)
    lists_nodes = len(a.names) == count and (
        headers.lists_nodes(a.title, b.title)
        or (count > 3 and (unfit or (apart and len(b.names) > 1 and bool(a.title))))
        or (count > 3 and apart and b.is_distinct and a.numeric != b.numeric)
    )
    two_mode = ". If it is a matrix of two kinds of node, pass --format two-mode" * b.numeric
    if lists_nodes:
        raise Unreadable(
            f"it looks like a table of nodes, with a row for each, as for {shown(a.cells[0])}; "
            f"pass the file of edges, and this one after --nodes{two_mode}"
        )
    if unfit and (apart or width > 2 or a.is_flag):
        odd = a if a.is_measurement else b
        raise Unreadable(
            f"no two columns look like the ends of edges: column {odd.index + 1} has "
            f"{counted(len(odd.names), 'value')} such as {shown(odd.cells[0])}. If they do name "
            f"nodes, pass --format edgelist{two_mode}"
        )


def _refuse_survey(columns: list[Column], width: int) -> None:
    """Ask about a table with a row for each node, and several columns of others that it picks."""
    for ego in (column for column in columns[:2] if column.is_distinct and len(column.cells) > 3):
        picks = [
            c
            for c in columns
            if c.index > ego.index
            and 2 * len(c.names & ego.names) > len(c.names.difference(MISSING))
            and not c.is_flag
            and (headers.is_pick(c.title) or all(map(ne, ego.cells, c.cells)))
        ]
        covered = len(ego.names & set().union(*(c.names for c in picks)))
        if len(picks) < 2 or 2 * covered <= len(ego.names):
            continue
        gaps = any(cell in MISSING for cell in picks[-1].cells)
        # Otherwise they are as likely a row counter and two ends, or two ends and a weight.
        worded = all(headers.is_pick(c.title) for c in picks) or headers.is_ego(ego.title)
        if worded or gaps or not ego.numeric or len(picks) > 2:
            used = ",".join(str(c.index + 1) for c in (ego, *picks))
            option = "--format adjlist" + f" --columns {used}" * (len(picks) + 1 < width)
            chosen = " and ".join(shown(c.cells[0]) for c in picks if c.cells[0])
            raise Unreadable(
                f"each row seems to list a node and its neighbours; {option} reads the first as "
                f"{shown(ego.cells[0])} – {chosen}. If a row is one edge, name its two ends "
                "with --columns"
            )
