"""A table with typed columns, marks on its cells, and caveats. It knows no format."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import IntEnum
from typing import TYPE_CHECKING, Any, NamedTuple

from biasopt._base.errors import unknown_name
from biasopt._results.caveats import Caveat
from biasopt._results.text import GENERAL, number, one_line

if TYPE_CHECKING:
    import pandas as pd

BETTER = "+"
WORSE = "-"
PARTLY_FAILED = "†"

# Formats that several tables use.
COUNT = ",.0f"
GAIN = ".2f"
SHARE = ".0%"
TIME = ".3g"
ENTROPY = ".3f"


class View(IntEnum):
    """Who a table is for. Each view has less room than the one before, and so fewer columns."""

    DATA = 0  # A program: a frame, CSV or JSON.
    SCREEN = 1  # A reader of a terminal, a page or Markdown.
    PAPER = 2  # A reader of LaTeX.


@dataclass(frozen=True)
class Column:
    """A column of numbers in the format `form`, or of text if that is None.

    It is shown in the views up to `up_to`, and in any view whose user chooses it.
    """

    name: str
    form: str | None = GENERAL
    heading: str = ""
    up_to: View = View.PAPER

    @property
    def is_text(self) -> bool:
        """Whether it holds names or sentences, which are set flush left."""
        return self.form is None

    @property
    def title(self) -> str:
        """The heading for a reader."""
        return one_line(self.heading or self.name.replace("_", " "))


class Cell(NamedTuple):
    """What a reader sees in one place of a table, as text that no format has escaped yet."""

    text: str
    spread: str = ""  # What follows ±.
    marks: str = ""  # Any of `BETTER`, `WORSE` and `PARTLY_FAILED`.
    best: bool = False


@dataclass(frozen=True, eq=False, kw_only=True)
class Table:
    """The data of a table, and all that a reader needs beside it."""

    data: pd.DataFrame
    columns: Sequence[Column]
    # By row and column: the cells that show something other than their datum, rounded.
    cells: Mapping[tuple[int, str], Cell] = field(default_factory=dict)
    footer: Sequence[Mapping[str, str]] = ()  # Rows that sum up the others, for readers only.
    legend: Sequence[str] = ()  # Sentences on how to read it. ``{best}`` stands for "Bold" or so.
    remarks: Sequence[str] = ()  # Sentences on what the runs did.
    caveats: Sequence[Caveat] = ()

    def fitted(self, view: View, chosen: Sequence[str] | None = None) -> Table:
        """Return the table with the chosen columns, or else those that the view has room for."""
        if chosen is not None:
            known = {column.name: column for column in self.columns}
            return replace(self, columns=[known[name] for name in checked_columns(chosen, known)])
        columns = [column for column in self.columns if view <= column.up_to]
        if view != View.DATA and len(self.data):
            columns = [each for each in columns if each.is_text or self._has_content(each)]
        return replace(self, columns=columns)

    def body(self) -> list[list[Cell]]:
        """Return the rows as a reader sees them, without the headings and the footer."""
        columns = [
            [
                self.cells.get((row, column.name)) or Cell(_rounded(datum, column))
                for row, datum in enumerate(self.data[column.name].tolist())
            ]
            for column in self.columns
        ]
        return [list(row) for row in zip(*columns, strict=True)]

    def last_rows(self) -> list[list[Cell]]:
        """Return the footer's rows as a reader sees them."""
        return [[Cell(row.get(column.name, "")) for column in self.columns] for row in self.footer]

    def notes(self, best: str) -> list[str]:
        """Return the sentences below the table. `best` is the format's word for its best cells."""
        legend = " ".join(sentence.replace("{best}", best) for sentence in self.legend)
        return [*filter(None, [legend]), *self.remarks, *(caveat.text for caveat in self.caveats)]

    def _has_content(self, column: Column) -> bool:
        has_data = self.data[column.name].notna().any()
        return bool(has_data) or any(name == column.name for _, name in self.cells)


def table_from_rows(rows: Sequence[Any], columns: Sequence[Column]) -> Table:
    """Return a plain table. A row is a mapping by the columns' names, or a tuple in their order."""
    import pandas as pd

    data = pd.DataFrame(rows, columns=[column.name for column in columns])
    return Table(data=data, columns=columns)


def checked_columns(chosen: Sequence[str], known: Sequence[str] | Mapping[str, Any]) -> list[str]:
    """Return a user's choice of columns, each once, or refuse it."""
    for name in chosen:
        if not isinstance(name, str) or name not in known:
            raise unknown_name("column", str(name), known)
    return list(dict.fromkeys(chosen))


def _rounded(datum: Any, column: Column) -> str:
    if datum is None or datum != datum:  # Only NaN differs from itself.
        return ""
    if isinstance(datum, bool):
        return "yes" if datum else "no"
    if column.form is None or isinstance(datum, str):  # A study's choices may be text.
        return format(datum, ".12g") if isinstance(datum, float) else one_line(datum)
    return number(datum, column.form)
