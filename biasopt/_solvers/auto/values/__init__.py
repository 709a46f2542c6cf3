"""What `auto` does with values alone."""

import numpy as np

from biasopt._core.search import Search
from biasopt._solvers.auto.values.cycles import Cycles
from biasopt._solvers.auto.values.lines import search_along_lines

DEFAULT_EVALUATIONS = 10_000
_MOST_LEVELS = 12  # With more, their order says more than a memory of each could.


def search_by_values(search: Search) -> None:
    """Go on from the best candidate so far, by evaluations alone, until the budget ends."""
    if search.best is None:
        search.evaluate(search.initial())
    if not search.progress:  # Nothing limits the run yet.
        search.default_budget(max(DEFAULT_EVALUATIONS, 2 * search.evaluations))
    if 0 < len(search.space.levels) <= _MOST_LEVELS:
        with np.errstate(all="ignore"):  # Rises may be huge, infinite or unknown.
            Cycles(search).run()
    else:
        search_along_lines(search)
