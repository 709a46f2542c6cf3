"""An answer as a sequence of changes."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

ROLLOUT_SECONDS = 5.0  # The work that a rollout gets unless the user says otherwise.


class Rollout(NamedTuple):
    """What to change first.

    Attributes
    ----------
    changed : int
        How many nodes the answer changes.
    order : ndarray
        Their positions, in the order in which to change them. On a large network it stops early.
    values : ndarray
        The exact value after each of these changes.
    worth : ndarray
        For every node, what the answer loses if that node alone is left as it was. It is 0 at a
        node that does not change, and NaN where it was not computed.
    obstacle : str
        Why there is no order at all, where more work would not help.
    """

    changed: int
    order: np.ndarray
    values: np.ndarray
    worth: np.ndarray
    obstacle: str = ""

    @classmethod
    def without_order(cls, changed: np.ndarray, obstacle: str = "") -> Rollout:
        """The rollout of which nothing is known but the nodes that are `changed`."""
        worth = np.where(changed, np.nan, 0.0)
        return cls(int(changed.sum()), np.empty(0, int), np.empty(0), worth, obstacle)

    @property
    def limit(self) -> str:
        """What is missing and why, as a clause; "" where nothing is."""
        valued = self.changed - int(np.isnan(self.worth).sum())
        if valued == len(self.order) == self.changed:
            return ""
        if self.obstacle:
            return f"no rollout or worth: {self.obstacle}"
        return (
            f"of {self.changed:,} changed nodes, the rollout orders the first {len(self.order):,} "
            f"and {valued:,} have a worth; in Python, node_table(rollout_seconds=...) goes further"
        )
