"""Tables of other libraries, as pandas holds them."""

import sys
from collections.abc import Hashable
from typing import TYPE_CHECKING, Any

from biasopt._base.errors import BiasoptError

if TYPE_CHECKING:
    import pandas as pd


def as_frame(given: Any) -> "pd.DataFrame | None":
    """Return a table as a pandas frame, or None for anything else.

    A table is a frame, a series, an array with named fields, or an object with `to_pandas`.
    """
    if type(given).__name__ == "LazyFrame":
        given = given.collect()
    if hasattr(given, "to_pandas"):
        given = _converted(given)
    elif getattr(getattr(given, "dtype", None), "names", None):
        from pandas import DataFrame

        given = DataFrame(given)
    pandas = sys.modules.get("pandas")  # Whoever has a frame has loaded pandas.
    if pandas and isinstance(given, pandas.Series):
        given = given.to_frame("value" if given.name is None else given.name)
    return given if pandas and isinstance(given, pandas.DataFrame) else None


def as_labelled(name: str, given: Any) -> Any:
    """Return a table with a value for each label as a pandas series, and anything else as it is.

    The labels are its index, or the first of two columns. A bare column of polars or Arrow has
    none, and becomes an array.
    """
    if not (hasattr(given, "to_pandas") or hasattr(given, "iloc")):
        return given
    if not any(hasattr(given, labels) for labels in ("columns", "iloc", "coords")):
        return given.to_pandas().to_numpy()
    frame = as_frame(given)
    if frame is None:
        return given
    if frame.shape[1] == 2 and _begins_with_labels(frame):
        frame = frame.set_index(frame.columns[0])
    if frame.shape[1] != 1:
        raise BiasoptError(
            f"{name} has {frame.shape[1]} columns; give one that is indexed by node, as in "
            "frame.set_index('node')['value']"
        )
    series = frame.iloc[:, 0]
    if not series.index.is_unique:
        first: dict[Hashable, Any] = {}
        for label, value in series.dropna().items():
            if first.setdefault(label, value) != value:
                raise BiasoptError(f"{name} gives {label!r} both {first[label]} and {value}")
    return series


def _begins_with_labels(frame: "pd.DataFrame") -> bool:
    """Say whether the labels are in the first column. Sorting and filtering keep rows' numbers."""
    if is_numbered(frame.index):
        return True
    if frame.index.name is not None or frame.index.dtype.kind not in "iu":
        return False
    return frame.dtypes.iloc[0].kind == "O" or str(frame.columns[0]).casefold() in ("node", "id")


def is_numbered(axis: Any) -> bool:
    """Say whether rows or columns have only the numbers that pandas makes up for them."""
    is_range = type(axis).__name__ == "RangeIndex"
    return is_range and axis.name is None and (axis.start, axis.step) == (0, 1)


def _converted(given: Any) -> Any:
    try:
        made = given.to_pandas()
    except (ImportError, ValueError) as error:  # polars needs pyarrow for it.
        raise BiasoptError(f"to_pandas() of this {type(given).__name__} failed: {error}") from None
    titles = list(getattr(made, "columns", ()))
    if titles and titles == [f"column_{i}" for i in range(len(titles))]:  # Made up by polars.
        made.columns = range(len(titles))
    return made
