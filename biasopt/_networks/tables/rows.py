"""Text or a workbook as rows of cells: separators, quotes and comments."""

import csv
import io
import re
import warnings
from array import array
from collections.abc import Iterable, Iterator, MutableSequence
from dataclasses import dataclass, field
from itertools import chain, compress, islice
from sys import intern
from typing import Any
from unicodedata import normalize

from biasopt._networks.input.limits import MAX_ENTRIES, Unreadable, check_bytes
from biasopt._networks.input.source import Source, damaged, needed

_COMMENTS = ("#", "%")
_QUOTED = re.compile(r'"[^"]*"')
_NUMBER = r"[-+]?\d+([.,]\d+)?([eE][-+]?\d+)?"
_NUMBERS = re.compile(r"[-+.,\deE\s]+")
_PYTHON_PAIR = re.compile(r"\[?[(\[]([^()\[\],]+,[^()\[\]]+)[)\]]\]?,?")
_PYTHON_DICT = re.compile(r"([^{]+)[ ,;\t](\{(?:['\"].*)?\})")
_PYTHON_TUPLES = re.compile(r"\(?(\([^()]*\))[ ,;\t]+(\([^()]*\))(?:[ ,;\t]+(.*?))?\)?")
_PYTHON_TUPLE = re.compile(r"\([^()]*,[^()]*\)")
_Lines = Iterable[tuple[int, str]]


@dataclass
class Table:
    """Rows with at least one filled cell, and the line on which each starts.

    `delimiter` is " " for any white space and "" for a sheet. `comments` are the comment
    lines, cut into cells like the rows, since one may be the header. `headed` says that the
    format itself makes the first row a header.
    """

    delimiter: str
    rows: list[list[str]] = field(default_factory=list)
    lines: MutableSequence[int] = field(default_factory=lambda: array("q"))
    comments: list[tuple[int, list[str]]] = field(default_factory=list)
    headed: bool = False

    def below(self, count: int) -> "Table":
        """The table without its first `count` rows."""
        return Table(self.delimiter, self.rows[count:], self.lines[count:], self.comments)

    def only(self, kept: list[bool]) -> "Table":
        """The table with the rows that are `kept`."""
        rows, lines = list(compress(self.rows, kept)), array("q", compress(self.lines, kept))
        return Table(self.delimiter, rows, lines, self.comments)


def load_table(source: Source, *, hash_names: bool = False) -> Table:
    """The file's table. With `hash_names`, a full row that starts with # is no comment."""
    if source.data.startswith(b"\xd0\xcf\x11\xe0"):
        raise Unreadable("old or password-protected Excel files cannot be read; save it as xlsx")
    if source.data.startswith(b"PAR1"):
        return _parquet(source)
    if source.data.startswith(b"PK\x03\x04"):
        table = _sheet(source)
    else:
        table = _split(source.lines(), hash_names)
    # Margins: empty columns to the left and right of the table.
    rows = table.rows
    if rows and not any(row[0] for row in rows):
        left = min(next(i for i, cell in enumerate(row) if cell) for row in rows)
        rows[:] = [row[left:] for row in rows]
    if any(not row[-1] for row in rows):
        right = max(next(i for i in range(len(row), 0, -1) if row[i - 1]) for row in rows)
        rows[:] = [row[:right] for row in rows]
    # Columns lined up with as many tabs as it takes.
    if table.delimiter == "\t" and len(set(map(len, rows))) > 1 and all(row[0] for row in rows):
        packed = [[cell for cell in row if cell] for row in rows]
        if len(set(map(len, packed))) == 1:
            rows[:] = packed
    # Whole lines pasted into the first column of a spreadsheet.
    if rows and table.delimiter != " " and not hash_names:
        pairs = all(re.fullmatch(r"\d+ +\d+", row[0]) for row in rows[1:])
        pairs = pairs and len(rows) > 2 and not any(" " in "".join(row[1:2]) for row in rows[1:])
        if pairs or all(len(row) == 1 for row in rows):
            return _split(zip(table.lines, (row[0] for row in rows), strict=True), hash_names)
    return table


