"""What `auto` does where the variables are logits of a walker's moves."""

from __future__ import annotations

import math
from contextlib import suppress

import numpy as np

from biasopt._core.arcs import Arcs
from biasopt._core.search import Search
from biasopt._solvers.auto.budget import StepTooLarge
from biasopt._solvers.auto.logits.rerouting import Rerouting
from biasopt._solvers.auto.logits.reversible import search_reversible

# The default budget is so many gradients, but its work is kept between these rough seconds.
_GRADIENTS = 6000
_WORK = 2.0, 30.0
_FEWEST_GRADIENTS = 200  # However dear they are.
_PROOF_PATIENCE = 4  # A convex search ends by itself, and may take this many times as long.
_TOUR_SHARE = 0.7  # Of a time limit. No descent gains as much in that time as a better tour does.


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
            Rerouting(search, arcs).run(tour)
