"""A table as plain text, for a terminal or a page to lay out and to escape."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

from biasopt._results.tables.table import Cell, Table

if TYPE_CHECKING:
    import pandas as pd

_BEST = "*"


class Plain(NamedTuple):
    """A table's cells as text under their headings, and the sentences that go below them."""

    cells: pd.DataFrame
    notes: list[str]


def as_plain(table: Table) -> Plain:
    """Return the table as text. Marks follow the numbers, padded so that those stay aligned."""
    import pandas as pd

    rows = [*table.body(), *table.last_rows()]
    columns = [_texts([row[place] for row in rows]) for place in range(len(table.columns))]
    headings = [column.title for column in table.columns]
    cells = pd.DataFrame(list(zip(*columns, strict=True)), columns=headings, dtype=object)
    return Plain(cells, table.notes(f"A {_BEST}"))


def _texts(cells: Sequence[Cell]) -> list[str]:
    marks = [(_BEST if cell.best else "") + cell.marks for cell in cells]
    room = max(map(len, marks), default=0)
    return [
        cell.text
        + (f" ± {cell.spread}" if cell.spread else "")
        + (f" {own:{room}}" if room else "")
        for cell, own in zip(cells, marks, strict=True)
    ]
