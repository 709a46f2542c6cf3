"""A table as Markdown."""

import re
from collections.abc import Callable

from biasopt._results.tables.table import WORSE, Cell, Table

_SHORTEST_RULE = 3


def as_markdown(table: Table, spell: Callable[[str], str] = str) -> str:
    """Return a pipe table, followed by a paragraph for each note.

    `spell` rewrites each text before the columns are aligned, for a console that lacks some signs.
    """
    rows = [[Cell(column.title) for column in table.columns], *table.body(), *table.last_rows()]
    columns = []
    for place, column in enumerate(table.columns):
        texts = [spell(_written(row[place])) for row in rows]
        width = max(_SHORTEST_RULE, *map(len, texts))
        heading, *body = (t.ljust(width) if column.is_text else t.rjust(width) for t in texts)
        rule = "-" * (width - 1) + ("-" if column.is_text else ":")
        columns.append([heading, rule, *body])
    lines = [f"| {' | '.join(row)} |\n" for row in zip(*columns, strict=True)]
    return "".join(lines + [f"\n{spell(_escaped(note))}\n" for note in table.notes("Bold")])


def _written(cell: Cell) -> str:
    text = f"**{_escaped(cell.text)}**" if cell.best else _escaped(cell.text)
    text += f" ± {cell.spread}" if cell.spread else ""
    return text + (f" {cell.marks.replace(WORSE, '−')}" if cell.marks else "")


def _escaped(text: str) -> str:
    return re.sub(r"([\\`*_\[\]<>|&~$])", r"\\\1", text)
