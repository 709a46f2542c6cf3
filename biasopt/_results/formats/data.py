"""A table for programs: as a frame, and as CSV."""

from __future__ import annotations

import numbers
from typing import TYPE_CHECKING, Any

from biasopt._base.files import spreadsheet_text
from biasopt._results.tables.table import Table

if TYPE_CHECKING:
    import pandas as pd


def as_frame(table: Table) -> pd.DataFrame:
    """Return the data at full precision. If the table has caveats, a last column holds them.

    A column is the one place for them that survives every way of saving a frame. In a row of one
    problem, it holds those that concern that problem.
    """
    frame = table.data[[column.name for column in table.columns]].copy()
    if not table.caveats:
        return frame
    texts: Any = " ".join(caveat.text for caveat in table.caveats)
    if "problem" in table.data:
        own = {
            problem: " ".join(each.text for each in table.caveats if problem in each.problems)
            for problem in set(table.data["problem"])
        }
        texts = table.data["problem"].map(own)
    frame.insert(len(frame.columns), "caveat", texts, allow_duplicates=True)
    return frame


def as_csv(table: Table) -> str:
    """Return `as_frame` as CSV, with no text that a spreadsheet would take for a formula."""
    import pandas as pd

    frame = as_frame(table)
    for place, kind in enumerate(frame.dtypes):
        if not pd.api.types.is_numeric_dtype(kind):
            cells = [_inert(cell) for cell in frame.iloc[:, place]]
            frame.isetitem(place, pd.Series(cells, frame.index, dtype=object))
    frame.columns = [spreadsheet_text(name) for name in frame.columns]
    # With this terminator a lone carriage return in a name is quoted too.
    return str(frame.to_csv(index=False, lineterminator="\r\n")).replace("\r\n", "\n")


def _inert(cell: object) -> object:
    return cell if cell is None or isinstance(cell, numbers.Number) else spreadsheet_text(str(cell))
