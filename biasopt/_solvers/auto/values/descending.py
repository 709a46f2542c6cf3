"""Go downhill by single changes, and try first those that promise the most."""

import math

import numpy as np

from biasopt._solvers.auto.values.memo import rise_between
from biasopt._solvers.auto.values.position import Position

TAIL = 3.0  # The errors of remembered rises have a Pareto tail with this exponent.
_CATCHING_UP = 0.15  # A descent that is behind goes on while it expects to close this share.
_SETTLED = 0.1  # Otherwise, while it expects this share of a usual size, over √variables.
_HEAD_START = 2  # Of the upward direction, in gains. On walks it is the better one more often.
_BATCH = 0.02  # The share of all changes that is tried on one forecast.


def survey(position: Position) -> None:
    """Offer each variable a neighbouring level, and take the changes that do no harm.

    The direction that has done better so far comes first. The other is tried only where the first
    did much harm, since a variable that matters little has little to gain either.
    """
    variables, levels = position.rises.shape
    records = {1: _HEAD_START, -1: 0}  # Gains less losses.
    harm = 0.0  # The sum of the logarithms of the rises, ...
    harmful = 0  # ... and their number.
    for i in position.search.rng.permutation(variables).tolist():
        for direction in sorted(records, key=records.__getitem__, reverse=True):
            level = position.at.item(i) + direction
            if not 0 <= level < levels:
                continue
            taken = position.tries(i, level)
            records[direction] += 1 if taken else -1
            if taken:
                break
            if 0 < (rise := position.rises.item(i, level)) < math.inf:
                harm += math.log(rise)
                harmful += 1
                if math.log(rise) < harm / harmful:
                    break


def descend(position: Position, rival: float = math.inf) -> None:
    """Try the changes with the largest expected gain, for as long as they promise enough.

    While the value is above that of a `rival`, they must promise to make up a part of the gap.
    """
    variables, levels = position.rises.shape
    usual = float(np.median(position.scales.sizes()))
    batch = math.ceil(_BATCH * position.changes)
    is_open = np.ones((variables, levels), bool)  # Whether a change is yet to be tried from here.
    while True:
        gains = np.where(is_open, _expected_gains(*position.forecast()), 0.0)
        gap = rise_between(rival, position.value)
        enough = _CATCHING_UP * gap if gap > 0 else _SETTLED * usual / math.sqrt(variables)
        if not gains.sum() > enough:
            return
        for change in np.argpartition(-gains.ravel(), batch - 1)[:batch].tolist():
            i, level = divmod(change, levels)
            if gains.item(change) > 0:
                value = position.value
                position.tries(i, level)
                if rise_between(value, position.value) < 0:
                    is_open[:] = True
                else:  # Closing the way back too keeps a descent from circling on a plateau.
                    is_open[i, [level, position.at[i]]] = False


def _expected_gains(rises: np.ndarray, doubts: np.ndarray) -> np.ndarray:
    """By how much each change may be expected to lower the value, if it is kept only then."""
    with np.errstate(all="ignore"):  # A fresh memory has no doubt, and so no luck.
        luck = doubts / 2 / (1 + abs(rises) / (doubts * (TAIL - 1))) ** (TAIL - 1)
    return np.asarray(np.maximum(-rises, 0.0) + np.where(luck > 0, luck, 0.0))
