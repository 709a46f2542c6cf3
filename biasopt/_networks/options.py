"""What the user asks of a reading, as one record."""

import math
from collections.abc import Sequence, Sized
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

from biasopt._base.errors import BiasoptError, unknown_name
from biasopt._networks.formats.catalogue import ALIASES, FORMATS
from biasopt._networks.formats.maps.profiles import PROFILES

_FURTHEST_SNAP = 1000  # Metres. Beyond this, every end of a town would be tried with every street.


@dataclass(frozen=True)
class ReadOptions:
    """The keyword arguments of `read_network`, which explains them."""

    format: str | None = None
    columns: Sequence[str | int] | str | None = None
    weight: bool | str = False
    directed: bool = False
    encoding: str | None = None
    travel_time: str | None = None
    modes: Sequence[str | int] | str | None = None
    nodes: Any = None
    swap_coordinates: bool = False
    join: float | None = None
    missing_time: float | None = None
    snap: float | None = None
    profile: str | None = None

    def checked(self) -> "ReadOptions":
        """Refuse what no file could mend, and spell the format and the lists in one way."""
        time = self.travel_time
        if time is not None and not (isinstance(time, str) and time):
            raise BiasoptError(f"the travel time is a column's or attribute's name, not {time!r}")
        if self.join is not None and not (_is_amount(self.join) and self.join < math.inf):
            raise BiasoptError(f"--join takes a distance in metres, such as 300; not {self.join!r}")
        if self.snap is not None and not _is_amount(self.snap):
            raise BiasoptError(f"--snap takes a distance in metres, such as 1; not {self.snap!r}")
        if self.snap is not None and self.snap > _FURTHEST_SNAP:
            raise BiasoptError(f"--snap is limited to {_FURTHEST_SNAP:,} metres")
        if self.profile is not None and self.profile not in list(PROFILES):
            raise unknown_name("profile", self.profile, PROFILES)
        if self.missing_time is not None and not _is_amount(self.missing_time):
            raise BiasoptError(
                f"--missing-time takes a number from 0 up, or inf; not {self.missing_time!r}"
            )
        if self.missing_time is not None and time is None:
            raise BiasoptError(
                "--missing-time needs --travel-time, which names the column of times"
            )
        format = _format(self.format)
        return replace(
            self,
            format=format,
            columns=_columns(self.columns, format),
            directed=bool(self.directed),
            modes=_modes(self.modes),
        )


def _is_amount(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and float(value) >= 0


def _format(given: str | None) -> str | None:
    if given is None:
        return None
    format = ALIASES.get(str(given).lower(), str(given).lower())
    if format not in FORMATS:
        raise unknown_name("format", format, FORMATS)
    return format


def _columns(
    columns: Sequence[str | int] | str | None, format: str | None
) -> Sequence[str | int] | None:
    if isinstance(columns, str):
        columns = [column.strip() for column in columns.split(",")]
    count = len(columns) if isinstance(columns, Sized) else 0
    if columns is not None and count != 2 and not (count > 2 and format == "adjlist"):
        raise BiasoptError(f"--columns takes two columns, such as from,to or 1,2; not {columns!r}")
    return columns


def _modes(modes: Sequence[str | int] | str | None) -> Sequence[str | int] | None:
    if modes is None:
        return None
    return list(modes) if isinstance(modes, list | tuple | set) else str(modes).split(",")
