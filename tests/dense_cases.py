"""Small problems with every combination of options, and their answers by dense algebra.

Nothing here calls biasopt. The formulas are those of ``docs/method.md``.
"""

from dataclasses import dataclass
from functools import cached_property

import dense_walks
import networkx as nx
import numpy as np

KINDS = ["biases", "per edge", "reversible", "visits", "reversible visits", "memory"]
OBJECTIVES = ["passage-time", "worst", "kemeny", "patrol", "miss", "own", "idleness", "loss"]
SHAPES = ["tree", "ring", "blocks"]
FLOOR = 0.3
SIZE = 6


@dataclass(frozen=True)
class Case:
    """A choice of options. `seed` gives the network and all other numbers."""

    seed: int
    kind: str
    objective: str
    shape: str
    directed: bool
    weighted: bool
    targeted: bool
    timed: bool
    stay: bool
    floor: float

    @classmethod
    def drawn(cls, seed):
        """Kinds and objectives take turns, and the other options are drawn wherever they apply."""
        rng = np.random.default_rng(seed)
        kind = KINDS[seed % len(KINDS)]
        objective = OBJECTIVES[seed // len(KINDS) % len(OBJECTIVES)]
        directed, weighted, targeted, timed, stay, floored = (rng.random(6) < 0.5).tolist()
        return cls(
            seed,
            kind,
            objective,
            SHAPES[rng.integers(len(SHAPES))],
            directed,
            weighted,
            targeted and objective not in ("kemeny", "patrol"),
            timed,
            stay and kind != "biases",
            FLOOR * (floored and kind != "biases"),
        )

    def __str__(self):
        switches = ("directed", "weighted", "targeted", "timed", "stay", "floor")
        words = [self.kind, self.objective, self.shape, *filter(vars(self).get, switches)]
        return "-".join([str(self.seed), *words]).replace(" ", "_")

    def rng(self, purpose):
        return np.random.default_rng([self.seed, *purpose.encode()])

    @property
    def reversible(self):
        return "reversible" in self.kind

    @property
    def has_deadlines(self):
        return self.objective in ("miss", "loss")

    @cached_property
    def graph(self):
        """Its nodes are 0, 1, … in that order, and some have a loop that times their stays."""
        rng = self.rng("graph")
        edges = {
            "tree": [(node, rng.integers(node)) for node in range(1, SIZE)],
            "ring": nx.cycle_graph(SIZE).edges,
            "blocks": [(0, 1), (1, 2), (2, 3), (3, 0), (0, 2), (3, 4), (rng.integers(5), 5)],
        }[self.shape]
        names = rng.permutation(SIZE).tolist()
        graph = nx.empty_graph(SIZE)
        graph.add_edges_from((names[a], names[b]) for a, b in edges)
        if self.directed:
            graph = graph.to_directed()
            # No reversible walk keeps a floor on an edge that runs one way.
            if self.shape == "blocks" and not (self.reversible and self.floor):
                graph.remove_edge(names[0], names[1])
        graph.add_edges_from((node, node) for node in names[::2])
        for *_, data in graph.edges(data=True):
            minutes = int(rng.integers(1, 4)) if self.has_deadlines else rng.uniform(0.3, 6)
            data.update(width=rng.uniform(1, 3), minutes=minutes)
        return graph

    @cached_property
    def adjacency(self):
        weights = nx.to_numpy_array(self.graph, weight="width" if self.weighted else None)
        return weights * (1 - np.eye(SIZE))

    @cached_property
    def unbiased(self):
        return normalised(self.adjacency)

    @cached_property
    def allowed(self):
        """Which steps there are."""
        return self.adjacency + self.stay * np.eye(SIZE) > 0

    @cached_property
    def times(self):
        return dense_walks.minutes(self.graph) if self.timed else np.ones((SIZE, SIZE))

    @cached_property
    def targets(self):
        """Weights in no particular unit. Two nodes have none."""
        if not self.targeted:
            return np.ones(SIZE)
        rng = self.rng("targets")
        weights = np.ones(SIZE) if self.objective == "miss" else rng.uniform(1, 5, SIZE)
        return weights * (rng.permutation(SIZE) > 1)

    @cached_property
    def within(self):
        """A deadline for each node, which every start can keep."""
        return self.rng("within").integers(SIZE, 2 * SIZE, SIZE) * (3 if self.timed else 1)

    @cached_property
    def example(self):
        """A walk without memory that meets all demands, and so gives visits that can be met."""
        weights = self.allowed * self.rng("example").uniform(1, 3, (SIZE, SIZE))
        if self.reversible:
            return self._by_conductances(weights * weights.T)
        return self.floor * self.unbiased + (1 - self.floor) * normalised(weights)

    @cached_property
    def visits(self):
        return dense_walks.stationary(self.example) if "visits" in self.kind else None

    def chain(self, vector, arcs=None, lowest=None):
        """The walk of a vector. Per edge, it has a logit for each of `arcs`, from `lowest` up."""
        if self.kind == "biases":
            degree = (self.adjacency > 0).sum(axis=1)
            return self.of_matrix(normalised(self.adjacency * degree ** vector[:, None]))
        weights = self.adjacency + np.diag([row[row > 0].mean() for row in self.adjacency])
        grown = {
            arc: np.exp(logit) - (arc[-2] == arc[-1] and self._admits_unbiased) * np.exp(lowest)
            for arc, logit in zip(arcs, vector, strict=True)
        }
        if self.kind == "memory":
            return self._by_turns(weights, grown)
        factors = np.zeros((SIZE, SIZE))
        factors[tuple(np.transpose(arcs))] = list(grown.values())
        if self.reversible:
            weights = np.sqrt(weights * weights.T)
            factors = np.maximum(factors, factors.T)
        weights = weights * factors
        if self.visits is not None:
            return self.of_matrix(self._by_scaling(weights))
        if self.reversible:
            return self.of_matrix(self._by_conductances(weights))
        return self.of_matrix(self.floor * self.unbiased + (1 - self.floor) * normalised(weights))

    def of_matrix(self, w):
        return Chain(self, w, np.arange(SIZE), self.times)

    def of_route(self, route):
        """A closed route is a chain that has a state for each of its entries."""
        onwards = np.roll(np.eye(len(route)), 1, axis=1)
        return Chain(self, onwards, np.array(route), self.times[np.ix_(route, route)])

    def of_turns(self, turns):
        """From ``{(previous, source, target): probability}``. Stays are the last states."""
        steps = sorted({turn[:2] for turn in turns}, key=lambda step: (step[0] == step[1], step))
        w = np.array([[turns.get((a, b, d), 0) * (b == c) for c, d in steps] for a, b in steps])
        tails, heads = np.transpose(steps)
        return Chain(self, w, heads, np.tile(self.times[tails, heads], (len(steps), 1)))

    @property
    def _admits_unbiased(self):
        """If so, a stay's weight falls to exactly 0 at the lowest logit."""
        symmetric = (self.adjacency == self.adjacency.T).all()
        return self.visits is None and (symmetric or not self.reversible)

    def _least_flows(self, pi):
        least = self.floor * pi[:, None] * self.unbiased
        return np.maximum(least, least.T) if self.reversible else least

    def _by_conductances(self, weights):
        flows = weights
        for _ in range(80 if self.floor else 0):
            flows = weights + self._least_flows(flows.sum(axis=1))
        return normalised(flows)

    def _by_scaling(self, weights):
        least = self._least_flows(self.visits)
        leaving = self.visits - least.sum(axis=1)
        arriving = self.visits - least.sum(axis=0)
        columns = np.ones(SIZE)
        for _ in range(100_000):
            rows = leaving / (weights @ columns)
            last, columns = columns, arriving / (rows @ weights)
            if abs(columns / last - 1).max() < 1e-9:
                break
        return normalised(least + rows[:, None] * weights * columns)

    def _by_turns(self, weights, grown):
        shares = np.zeros((SIZE, SIZE, SIZE))
        for turn, factor in grown.items():
            shares[turn] = weights[turn[1:]] * factor
        return self.of_turns(
            {
                turn: self.floor * self.unbiased[turn[1:]]
                + (1 - self.floor) * shares[turn] / shares[turn[:2]].sum()
                for turn in grown
            }
        )


@dataclass(frozen=True)
class Chain:
    """A walk as a matrix `w` between states. State s stands at `node`[s]."""

    case: Case
    w: np.ndarray
    node: np.ndarray
    times: np.ndarray

    @cached_property
    def at(self):
        """Whether each state (row) stands at each node."""
        return np.eye(SIZE)[self.node]

    @cached_property
    def recurs(self):
        """Which states every state leads to."""
        return np.linalg.matrix_power(np.eye(len(self.w)) + (self.w > 0), len(self.w)).all(axis=0)

    @cached_property
    def by_state(self):
        return dense_walks.stationary(self.w) * self.recurs

    @cached_property
    def pi(self):
        return self.by_state @ self.at

    @cached_property
    def matrix(self):
        """The mean probability of each step between nodes."""
        return self._by_node(self.w @ self.at)

    @cached_property
    def passage_matrix(self):
        """⟨T_ij⟩, with return times on the diagonal."""
        return self._by_node(self._next_arrivals)

    @cached_property
    def idleness(self):
        """Half of the move that a random moment falls in, and then the time from its end."""
        spent = self.by_state[:, None] * self.w * self.times
        onwards = spent.sum(axis=0) @ (self._next_arrivals * (1 - self.at))
        return ((spent * self.times).sum() / 2 + onwards) / spent.sum()

    @cached_property
    def tau(self):
        return self.pi @ (self.passage_matrix * (1 - np.eye(SIZE)))

    @cached_property
    def value(self):
        targets = self.case.targets
        match self.case.objective:
            case "passage-time":
                return np.average(self.tau, weights=targets)
            case "worst":
                return (targets * self.tau).max() / targets.max()
            case "kemeny":
                return self.pi @ self.tau
            case "patrol":
                return self.pi @ self.passage_matrix @ self.pi
            case "miss":
                return 1 - self._captures()[self.recurs][:, targets > 0].min()
            case "idleness":
                return np.average(self.idleness, weights=targets)
            case "loss":
                return (targets * (1 - self._captures()[self.recurs])).max()
        return np.average(self.tau**2, weights=targets)

    def route(self, steps, start, seed):
        """Each uniform draw picks a state by inverting the cumulative probabilities."""
        odds = self.by_state * (1 if start is None else self.node == start)
        route = []
        for draw in np.random.default_rng(seed).random(steps + 1):
            state = odds.cumsum().searchsorted(draw * odds.sum(), "right")
            route.append(int(self.node[state]))
            odds = self.w[state]
        return route

    @cached_property
    def _next_arrivals(self):
        """The mean time from each state until it next arrives at each node."""
        each = (self.w * self.times).sum(axis=1)
        systems = np.eye(len(self.w)) - self.w * (1 - self.at.T[:, None, :])
        return np.linalg.solve(systems, each).T

    def _by_node(self, rows):
        return (self.at.T * self.by_state) @ rows / self.pi[:, None]

    def _captures(self):
        """For each state and node, the chance of getting there by the node's deadline."""
        within = self.case.within
        chances = [np.zeros(self.at.shape)]
        moves = {int(time): self.w * (self.times == time) for time in set(self.times[self.w > 0])}
        for left in range(1, within.max() + 1):
            chance = np.zeros(self.at.shape)
            for time, w in moves.items():
                if time <= left:
                    chance += w @ np.maximum(self.at, chances[left - time])
            chances.append(chance)
        return np.transpose([chances[left][:, node] for node, left in enumerate(within)])


def normalised(weights):
    return weights / weights.sum(axis=1, keepdims=True)
