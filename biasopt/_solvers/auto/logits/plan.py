"""What `auto` does where the variables are logits of a walker's moves."""

from __future__ import annotations

import math
from contextlib import suppress

import numpy as np

from biasopt._core.arcs import Arcs
from biasopt._core.budget import BudgetSpent
from biasopt._core.search import Search
from biasopt._core.shortfall import ENOUGH_GRADIENTS
from biasopt._solvers.auto.budget import StepTooLarge
from biasopt._solvers.auto.logits.rerouting import Rerouting
from biasopt._solvers.auto.logits.reversible import search_reversible
from biasopt._solvers.auto.logits.starts import Starts

# The default budget is so many gradients, but its work is kept between these rough seconds.
_GRADIENTS = 6000
_WORK = 2.0, 30.0
_FEWEST_GRADIENTS = 200  # However dear they are.
_PROOF_PATIENCE = 4  # A convex search ends by itself, and may take this many times as long.
_TOUR_SHARE = 0.7  # Of a time limit. No descent gains as much in that time as a better tour does.
_HURRIED = "the budget was too short for the search to converge, so a longer one may gain more"


def search_logits(search: Search, arcs: Arcs) -> None:
    """Search until the budget ends the run, or until the answer is proved."""
    # The tour comes first, so that its work is not taken out of the default budget.
    tour = arcs.tour(_TOUR_SHARE * (search.time_limit or math.inf))
    if tour is not None:
        search.evaluate(tour)
    each = search.costs.gradient
    work = max(float(np.clip(_GRADIENTS * each, *_WORK)), _FEWEST_GRADIENTS * each)
    search.default_budget(work=search.work + work * (_PROOF_PATIENCE if arcs.convex else 1))
    if (hint := arcs.hint) is not None:
        search.evaluate(hint)
    with np.errstate(all="ignore"), suppress(StepTooLarge):
        if arcs.reversible:
            search_reversible(search, arcs)
        else:
            _reroute(search, Rerouting(search, arcs, Starts(search, arcs, tour)))


def _reroute(search: Search, rerouting: Rerouting) -> None:
    """Run the search, and leave a note if the budget cut it short."""
    try:
        rerouting.run()
    except (BudgetSpent, StepTooLarge):
        # The runner has its own words for a run that hardly began.
        if search.gradients >= ENOUGH_GRADIENTS and rerouting.was_hurried():
            search.conclude(note=_HURRIED)
