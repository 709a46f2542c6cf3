"""A pandas frame as the cells of text that a file of it would hold."""

from collections.abc import Hashable
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any

from biasopt._base.frames import is_numbered

if TYPE_CHECKING:
    import numpy as np
    import pandas as pd


class Cell(str):
    """The text of a value in memory. It carries that value, which may turn out to be a node."""

    __slots__ = ("value",)
    value: Any


def value_in(cell: Any) -> Any:
    """Return what a cell was made of."""
    return cell.value if isinstance(cell, Cell) else cell


def has_row_labels(frame: "pd.DataFrame") -> bool:
    """Say whether a frame's index means more than the numbers of its rows."""
    index = frame.index
    if index.dtype.kind not in "iu" or any(name is not None for name in index.names):
        return True
    if len(index) != frame.shape[1] and is_numbered(index):
        return False
    # The rows of a matrix have the labels of its columns, and those of a crosstab most of them.
    side = [str(label) for label in index.tolist()]
    top = [str(label) for label in frame.columns]
    is_plain = top == [str(number) for number in range(len(top))]
    if set(side) == set(top):
        return not (is_plain and side == top)
    shared = len(set(side) & set(top))
    return not (is_plain or is_numbered(index)) and 2 * shared >= min(len(side), len(top)) > 2


def header_of(frame: "pd.DataFrame", *, index: bool) -> list[str]:
    """Return the titles of the columns, after those of the index if it is wanted."""
    names = ["" if name is None else str(name) for name in frame.index.names]
    return names * index + [_cell(title) for title in _titles(frame)]


def rows_of(frame: "pd.DataFrame", *, index: bool) -> list[list[str]]:
    """Return the cells of each row, after those of the index if it is wanted."""
    import numpy as np

    levels = frame.index.nlevels * index
    cells = np.empty((len(frame), levels + frame.shape[1]), object)
    for level in range(levels):
        cells[:, level] = cells_of(frame.index.get_level_values(level))
    # Numbers of one type are taken together, so that a wide frame is as quick as a long one.
    blocks: dict[Any, list[int]] = {}
    for column, dtype in enumerate(frame.dtypes):
        if isinstance(dtype, np.dtype) and dtype.kind in "biuf":
            blocks.setdefault(dtype, []).append(column)
        else:
            cells[:, levels + column] = cells_of(frame.iloc[:, column])
    for columns in blocks.values():
        block = frame.iloc[:, columns].to_numpy()
        cells[:, levels + np.array(columns)] = cells_of(block.ravel()).reshape(block.shape)
    rows: list[list[str]] = cells.tolist()
    return rows


def cells_of(values: "np.ndarray | pd.Index | pd.Series") -> "np.ndarray":
    """Return a cell for each value, which is empty where the value is missing."""
    import numpy as np
    import pandas as pd

    try:
        codes, distinct = pd.factorize(values)
    except (TypeError, NotImplementedError):  # Lists and dicts cannot be looked up.
        distinct = values
        codes = np.where(np.asarray(pd.isna(values)), -1, np.arange(len(values)))
    cells = np.empty(len(distinct) + 1, object)
    cells[:] = [*map(_cell, distinct.tolist()), ""]
    return np.asarray(cells[codes])


def with_whole_labels(frame: "pd.DataFrame") -> "pd.DataFrame":
    """Undo what pandas does to a matrix whose nodes are tuples: it spreads them over levels."""
    levels = frame.index.nlevels
    if 1 < levels == frame.columns.nlevels and frame.index.isin(frame.columns).any():
        frame = frame.set_axis(frame.index.to_flat_index())
        return frame.set_axis(frame.columns.to_flat_index(), axis=1)
    return frame


def _titles(frame: "pd.DataFrame") -> list[Hashable]:
    """Return one title for each column, of the several levels that `pivot` and `agg` leave."""
    columns = frame.columns
    if columns.nlevels == 1:
        return list(columns.tolist())
    if columns.names[-1] is not None and columns.droplevel(-1).nunique() == 1:
        return list(columns.get_level_values(-1).tolist())
    return [" ".join(map(str, parts)) for parts in columns]


def _cell(value: Any) -> str:
    if getattr(value, "ndim", 0) == 1 or isinstance(value, list):  # Arrow has no tuples.
        value = tuple(value if isinstance(value, list) else value.tolist())
    text = _text(value)
    if not text or (type(value) is str and text == value):
        return text
    cell = Cell(text)
    cell.value = value
    return cell


def _text(value: Any) -> str:
    if type(value) is float:  # A float column makes 1.0 of the node 1.
        return repr(value).removesuffix(".0")
    if isinstance(value, str | int | Integral) or not isinstance(value, Real):
        return str(value).strip()
    return _text(float(value))
