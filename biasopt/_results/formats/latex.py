"""A table as LaTeX that fits the page, and needs no package unless it is to break across pages."""

import re
import warnings
from collections.abc import Mapping, Sequence

from biasopt._base.errors import BiasoptError, BiasoptWarning
from biasopt._results.formats.latex_layout import NORMAL, TEXT_WIDTH, Layout, Needs, layout_for
from biasopt._results.formats.latex_text import escaped, visible_part, width_of
from biasopt._results.tables.table import PARTLY_FAILED, Cell, Table
from biasopt._results.text import one_line

_BOLD = 1.15  # How much wider bold type is.
_MARK_WIDTH = 6.8  # In points at the normal size, as are the next two.
_PLUS_MINUS_WIDTH = 11.2  # With a thin space on each side.
_EXPONENT_WIDTH = 4.5  # What "× 10" adds to a number that is written with an "e".
_NARROWEST_NOTES = 230.0  # In points. Notes under a narrower table would be a tower of words.
# Where a long name may break, the best places first. The last is anywhere.
_BREAKS = (r"(?<=[:,;/])", r"(?<=[=_-])|(?<=[a-z])(?=[A-Z])", "")
_ROUNDING = 1e-6
_CALLER = 3  # From here through `Comparison.to_latex` to the line that called it.


def as_latex(
    table: Table,
    *,
    caption: str | None = None,
    label: str | None = None,
    names: Mapping[str, str] | None = None,
    long: bool = False,
) -> str:
    """Return the table as LaTeX. The keywords are those of `Comparison.to_latex`."""
    setter = _Setter(table, names or {}, repeat_problems=long)
    if setter.layout.width > TEXT_WIDTH + _ROUNDING:
        message = (
            f"this table is about {setter.layout.width - TEXT_WIDTH:.0f} pt wider than the text of "
            "a page; choose fewer with columns="
        )
        warnings.warn(message, BiasoptWarning, stacklevel=_CALLER)
    title = _title(caption, label)
    sides = "".join("l" if column.is_text else "r" for column in table.columns)
    head = [r"\hline", setter.heading, r"\hline"]
    body = [*setter.body, r"\hline"]
    body += [*setter.footer, r"\hline"] if setter.footer else []
    body += setter.notes(table)
    if long:
        first_head = [rf"{title} \\", *head, r"\endfirsthead"] if title else []
        head = [*first_head, *head, r"\endhead"]
    environment = "longtable" if long else "tabular"
    lines = [rf"\begin{{{environment}}}{{{sides}}}", *head, *body, rf"\end{{{environment}}}"]
    if (style := setter.layout.style) != NORMAL:
        lines.insert(0, rf"{{{style.size}\setlength{{\tabcolsep}}{{{style.gap}pt}}%")
        lines[-1] += "}"
    if title and not long:
        lines = [
            r"\begin{table}[htbp]",
            r"\centering",
            title,
            r"\smallskip",
            *lines,
            r"\end{table}",
        ]
    return "\n".join(lines) + "\n"


