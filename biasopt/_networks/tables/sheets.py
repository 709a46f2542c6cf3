"""A workbook's sheet as rows of cells."""

import io
import re
import warnings
from bisect import bisect_left, bisect_right
from typing import NamedTuple
from unicodedata import normalize

from biasopt._networks.input.limits import Unreadable, check_cells
from biasopt._networks.input.source import Source, damaged
from biasopt._networks.tables.headers import find_ends

# Cells of one column that are merged: its letters, the first row and the last.
_MERGED = re.compile(rb'mergeCell\s+ref="([A-Z]{1,3})(\d{1,7}):\1(\d{1,7})"')
_TITLE_ROWS = 20


class Sheet(NamedTuple):
    """The rows that have a filled cell, and the number of each."""

    rows: list[list[str]]
    lines: list[int]


def read_sheet(source: Source) -> Sheet:
    """Return the sheet that the user named, or else the evident one."""
    import openpyxl
    from openpyxl.reader.excel import ExcelReader

    if not openpyxl.DEFUSEDXML:  # Without it, openpyxl expands XML entities.
        raise Unreadable(
            "workbooks are safe to read only with defusedxml; run pip install defusedxml, and "
            "leave OPENPYXL_DEFUSEDXML unset"
        )
    sheets = {}
    cells = 0
    with damaged("workbook"), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # About styles and extensions, which we do not read.
        reader = ExcelReader(io.BytesIO(source.data), read_only=True, data_only=True)
        reader.read()
        members = {sheet.name: link.target for sheet, link in reader.parser.find_sheets()}
        for worksheet in reader.wb.worksheets:
            worksheet.reset_dimensions()  # Exporters often declare them wrongly.
            sheet = Sheet([], [])
            for number, values in enumerate(worksheet.iter_rows(values_only=True), 1):
                cells += len(values) + 10
                check_cells(cells)
                row = ["" if v is None else normalize("NFC", str(v).strip()) for v in values]
                if any(row):
                    sheet.rows.append(row)
                    sheet.lines.append(number)
            if sheet.rows:
                sheets[worksheet.title] = sheet
    name = _choose(source, sheets)
    sheet = sheets[name]
    width = max(map(len, sheet.rows))
    check_cells(width * len(sheet.rows))
    for row in sheet.rows:
        row += [""] * (width - len(row))
    with damaged("workbook"):
        _fill_merged(sheet, reader.archive.read(members[name]))
    return sheet


def _choose(source: Source, sheets: dict[str, Sheet]) -> str:
    names = list(sheets)
    # Notes are a single column of text; any other sheet may be the network.
    likely = [
        name
        for name, sheet in sheets.items()
        if sum(map(bool, sheet.rows[-1])) > 1 or re.fullmatch(r"\S+[ ,;]\S+", sheet.rows[-1][-1])
    ]
    likely = [name for name in likely if re.search(source.prefers, name.lower())] or likely
    default = names.index(likely[0]) if len(likely) == 1 else None
    return names[source.choose("sheet", names, default)]


def _fill_merged(sheet: Sheet, markup: bytes) -> None:
    """Repeat a cell in each row that it spans.

    openpyxl tells of merged cells only if it holds the whole workbook in memory, so they are
    looked up in the sheet's markup.
    """
    from openpyxl.utils import column_index_from_string

    filled = 0
    for letters, first, last in _MERGED.findall(markup):
        column = column_index_from_string(letters.decode()) - 1
        start = bisect_left(sheet.lines, int(first))
        rows = sheet.rows[start : bisect_right(sheet.lines, int(last))]
        filled += len(rows)
        check_cells(filled)
        # The titles of a header with two rows are merged too, and are no nodes.
        if rows and column < len(rows[0]) and not _is_header(sheet, start):
            for row in rows[1:]:
                row[column] = row[column] or rows[0][column]


def _is_header(sheet: Sheet, row: int) -> bool:
    found = find_ends(sheet.rows[row]) if row < _TITLE_ROWS else None
    return found is not None and (found[1] or row == 0)
