"""Small changes of β, scored by row updates, which stand behind ``search.windows``."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order, connected_components

from biasopt._base.memory import fits_in_memory, require_memory
from biasopt._core.budget import GRADIENT_PRICE
from biasopt._core.capabilities import Annealed, Proposal
from biasopt._core.space import Space
from biasopt._markov.direct.chain import ExactChain, State
from biasopt._markov.direct.gradient import gradient_bytes
from biasopt._markov.updates.annealing import DRAWS, anneal, neighbourhoods
from biasopt._markov.updates.choosing import move_costs
from biasopt._markov.updates.enumeration import all_values, single_changes
from biasopt._markov.updates.interactions import model_of
from biasopt._markov.updates.tabu import STEPS_PER_MOVE, best_moves
from biasopt._markov.updates.window import Window, open_window
from biasopt._problems.steering.scoring import priced

_WINDOW_BYTES = 2e8
_PARTNERS = 2  # In a sweep, each member tries one move alone and this many with another member.
_ALL_LEVELS_UP_TO = 5  # With more levels, an annealed node moves to the two on either side.
_NEAR_STEPS = np.array([1, 2, -2, -1, 0])
_REACH = 16  # A group is filled from a search through this many times its size.
_SPARSE_DEGREE = 4  # Above this mean degree, common neighbours would join all patches into one.
_MODELLED = 176  # The most moves in a model.
_CHOOSING_PRICE = 2 * GRADIENT_PRICE  # Of choosing them from more, in evaluations.
_CAUTIONS = 2e-4, 3e-3, 5e-2, 1.0  # Of the proposals for one window; see `best_moves`.

# Work, in rough seconds: a fixed part, and a part for each unit of the size named.
_OPENING_WORK = 1.2e-4, 0.03  # The chain's cost times the window's rows.
_PROPOSAL_WORK = 3e-8, 6e-10  # The nodes.
_TRY_WORK = 4e-8  # Of a try in an annealing sweep, whether it is scored or skipped.
_COMBINATION_WORK = 4e-8, 3e-9  # The nodes.
_MODEL_WORK = 3e-4, 1e-10  # The pairs of moves, times the nodes.
_CHOOSING_WORK = 5e-4, 6.0  # The chain's cost.
_TABU_WORK = 5e-5, 7e-10  # The steps, times the moves.
_MOVE_PROPOSALS = 0.3  # What a move costs for each of the window's rows, in proposals.
_MOVE_RATE = 1 / 3  # At most about this share of proposals is accepted.


class BiasWindows:
    """Finds neighbouring nodes and scores changes to their β, during one run.

    `level_table` gives each arc's probability at each level, and `state` solves a candidate. With
    `returns`, each value is 1 above the chain's.
    """

    def __init__(
        self,
        space: Space,
        chain: ExactChain,
        returns: bool,
        level_table: Callable[[np.ndarray], np.ndarray],
        state: Callable[[np.ndarray], State],
    ) -> None:
        self._space = space
        self._chain = chain
        self._returns = returns
        self._level_table = level_table
        self._state = state
        self._tables: dict[bytes, np.ndarray] = {}
        self._seen = np.empty((0, 0))  # What `anneal` has seen of each variable's levels.

    def most_members(self, levels: np.ndarray) -> int:
        each = 8 * _rows_of_member(len(levels)) * self._chain.size
        return int(max(_WINDOW_BYTES / each, 2))

    def window_work(self, members: int, levels: np.ndarray) -> float:
        return priced(_OPENING_WORK, members * _rows_of_member(len(levels)) * self._chain.cost)

    def combination_work(self) -> float:
        return priced(_COMBINATION_WORK, self._chain.size)

    def region(self, variable: int) -> np.ndarray:
        nodes = breadth_first_order(
            self._links, self._positions[variable], return_predecessors=False
        )
        variables = self._variables[nodes]
        return np.asarray(variables[variables >= 0])

    def groups(self, variables: np.ndarray, size: int) -> Sequence[np.ndarray]:
        layout = self._chain.layout
        seeds = self._positions[variables]
        nodes = neighbourhoods(layout.arc_start, layout.head, seeds, int(size), _REACH * int(size))
        order = self._variables[nodes]
        return [order[first : first + size] for first in range(0, len(order), size)]

    def patches(self, variables: np.ndarray, wide: bool) -> Sequence[np.ndarray]:
        arcs = self._links[self._positions[variables]]
        near = arcs[:, self._positions[variables]]
        if wide and arcs.nnz < _SPARSE_DEGREE * len(variables):
            near = near + arcs @ arcs.T
        count, patch = connected_components(near, directed=False)
        return [variables[patch == each] for each in range(count)]

    def changes(self, candidate: np.ndarray, members: np.ndarray) -> np.ndarray:
        levels = np.array(self._space.levels)
        opened = self._open(candidate, members, levels, _all_steps(len(levels)))
        return np.asarray(single_changes(*opened) + self._returns)

    def combinations(self, candidate: np.ndarray, members: np.ndarray) -> np.ndarray:
        levels = np.array(self._space.levels)
        opened = self._open(candidate, members, levels, _all_steps(len(levels)))
        return np.asarray(all_values(*opened) + self._returns)

    def anneal(
        self,
        candidate: np.ndarray,
        members: np.ndarray,
        levels: np.ndarray,
        temperatures: np.ndarray,
        rng: np.random.Generator,
        most_proposals: int,
        most_work: float,
    ) -> Annealed:
        steps = _near_steps(len(levels))
        window, value = self._open(candidate, members, levels, steps)
        rows = len(members) * window.rows.shape[1]
        each = priced(_PROPOSAL_WORK, self._chain.size)
        affordable = rows + int(most_work / each / (1 + _MOVE_RATE * _MOVE_PROPOSALS * rows))
        zero = -1  # Under a limit on changes, the number of the level 0 ...
        spare = 0  # ... and how many more nodes may leave it.
        if self._space.max_changes is not None:
            zero = int(levels.searchsorted(0))
            spare = self._space.max_changes - int(np.count_nonzero(candidate))
        draws = rng.random((len(temperatures), len(members), 1 + _PARTNERS, DRAWS))
        seen = self._seen[members]
        chosen, lowest, proposals, moves = anneal(
            window, value, temperatures, draws, seen, min(most_proposals, affordable), zero, spare
        )
        self._seen[members] = seen
        best = candidate.copy()
        best[members] = levels[chosen]
        last = candidate.copy()
        last[members] = levels[window.levels[:, -1]]
        work = self.window_work(len(members), levels[: len(steps)])
        work += (proposals + _MOVE_PROPOSALS * rows * moves) * each + draws[..., 0].size * _TRY_WORK
        return Annealed(best, last, lowest + self._returns, proposals, work)

    def proposals(
        self,
        candidate: np.ndarray,
        members: np.ndarray,
        levels: np.ndarray,
        rng: np.random.Generator,
        most_evaluations: int,
    ) -> Iterator[Proposal]:
        table = self._table(levels)
        state = self._state(candidate)
        moves = self._moves(candidate, members, levels)
        room = min(_MODELLED, most_evaluations, self.most_members(levels[:2]))
        evaluations = 0
        work = 0.0
        if len(moves) > room:
            order = rng.permutation(len(moves))
            if most_evaluations > 2 * _CHOOSING_PRICE and fits_in_memory(
                gradient_bytes(self._chain)
            ):
                order = np.argsort(move_costs(self._chain, state, table, moves, rng))
                evaluations = _CHOOSING_PRICE
                work = priced(_CHOOSING_WORK, self._chain.cost)
            moves = moves[order[: min(room, most_evaluations - evaluations)]]
        evaluations += len(moves)
        work += self.window_work(len(moves), levels[:2])
        work += priced(_MODEL_WORK, len(moves) ** 2 * self._chain.size)
        with np.errstate(all="ignore"):
            window = open_window(self._chain, state, table, moves[:, 0].copy(), moves[:, 1:].copy())
        model = model_of(window, state.value - self._returns)
        variables = self._variables[moves[:, 0]]
        values = levels[moves[:, 1]]
        adds = (values != 0).astype(int) - (candidate[variables] != 0)
        spare = (self._space.max_changes or len(candidate)) - int(np.count_nonzero(candidate))
        for caution in _CAUTIONS:
            made = best_moves(model, caution, variables, adds, spare, rng)
            proposed = candidate.copy()
            proposed[variables[made]] = values[made]
            work += priced(_TABU_WORK, STEPS_PER_MOVE * len(moves) ** 2)
            yield Proposal(proposed, evaluations, work)
            evaluations = 0
            work = 0.0

    def _moves(self, candidate: np.ndarray, members: np.ndarray, levels: np.ndarray) -> np.ndarray:
        """List the members' moves, each as a row of its node, its new level and its present one."""
        steps = _near_steps(len(levels))[:-1]
        variables = np.repeat(members, len(steps))
        present = levels.searchsorted(candidate[variables])
        new = (present + np.tile(steps, len(members))) % len(levels)
        return np.column_stack([self._positions[variables], new, present])

    @cached_property
    def _positions(self) -> np.ndarray:
        """The free nodes, as the chain numbers them."""
        return np.asarray(self._chain.position[self._space.free])

    @cached_property
    def _variables(self) -> np.ndarray:
        """The variable of each of the chain's nodes, or −1 for a node that is not free."""
        variables = np.full(self._chain.size, -1)
        variables[self._positions] = np.arange(self._space.size)
        return variables

    @cached_property
    def _links(self) -> sparse.csr_array:
        return self._chain.on_arcs(np.ones(len(self._chain.tail)))

    def _table(self, levels: np.ndarray) -> np.ndarray:
        """Return the probability of each arc (column) with its node at each level (row)."""
        if (key := levels.tobytes()) not in self._tables:
            needed = 16 * len(levels) * len(self._chain.tail)
            require_memory(needed, f"a table of {len(levels):,} levels")
            self._tables = {key: self._level_table(levels)}
            self._seen = np.full((self._space.size, len(levels) + 1), np.nan)
        return self._tables[key]

    def _open(
        self, candidate: np.ndarray, members: np.ndarray, levels: np.ndarray, steps: np.ndarray
    ) -> tuple[Window, float]:
        """Open a window in which each member may move by `steps`, and give the chain's value."""
        table = self._table(levels)
        state = self._state(candidate)
        choices = (levels.searchsorted(candidate[members])[:, None] + steps) % len(levels)
        with np.errstate(all="ignore"):
            window = open_window(self._chain, state, table, self._positions[members], choices)
        return window, state.value - self._returns


def _all_steps(levels: int) -> np.ndarray:
    """Return the steps to each other level and then to the present one, round the levels."""
    return np.array([*range(1, levels), 0])


def _near_steps(levels: int) -> np.ndarray:
    """Return `_all_steps`, or among many levels only the short ones."""
    return _all_steps(levels) if levels <= _ALL_LEVELS_UP_TO else _NEAR_STEPS


def _rows_of_member(levels: int) -> int:
    return 2 * levels - 1