class _Setter:
    """Sets a table's rows as lines of LaTeX, in the layout that suits their widths."""

    def __init__(self, table: Table, names: Mapping[str, str], repeat_problems: bool) -> None:
        self._columns = table.columns
        heading = [Cell(column.title) for column in table.columns]
        body = table.body()
        footer = table.last_rows()
        self._names = _checked_names(names)
        if not repeat_problems and table.columns[0].name == "problem":
            _name_problems_once(body)
        by_column = [[row[i] for row in (*body, *footer)] for i in range(len(table.columns))]
        # Each cell leaves room for its column's longest marks, so that the numbers stay aligned.
        self._marks = [max((len(cell.marks) for cell in own), default=0) for own in by_column]
        self.layout: Layout = layout_for([self._needs(i, own) for i, own in enumerate(by_column)])
        self.heading = _line([self._words(cell.text, i, "b") for i, cell in enumerate(heading)])
        # Rows of two lines need some room between them.
        below = r" \noalign{\smallskip}" if self.layout.style.stacks else ""
        self.body = [self._row(row) + below for row in body]
        self.footer = [self._row(row) for row in footer]

    def notes(self, table: Table) -> list[str]:
        """Return a row across all columns for each of the table's notes."""
        style = self.layout.style
        width = min(TEXT_WIDTH, max(_NARROWEST_NOTES, self.layout.width)) - 2 * style.gap
        size = r"\scriptsize" if style.size == r"\scriptsize" else r"\footnotesize"
        lines = []
        for place, note in enumerate(table.notes("Bold")):
            # The legend names no solver, though one may be called like a word of it.
            is_legend = place == 0 and table.legend
            words = _breakable(note, width) if is_legend else self._breakable(note, width)
            box = _box(f"{size} {words}", width, "t", flush_left=True)
            lines.append(rf"\multicolumn{{{len(self._columns)}}}{{l}}{{{box}}} \\")
        if lines:
            lines.insert(0, r"\noalign{\smallskip}")
        return lines

    def _needs(self, place: int, cells: Sequence[Cell]) -> Needs:
        column = self._columns[place]
        heading = self._width(column.title)
        if column.is_text:
            widest = max(map(self._width, {cell.text for cell in cells}), default=0.0)
            return Needs(heading, widest, widest, is_text=True)
        beside = 0.0
        stacked = 0.0
        for cell in cells:
            value = _number_width(cell.text) * (_BOLD if cell.best else 1)
            spread = _PLUS_MINUS_WIDTH + _number_width(cell.spread) if cell.spread else 0.0
            beside = max(beside, value + spread)
            stacked = max(stacked, value, spread)
        marks = _MARK_WIDTH * self._marks[place]
        return Needs(heading, beside + marks, stacked + marks, is_text=False)

    def _width(self, text: str) -> float:
        return sum(
            width_of(visible_part(self._names[part]) if is_name else part)
            for part, is_name in self._parts(text)
        )

    def _breakable(self, text: str, room: float) -> str:
        return "".join(
            self._names[part] if is_name else _breakable(part, room)
            for part, is_name in self._parts(text)
        )

    def _parts(self, text: str) -> list[tuple[str, bool]]:
        """Split a text round the names that have LaTeX of their own, which notes mention too."""
        if not self._names:
            return [(text, False)]
        longest_first = "|".join(map(re.escape, sorted(self._names, key=len, reverse=True)))
        parts = re.split(rf"(?<!\S)({longest_first})(?=[.,;:]?(?:\s|$))", text)
        return [(part, place % 2 == 1) for place, part in enumerate(parts)]

    def _row(self, cells: Sequence[Cell]) -> str:
        return _line(
            [
                self._words(cell.text, place, "t") if column.is_text else self._number(cell, place)
                for place, (column, cell) in enumerate(zip(self._columns, cells, strict=True))
            ]
        )

    def _words(self, text: str, place: int, anchor: str) -> str:
        """Return a name or a heading, in a box of several lines if its column is too narrow."""
        room = self.layout.widths[place]
        scale = self.layout.style.scale
        if scale * self._width(text) <= room + _ROUNDING:
            parts = self._parts(text)
            return "".join(
                self._names[part] if is_name else escaped(part) for part, is_name in parts
            )
        words = self._breakable(text, room / scale)
        return _box(words, room, anchor, flush_left=self._columns[place].is_text)

    def _number(self, cell: Cell, place: int) -> str:
        if not cell.text:
            return ""
        value = _typeset_number(cell.text)
        value = rf"\textbf{{{value}}}" if cell.best else value
        marks = "".join(map(_mark, cell.marks)) + _blank_marks(self._marks[place] - len(cell.marks))
        if not cell.spread:
            return value + marks
        spread = rf"$\pm$\,{_typeset_number(cell.spread)}"
        if not self.layout.style.stacks:
            return rf"{value}\,{spread}{marks}"
        lines = rf"{value}{marks}\\{spread}{_blank_marks(self._marks[place])}"
        return _box(lines, self.layout.widths[place], "t", flush_left=False)


def _line(cells: Sequence[str]) -> str:
    return " & ".join(cells) + r" \\"


def _box(latex: str, width: float, anchor: str, flush_left: bool) -> str:
    ragged = r"\raggedright" if flush_left else r"\raggedleft"
    return rf"\parbox[{anchor}]{{{width:.1f}pt}}{{{ragged}\strut {latex}\strut}}"


def _breakable(text: str, room: float) -> str:
    """Return text as LaTeX in which a word that is wider than `room` can break."""
    return " ".join(
        r"\allowbreak{}".join(map(escaped, _pieces(word, room, _BREAKS)))
        for word in text.split(" ")
    )


def _pieces(word: str, room: float, breaks: Sequence[str]) -> list[str]:
    """Split a word at the most natural places that make each piece fit."""
    if width_of(word) <= room or not breaks:
        return [word]
    parts = filter(None, re.split(breaks[0], word))
    return [piece for part in parts for piece in _pieces(part, room, breaks[1:])]


def _typeset_number(text: str) -> str:
    if found := re.fullmatch(r"(-?[\d.]+)e([-+]\d+)", text):
        exponent = rf"$\times 10^{{{int(found[2])}}}$"
        return _typeset_number(found[1]) + exponent
    return escaped(text.replace("-", "−"))


def _number_width(text: str) -> float:
    has_exponent = bool(re.search(r"\de[-+]", text))
    return width_of(text.replace("-", "−")) + (_EXPONENT_WIDTH if has_exponent else 0)


def _mark(sign: str) -> str:
    return r"$^\dagger$" if sign == PARTLY_FAILED else f"$^{sign}$"


def _blank_marks(count: int) -> str:
    return r"\phantom{$^+$}" * count


def _name_problems_once(rows: list[list[Cell]]) -> None:
    above = None
    for row in rows:
        problem = row[0]
        if problem == above:
            row[0] = Cell("")
        above = problem


def _checked_names(names: Mapping[str, str]) -> dict[str, str]:
    if not isinstance(names, Mapping) or not all(isinstance(each, str) for each in names.values()):
        raise BiasoptError(f"names is a mapping from a name to its LaTeX, not {names!r}")
    return {one_line(name): latex for name, latex in names.items()}


def _title(caption: str | None, label: str | None) -> str:
    """Return the commands for a caption and a label, or "" if there is neither."""
    if caption is None:
        if label is not None:
            raise BiasoptError("a label refers to a table's number, so it needs a caption")
        return ""
    caption = str(caption)
    if not re.search(r"[\\$]", caption):
        caption = escaped(one_line(caption))
    title = rf"\caption{{{caption}}}"
    if label is None:
        return title
    if not re.fullmatch(r"[\w:./+ -]+", str(label), re.ASCII):
        raise BiasoptError(f"a label holds letters, digits and any of :.-_/+, unlike {label!r}")
    return rf"{title}\label{{{label}}}"
