"""Tables of other libraries, as pandas holds them."""

import sys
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


def is_numbered(axis: "pd.Index") -> bool:
    """Say whether rows or columns have only the numbers that pandas makes up for them."""
    return type(axis).__name__ == "RangeIndex" and axis.name is None


def _converted(given: Any) -> Any:
    try:
        made = given.to_pandas()
    except (ImportError, ValueError) as error:  # polars needs pyarrow for it.
        raise BiasoptError(f"to_pandas() of this {type(given).__name__} failed: {error}") from None
    titles = list(getattr(made, "columns", ()))
    if titles and titles == [f"column_{i}" for i in range(len(titles))]:  # Made up by polars.
        made.columns = range(len(titles))
    return made
