"""Real values among levels: the nearest level, and the cell between two that a variable is in."""

from typing import NamedTuple

import numpy as np

from biasopt._core.space import Space


class Penalty(NamedTuple):
    """½ `weight` (x − below)(above − x) for each variable x between two of the `levels`."""

    levels: np.ndarray
    weight: np.ndarray


def levels_of(space: Space) -> np.ndarray:
    """The levels to round to. In an interval they are −1, 0 and 1, as far as it holds them."""
    levels = np.array(space.levels or np.unique(np.clip([-1.0, 0.0, 1.0], *space.ends)))
    return levels if len(levels) > 1 else np.array(space.ends)


def nearest(levels: np.ndarray, point: np.ndarray) -> np.ndarray:
    """The nearest level to each value."""
    return np.asarray(levels[((levels[1:] + levels[:-1]) / 2).searchsorted(point)])


def within_limit(space: Space, point: np.ndarray) -> np.ndarray:
    """Return a copy in which only as many variables differ from 0 as may, the largest ones."""
    point = point + 0.0  # −0.0 becomes 0.0.
    if space.max_changes is not None:
        point[np.argsort(-abs(point))[space.max_changes :]] = 0.0
    return np.asarray(point)


def cells_of(levels: np.ndarray, point: np.ndarray, slopes: np.ndarray) -> np.ndarray:
    """For each variable, the k for which it moves between the levels k and k + 1.

    One that sits on a level leaves it to the side where the value falls more.
    """
    down, up = levels[1:-1].searchsorted(point, "left"), levels[1:-1].searchsorted(point, "right")
    return np.where(-in_cells(slopes, up) > in_cells(slopes, down), up, down)


def in_cells(table: np.ndarray, cells: np.ndarray) -> np.ndarray:
    """Each variable's entry, where the table may have a row for each cell."""
    return table[cells, np.arange(len(cells))] if table.ndim > 1 else table
