"""How any problem on a network describes itself, whatever its variables are."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from biasopt._base.errors import BiasoptError
from biasopt._base.estimate import standard_error_of
from biasopt._base.interrupts import unwrap_ctrl_c
from biasopt._base.text import counted
from biasopt._base.threads import one_thread
from biasopt._base.waits import announce
from biasopt._core.description import BEST_GLOBAL, Baseline, Description, Walks
from biasopt._core.direct_calls import count_direct_call
from biasopt._core.rollout import ROLLOUT_SECONDS, Rollout
from biasopt._markov.moves import Moves
from biasopt._problems.analysis import rules
from biasopt._problems.transitions import checked_walk

if TYPE_CHECKING:
    from scipy import sparse

    from biasopt._markov.updates.switches import Switches

_LONGEST_BASELINES = 300.0  # Seconds. Tables and reports do without rules that take longer.
_OBJECTIVE_NAMES = {
    "passage-time": "mean first-passage time",
    "kemeny": "Kemeny's constant",
    "patrol": "mean patrol time",
}


class Ground(NamedTuple):
    """What a problem hands its description. `passages` makes what scores walks on some moves."""

    adjacency: sparse.csr_array
    coordinates: np.ndarray | None
    in_steps: bool
    own_objective: bool  # A user's subclass has its own value, which no other walk can be given.
    passages: Callable[[Moves], Any]
    estimates: Callable[[], bool]  # This and the next may have to analyse the network.
    seconds_per_walk: Callable[[], float]


class Scored(NamedTuple):
    """Any walk on the network, by the problem's objective.

    `times` has the time of each entry of `transitions`, and `step_time` is their mean in the walk.
    """

    value: float
    transitions: sparse.csr_array
    pi: np.ndarray
    tau: np.ndarray
    times: np.ndarray
    step_time: float


class WalkDescription(Description):
    """It is its own `Walks`: pictures and tables learn of a walk through these methods alone."""

    baseline_name = "unbiased"
    baseline_phrase = "the unbiased walk"

    def __init__(self, problem: Any, ground: Ground) -> None:
        super().__init__(problem)
        self.adjacency, self.coordinates = ground.adjacency, ground.coordinates
        self.geographic: bool = problem.geographic
        self.in_steps = ground.in_steps  # Otherwise passage is measured in travel time.
        self.time_unit: str = problem.time_unit
        self._unit = "steps" if self.in_steps else self.time_unit
        self._passages_on, self._own_objective = ground.passages, ground.own_objective
        self._estimates, self._seconds_per_walk = ground.estimates, ground.seconds_per_walk
        self.directed: bool = self.problem.directed
        self.degree: np.ndarray = self.problem.degree
        self.targets: np.ndarray = self.problem.targets
        self._last_rollout: tuple[object, Rollout] | None = None
        self._rules: dict[str, rules.Rule] = {}

    @property
    def estimates(self) -> bool:
        return self._estimates()

    @property
    def objective_name(self) -> str:
        return _OBJECTIVE_NAMES[self.problem.objective]

    @property
    def value_label(self) -> str:
        if self.problem.objective != "passage-time":
            return self.objective_name + (f", in {self.time_unit}" if self.time_unit else "")
        goal = "target" if np.ptp(self.targets) else "node"
        return f"mean {self._unit or 'time'} to reach a {goal}"

    @property
    def heading(self) -> str:
        what = self.objective_name[0].upper() + self.objective_name[1:]
        if np.ptp(self.targets):
            what += f" to {counted(int((self.targets > 0).sum()), 'target')}"
        return f"{what}, in {self._unit or 'travel time'}"

    @property
    def gain_words(self) -> str:
        return f"fewer {self._unit}" if self._unit else "less time"

    @property
    def walks(self) -> Walks:
        return self

    @property
    def nodes(self) -> Sequence[Hashable]:
        return self.problem.nodes

    @property
    def edge_count(self) -> int:
        return int(self.problem.edge_count)

    @property
    def size(self) -> str:
        kind = "weighted " * self.problem.weighted + "directed " * self.directed
        return f"{super().size}, {counted(self.edge_count, kind + 'edge')}"

    def facts(self) -> list[str]:
        facts = [f"objective {self.problem.objective}", *["travel times"] * (not self.in_steps)]
        facts += ["estimated values"] * (self.problem.engine == "estimate")
        if np.ptp(self.targets):
            facts.append(f"target weights on {np.count_nonzero(self.targets):,} of the nodes")
        return facts

    def details(self) -> dict[str, Any]:
        options = ("objective", "directed", "weighted")
        details = super().details() | {name: getattr(self.problem, name) for name in options}
        details |= {"engine": "estimate"} if self.problem.engine == "estimate" else {}
        return details | ({} if self.in_steps else {"travel_time": True})

    def transition_matrix(self, vector: np.ndarray) -> sparse.csr_array:
        return self.problem.transition_matrix(vector)

    def stationary(self, vector: np.ndarray) -> np.ndarray:
        return np.asarray(self.problem.stationary(vector))

    def passage_times(self, vector: np.ndarray) -> np.ndarray:
        return np.asarray(self.problem.passage_times(vector))

    @unwrap_ctrl_c
    def rollout(self, vector: np.ndarray, seconds: float) -> Rollout:
        from biasopt._markov.updates.rollout import plan_rollout

        changed, key, last = self.changed(vector), (vector.tobytes(), seconds), self._last_rollout
        if last and last[0] == key:  # A table and a picture of one answer often follow each other.
            return last[1]
        rollout = Rollout.without_order(changed)
        if rollout.changed and seconds:
            switches = self.switches(vector)
            if isinstance(switches, str):
                return Rollout.without_order(changed, switches)
            with one_thread():
                rollout = Rollout(rollout.changed, *plan_rollout(switches, changed, seconds))
            self._last_rollout = key, rollout
        return rollout

    def announce_rollout(self, vector: np.ndarray) -> None:
        from biasopt._markov.updates.rollout import predicted_work

        if not isinstance(switches := self.switches(vector), str):
            seconds = predicted_work(switches, int(self.changed(vector).sum()), ROLLOUT_SECONDS)
            announce(seconds, f"{self.name}: finding what to change first")

    def switches(self, vector: np.ndarray) -> Switches | str:
        """The walks between the unbiased one and that of `vector`, or why none can be scored."""
        from biasopt._markov.updates.switches import RowSwitches, Switches

        if self._own_objective:
            return f"{type(self.problem).__name__} has an objective of its own"
        if self.estimates:
            return "one node's effect is lost in the noise of estimated values"
        passages, moves = self._any_walk, self._any_walk.moves
        matrices = (self.transition_matrix(own) for own in (self.reference, vector))
        walks = np.array([matrix[moves.tail, moves.head] for matrix in matrices])
        stays = walks[:, moves.arcs :].any()
        if self.in_steps and self.problem.objective != "patrol" and not stays:
            return RowSwitches(passages.chain, np.ascontiguousarray(walks[:, passages.move_of_arc]))
        return Switches(passages.solve, passages.gradient, moves.tail, walks, self.seconds_per_walk)

    @unwrap_ctrl_c
    def score(self, transitions: Any) -> Scored:
        """Any matrix of probabilities, stays included. One that is no such walk is an error."""
        count_direct_call()
        passages, moves = self._any_walk, self._any_walk.moves
        walk = checked_walk(transitions, moves, self.nodes)
        passage = passages.solve(walk)
        if passage.value == math.inf:
            raise BiasoptError(
                "on this walk some node is reached so rarely that its passage time is past the "
                "range of a double (1.8e308)"
            )
        times = np.ones(len(moves)) if passages.times is None else passages.times
        matrix = moves.matrix(walk)
        times = times[moves.find(*matrix.tocoo().coords)]
        return Scored(passage.value, matrix, passage.pi, passage.tau, times, passage.step_time)

    @property
    def seconds_per_walk(self) -> float:
        """About how long `score` takes."""
        return self._seconds_per_walk()

    @cached_property
    def _any_walk(self) -> Any:
        """`ExactPassages` or `EstimatedPassages`."""
        return self._passages_on(Moves(self.adjacency, stay=True))

    # What `rules` asks of a problem.

    @property
    def visits(self) -> np.ndarray | None:
        """The prescribed stationary distribution."""
        return None

    @property
    def beta_range(self) -> Sequence[float]:
        """Values of a global β that the problem itself names."""
        return ()

    def global_walk(self, beta: float) -> sparse.csr_array:
        """The walk with one β for all nodes."""
        return rules.degree_biased(self, beta)

    def global_value(self, beta: float) -> float:
        """Its value."""
        return self.score(self.global_walk(beta)).value

    def allows(self, name: str, walk: Scored) -> bool:
        """Whether the walk of this rule keeps to the problem's demands."""
        return True

    def rule(self, name: str) -> rules.Rule:
        """One of `rules.RULES`, scored once."""
        if name not in self._rules:
            with one_thread():
                self._rules[name] = rules.scored_rule(self, name)
        return self._rules[name]

    def seconds_for_rules(self, names: Sequence[str]) -> float:
        """About how long those of these rules take that are not scored yet."""
        walks = sum(rules.walks_for(name) for name in names if name not in self._rules)
        return walks * self.seconds_per_walk

    def baselines(self) -> tuple[Baseline, ...]:
        offered = (BEST_GLOBAL,) if self._own_objective else rules.RULES
        names = [name for name in offered if name != rules.UNBIASED]
        if (seconds := self.seconds_for_rules(names)) > _LONGEST_BASELINES:
            work = f"{self.name}: the simple rules are left out, since scoring them"
            announce(seconds, work, "biasopt rules NETWORK gives them")
            return ()
        announce(seconds, f"{self.name}: scoring the simple rules")
        found = map(self.rule, names)
        return tuple(
            Baseline(
                rule.name,
                rules.label(rule),
                rule.value,
                standard_error_of(rule.value),
                rule.allowed,
                rule.beta,
            )
            for rule in found
            if rule.value < math.inf or rule.name == BEST_GLOBAL
        )

    def remarks(self, vector: np.ndarray, value: float, seconds: float) -> list[str]:
        return [] if self._own_objective else rules.faster_rule(self, value, seconds)

    def node_columns(
        self, vector: np.ndarray, statistics: Mapping[str, np.ndarray]
    ) -> dict[str, np.ndarray]:
        by_node = self.node_settings(vector) is not None
        announce(2 * self.seconds_per_walk, f"{self.name}: computing τ before and after")
        return {
            "degree": self.degree,
            **(super().node_columns(vector, statistics) if by_node else {"free": self.free}),
            **self._time_columns("tau_before", self.reference),
            **self._time_columns("tau_after", vector),
        }

    def _time_columns(self, name: str, vector: np.ndarray) -> dict[str, np.ndarray]:
        if not self.estimates:
            return {name: self.passage_times(vector)}
        passages = self._any_walk
        passage = passages.solve(
            checked_walk(self.transition_matrix(vector), passages.moves, self.nodes)
        )
        return {name: passage.tau, f"{name}_standard_error": passage.tau_errors}