def _split(numbered: _Lines, hash_names: bool) -> Table:
    lines = iter(numbered)
    head: list[tuple[int, str]] = []
    sample: list[str] = []
    for number, line in lines:
        if bare := line.strip():
            head.append((number, line))
            if not bare.startswith(_COMMENTS):
                sample.append(bare[:20_000])
            if len(sample) == 200:
                break
    # What Python prints: a pair a line, or networkx's "u v {'weight': 2}".
    pairs = bool(sample) and all(map(_PYTHON_PAIR.fullmatch, sample))
    dicts = bool(sample) and all(
        line[-1] == "}" and _PYTHON_DICT.fullmatch(line) for line in sample
    )
    tuples = bool(sample) and all(map(_PYTHON_TUPLES.fullmatch, sample))  # A lattice's nodes.
    lists = not pairs and not any(_PYTHON_TUPLE.sub("", line).strip(" ,;\t") for line in sample)
    if head and re.fullmatch(r'(?i)"?sep=."?', head[0][1]):
        delimiter = head.pop(0)[1].strip('"')[-1]
    else:
        delimiter = _delimiter([line.partition("{")[0] for line in sample] if dicts else sample)

    # Between numbers, tabs and spaces are often mixed.
    numeric = delimiter == "\t" and all(map(_NUMBERS.fullmatch, sample[1:] or sample))

    table = Table(delimiter)
    lines = chain(head, lines)
    for number, line in lines:
        bare = line.strip()
        if not bare:
            continue
        if bare.startswith(_COMMENTS):
            cells = bare.split(delimiter.strip(" ") or None)
            full = table.rows and len(cells) == len(table.rows[0]) and bare[1:2].strip()
            if not (hash_names and full):
                table.comments.append((number, [cell.strip() for cell in cells]))
                continue
        extra = []
        if pairs and not tuples and (found := _PYTHON_PAIR.fullmatch(bare)):
            line = re.sub(r"(^|, *)'([^']*)'(?=,|$)", r'\1"\2"', found[1])
        elif dicts and (found := _PYTHON_DICT.fullmatch(bare)):
            line, extra = found[1], [found[2]]
        if lists and not _PYTHON_TUPLE.sub("", bare).strip(" ,;\t"):
            cells, extra = _PYTHON_TUPLE.findall(bare), []
        elif tuples and (found := _PYTHON_TUPLES.fullmatch(bare)):
            cells, extra = list(filter(None, found.groups())), []
        elif '"' in line:
            cells = _unquote(line, lines, delimiter, number)
        elif delimiter == " " or (numeric and " " in bare and _NUMBERS.fullmatch(bare)):
            cells = line.split()
        else:
            cells = [cell.strip() for cell in line.split(delimiter)]
        if any(cells):
            # A name is held once, however many rows it stands in.
            table.rows.append([*map(intern, cells)] + extra)  # noqa: RUF005 (+ leaves no slack)
            table.lines.append(number)
    return table


def _delimiter(sample: list[str]) -> str:
    sample = [re.sub(r"([,;])\s+", r"\1 ", _QUOTED.sub("q", line)) for line in sample]

    def merit(mark: str) -> tuple[int, int]:
        counts = [line.count(mark) for line in sample]
        return sum(map(bool, counts)), -len(set(counts))

    best = max("\t;,|", key=merit)
    if 2 * merit(best)[0] < max(len(sample), 1) and not (sample and best in sample[-1]):
        return " "
    words = [line.split() for line in sample]
    even = len({len(line) for line in words}) == 1
    if best == "\t":  # Tabs and spaces mixed, rather than names with spaces.
        mixed = even or all(map(_NUMBERS.fullmatch, sample))
        return " " if mixed and merit(best)[0] < len(sample) else best
    if best == "," and even and len(words[0]) > 2:  # Decimal commas between spaces.
        commas = (word for line in words for word in line if "," in word)
        return " " if all(re.fullmatch(_NUMBER, word) for word in commas) else best
    return " " if even and len(words[0]) > 1 and merit(best)[0] < len(sample) - 1 else best


