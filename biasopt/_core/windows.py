"""Small changes among neighbouring variables, scored by row updates and metered."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from biasopt._base.errors import BiasoptError
from biasopt._core.capabilities import Annealed, Local
from biasopt._core.meter import Meter
from biasopt._core.space import variable_numbers

_MEMBERS = 16  # An accepted move costs time in proportion to these.
_LONGEST_WORK = 0.3  # Neither Ctrl-C nor the time limit can end a kernel.
_LONGEST_SHARE = 0.03  # Of a time limit.
_UPDATE_ERROR = 1e-6  # Far above what trusted row updates lose.
_SEARCH_WORK = 5e-5, 6e-8  # Of a search through the network: fixed, and for each variable.
_PATCH_WORK = 5e-4

Numbers = Sequence[float] | np.ndarray


class Windows:
    """Cheap scoring of small changes to biases, as ``search.windows``. It needs exact values.

    A *window* is some variables, given by their positions in a candidate. Once it is open, any
    change among them is scored in time linear in the nodes, and is charged as one evaluation. Row
    updates can lose digits, so nothing here becomes the best until ``search.evaluate`` scores it.
    """

    def __init__(self, meter: Meter, local: Local) -> None:
        self._meter = meter
        self._local = local
        self._search = meter.account

    def size(self, levels: Numbers | None = None) -> int:
        """Return how many variables a window should hold, for speed and memory.

        Parameters
        ----------
        levels : array_like, optional
            The values to choose among, ascending. By default, the problem's levels.
        """
        return min(_MEMBERS, self._local.most_members(self._levels(levels)))

    def work(self, members: int, levels: Numbers | None = None) -> float:
        """Return the work of opening a window on so many variables.

        Parameters
        ----------
        members : int
            The number of variables.
        levels : array_like, optional
            The values to choose among, ascending. By default, the problem's levels.
        """
        return self._local.window_work(members, self._levels(levels))

    @property
    def combination_work(self) -> float:
        """The work of one combination in `screen`."""
        return self._local.combination_work()

    def region(self, variable: int) -> np.ndarray:
        """Return the variables in the order of their distance in the network from one of them.

        Parameters
        ----------
        variable : int
            The position in a candidate of the one at the centre.
        """
        fixed, each = _SEARCH_WORK
        self._meter.book(work=fixed + each * self._search.space.size)
        return self._local.region(variable_numbers(self._search.space, [variable])[0])

    def groups(self, variables: Iterable[int], size: int) -> Sequence[np.ndarray]:
        """Split variables at random into groups that lie close together in the network.

        Parameters
        ----------
        variables : sequence of int
            Positions in a candidate.
        size : int
            How many go into a group.
        """
        chosen = np.unique(variable_numbers(self._search.space, variables))
        return self._local.groups(self._search.rng.permutation(chosen), max(1, size))

    def patches(self, variables: Iterable[int], wide: bool = False) -> Sequence[np.ndarray]:
        """Split variables into the parts that are connected in the network.

        Parameters
        ----------
        variables : sequence of int
            Positions in a candidate.
        wide : bool, default False
            Also connect two variables that have a common neighbour.
        """
        self._meter.book(work=_PATCH_WORK)
        return self._local.patches(variable_numbers(self._search.space, variables), wide)

    def anneal(
        self,
        candidate: np.ndarray,
        members: Iterable[int],
        temperatures: Numbers,
        levels: Numbers | None = None,
    ) -> Annealed:
        """Sweep a window once at each temperature, with moves of single members and of pairs.

        A move that was hopeless when it was last scored is mostly skipped, at no charge. It keeps
        to ``max_changes``, and leaves one evaluation of the budget to score its result.

        Parameters
        ----------
        candidate : array_like
            A value for each free node.
        members : sequence of int
            The positions in `candidate` that may change.
        temperatures : array_like
            One for each sweep, in the units of the value.
        levels : array_like, optional
            The values to choose among, ascending. An interval needs them.

        Returns
        -------
        named tuple
            The candidates ``best`` and ``last``, and the ``value`` of the best by row updates.
        """
        search = self._search
        chosen = self._levels(levels)
        window = self._members(candidate, members, chosen)
        found = self._local.anneal(
            np.asarray(candidate, float),
            window,
            chosen,
            np.asarray(temperatures, float),
            search.rng,
            search.remaining() - 1,
            min(_LONGEST_WORK, _LONGEST_SHARE * (search.time_limit or math.inf)),
        )
        # At least one, so that a loop of windows ends with the budget.
        self._meter.book(max(1, found.proposals), found.work)
        return found

    def proposals(
        self,
        candidate: np.ndarray,
        members: Iterable[int],
        levels: Numbers | None = None,
    ) -> Iterator[np.ndarray]:
        """Yield candidates that change many members at once, the boldest first.

        Each is the best by a model of what single changes do, alone and in pairs. The model errs on
        large changes, so score a candidate, and ask for the next only if it disappoints. They keep
        to ``max_changes``, and end when the model sees no gain.

        Each change in the model is charged as one evaluation, and one is left to score a candidate.
        Among hundreds of changes it takes the most promising, and choosing costs two gradients.

        Parameters
        ----------
        candidate : array_like
            A value for each free node.
        members : sequence of int
            The positions in `candidate` that may change. A few hundred suit it best.
        levels : array_like, optional
            The values to choose among, ascending. An interval needs them.
        """
        search = self._search
        chosen = self._levels(levels)
        window = self._members(candidate, members, chosen)
        point = np.array(candidate, float)
        self._meter.require(2)
        found = self._local.proposals(point, window, chosen, search.rng, search.remaining() - 1)
        for proposal in found:
            self._meter.book(proposal.evaluations, proposal.work)
            if (proposal.candidate == point).all():
                return
            yield proposal.candidate

    def screen(
        self, candidate: np.ndarray, members: Iterable[int], tolerance: float = 0.0
    ) -> np.ndarray:
        """Return the combinations of the members' levels that may be optimal, one a row.

        Each of the others is worse than one of these or than the best so far, and is charged as one
        evaluation.

        Parameters
        ----------
        candidate : array_like
            A value for each free node.
        members : sequence of int
            The positions in `candidate` that may change.
        tolerance : float, default 0
            Also keep the combinations that are within this relative distance of the best.
        """
        search = self._search
        levels = self._levels(None)
        window = self._members(candidate, members, levels)
        count = len(levels)
        self._meter.require(count ** len(window))
        values = self._local.combinations(np.asarray(candidate, float), window)
        best = min(search.best_value, np.fmin.reduce(values, initial=math.inf))
        # The comparison is negated so that NaN, a value that cannot be trusted, is kept.
        kept = np.flatnonzero(~(values > best * (1 + tolerance + _UPDATE_ERROR)))
        self._meter.book(len(values) - len(kept), len(values) * self.combination_work)
        steps = np.transpose(np.unravel_index(kept, (count,) * len(window)))
        present = levels.searchsorted(np.asarray(candidate)[window])
        return np.asarray(levels[(present + steps) % count])

    def _levels(self, levels: Numbers | None) -> np.ndarray:
        chosen = np.asarray(self._search.space.levels if levels is None else levels, float)
        if len(chosen) < 2 or (chosen[1:] <= chosen[:-1]).any():
            raise BiasoptError("a window needs at least two levels, in ascending order")
        return chosen

    def _members(
        self, candidate: np.ndarray, given: Iterable[int], levels: np.ndarray
    ) -> np.ndarray:
        members = variable_numbers(self._search.space, given)
        if not 0 < len(set(members.tolist())) == len(members):
            raise BiasoptError("a window needs at least one variable, and each only once")
        if not set(self._meter.point(candidate)[members].tolist()) <= set(levels.tolist()):
            raise BiasoptError("each variable of a window must be at one of the levels")
        return members