def _unquote(line: str, rest: Iterator[tuple[int, str]], delimiter: str, number: int) -> list[str]:
    """The cells of a row with quotes, which may run on into the next lines."""
    if delimiter == " ":
        line = line.replace("\t", " ").strip()
    # Only a well-formed row may run on, or a stray quote would swallow its neighbours.
    more = (text + "\n" for _, text in islice(rest, 100))
    try:
        cells = next(csv.reader([line + "\n"], delimiter=delimiter, skipinitialspace=True))
        if cells[-1].endswith("\n"):
            lines = chain([line + "\n"], more)
            cells = next(csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True))
    except (csv.Error, ValueError):
        raise Unreadable("a quote is opened and not closed", number) from None
    return [cell.strip() for cell in cells]


def _parquet(source: Source) -> Table:
    parquet = needed("pyarrow.parquet", "Parquet files", "parquet")
    with damaged("Parquet file"):
        file = parquet.ParquetFile(io.BytesIO(source.data))
        about = file.metadata
        _check_cells(about.num_rows * about.num_columns)
        check_bytes(sum(about.row_group(i).total_byte_size for i in range(about.num_row_groups)))
        frame = file.read(use_threads=False).to_pandas(integer_object_nulls=True, use_threads=False)
    return frame_table(frame)


def frame_table(frame: Any, *, index: bool = False) -> Table:
    """A pandas frame as text. Its index comes first, on request or if it holds names."""
    header = [str(name) for name in frame.columns]
    if index or frame.index.dtype.kind not in "iu" or any(frame.index.names):
        header = [str(name or "") for name in frame.index.names] + header
        frame = frame.reset_index(allow_duplicates=True)
    rows = [header]
    for row in frame.astype(object).where(frame.notna(), "").to_numpy().tolist():
        # A float column makes 1.0 of the node 1.
        rows.append(
            [str(c).removesuffix(".0") if type(c) is float else str(c).strip() for c in row]
        )
    return Table("", rows, array("q", range(1, len(rows) + 1)), headed=True)


def _check_cells(count: int) -> None:
    if count > MAX_ENTRIES:
        raise Unreadable(f"it has more than the limit of {MAX_ENTRIES:,} cells")


def _sheet(source: Source) -> Table:
    import openpyxl

    if not openpyxl.DEFUSEDXML:  # Without it, openpyxl expands XML entities.
        raise Unreadable(
            "workbooks are safe to read only with defusedxml; run pip install defusedxml, and "
            "leave OPENPYXL_DEFUSEDXML unset"
        )
    tables, cells = {}, 0
    with damaged("workbook"), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # About styles and extensions, which we do not read.
        book = openpyxl.load_workbook(io.BytesIO(source.data), read_only=True, data_only=True)
        for sheet in book.worksheets:
            sheet.reset_dimensions()  # Exporters often declare them wrongly.
            table = Table("")
            for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
                cells += len(values) + 10
                _check_cells(cells)
                row = ["" if v is None else normalize("NFC", str(v).strip()) for v in values]
                if any(row):
                    table.rows.append(row)
                    table.lines.append(number)
            if table.rows:
                tables[sheet.title] = table
    names = list(tables)
    # Notes are a single column of text; any other sheet may be the network.
    likely = [
        name
        for name, table in tables.items()
        if sum(map(bool, table.rows[-1])) > 1 or re.fullmatch(r"\S+[ ,;]\S+", table.rows[-1][-1])
    ]
    likely = [name for name in likely if re.search(source.prefers, name.lower())] or likely
    default = names.index(likely[0]) if len(likely) == 1 else None
    table = tables[names[source.choose("sheet", names, default)]]
    width = max(map(len, table.rows))
    _check_cells(width * len(table.rows))
    for row in table.rows:
        row += [""] * (width - len(row))
    return table
