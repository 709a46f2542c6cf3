"""Bounds and proofs against optima found in other ways, over random combinations of options."""

import itertools
from dataclasses import dataclass

import dense_walks as dense
import networkx as nx
import numpy as np
import pytest

import biasopt
from biasopt import BiasProblem, EdgeProblem

PROOF_GAP = 1e-4  # As the manual states it.
SOLVER_ERROR = 2e-5  # Of cvxpy's optimum.


def seeds(quick, in_all):
    slow = (pytest.param(seed, marks=pytest.mark.slow) for seed in range(quick, in_all))
    return pytest.mark.parametrize("seed", [*range(quick), *slow])


@dataclass
class Case:
    """A small network and options, as a problem takes them and as dense arrays."""

    graph: nx.Graph
    options: dict
    weights: np.ndarray
    times: np.ndarray | None

    def value(self, w):
        given = self.options
        return dense.value(w, self.times, given["objective"], given.get("targets"))


def draw(rng, size, chords, one_way=False, timed=None, express=False):
    """A ring with chords. Times are alike or far apart, and in any unit.

    On an `express` ring they are far shorter than on its chords, so walks differ most in the time
    of their mean step.
    """
    directed = one_way or rng.random() < 0.3
    graph = nx.cycle_graph(size, nx.DiGraph if one_way else nx.Graph)
    graph.add_edges_from(rng.choice(size, 2, replace=False).tolist() for _ in range(chords))
    graph = graph.to_directed() if directed else graph
    unit, spread = rng.choice([0.02, 1, 30]), rng.choice([1, 4, 60, 60])
    for a, b, data in graph.edges(data=True):
        data.update(load=rng.uniform(1, 3), minutes=unit * spread ** rng.random())
        if express:
            data["minutes"] = unit * rng.uniform(1, 2) * (1 if abs(a - b) in (1, size - 1) else 200)
    options = {"directed": directed, "weight": "load" if rng.random() < 0.4 else False}
    options["objective"] = str(rng.choice(["passage-time", "kemeny", "patrol"]))
    if options["objective"] == "passage-time" and rng.random() < 0.6:
        options["targets"] = rng.permutation([1, *rng.integers(4, size=size - 1)])
    timed = rng.random() < 0.5 if timed is None else timed
    options |= {"travel_time": "minutes"} if timed else {}
    weights = nx.to_numpy_array(graph, weight=options["weight"] or None)
    return Case(graph, options, weights, dense.minutes(graph) if timed else None)


def claims_proof(result):
    """What the command calls proved: all optima are listed, or the value meets the bound."""
    listed = result.best.multiplicity is not None
    noted = any(note.startswith("proved") for note in result.notes)
    return listed or noted or result.value <= result.lower_bound * (1 + PROOF_GAP)


def assert_encloses(result, optimum, error=1e-9):
    assert result.lower_bound <= optimum * (1 + error)
    assert result.value >= optimum * (1 - error)
    assert not claims_proof(result) or result.value <= optimum * (1 + PROOF_GAP + error)


def assert_meets_demands(case, result, reversible=False, visits=None, stay=False, floor=0.0):
    w = result.transition_matrix().toarray()
    pi, plain = dense.stationary(w), case.weights / case.weights.sum(axis=1, keepdims=True)
    assert not w[plain + stay * np.eye(len(w)) == 0].any()
    assert (w >= floor * plain * (1 - 1e-9)).all() and w.sum(axis=1) == pytest.approx(1)
    assert visits is None or pi == pytest.approx(visits / visits.sum(), rel=1e-7)
    assert not reversible or pi[:, None] * w == pytest.approx(pi * w.T, abs=1e-9)
    assert result.value == pytest.approx(case.value(w), rel=1e-6)


@seeds(12, 80)
def test_biases_against_enumeration(seed):
    rng = np.random.default_rng([seed, 0])
    case = draw(rng, 4, rng.integers(3), one_way=seed % 2 == 0)
    k, levels = rng.uniform(1, 9, 4), [(-1, 0, 1), (-6, 0, 6), (0, 2)][seed % 3]
    most, pinned = rng.choice([None, 1, 2]), {0: levels[-1]} if rng.random() < 0.3 else {}
    problem = BiasProblem(
        case.graph, levels, bias_by=k, pinned=pinned, max_changes=most, **case.options
    )
    values = []
    for beta in itertools.product(*([pinned[i]] if i in pinned else levels for i in range(4))):
        if most is None or np.count_nonzero(beta) <= most:
            w = case.weights * k ** np.array(beta)[:, None]
            values.append(case.value(w / w.sum(axis=1, keepdims=True)))
    for budget in (2, 11):
        assert_encloses(biasopt.solve(problem, max_evaluations=budget), min(values), 1e-7)
    result = biasopt.solve(problem, "exhaustive")
    assert_encloses(result, min(values), 1e-7)
    assert result.value == pytest.approx(min(values), rel=1e-7)


def semidefinite_optimum(case, visits, stay, floor):
    """The least value over symmetric flows, with τ_j = (e_j − π)ᵀ L⁺ (e_j − π), by cvxpy."""
    cp = pytest.importorskip("cvxpy")
    n, objective = len(case.weights), case.options["objective"]
    plain = case.weights / case.weights.sum(axis=1, keepdims=True)
    allowed = plain + stay * np.eye(n) > 0
    times = np.ones((n, n)) if case.times is None else case.times
    # The solver wants numbers near 1, so the unit is about the shortest mean step.
    unit = (1 - floor) * times[allowed].min() + floor * (plain * times).sum() / n
    x = cp.Variable((n, n), symmetric=True)
    pi = cp.sum(x, axis=1)
    rules = [x >= floor * cp.diag(pi) @ plain, cp.multiply(x, ~allowed) == 0]
    rules.append(cp.sum(cp.multiply(x, times / unit)) == n)
    centre = cp.reshape(pi / n, (n, 1), order="C")
    if visits is not None:
        visits = visits / visits.sum()
        centre, rules = visits[:, None], [*rules, pi == cp.sum(x) * visits]
    targets = case.options.get("targets", np.ones(n)) if objective == "passage-time" else visits
    sources = (np.eye(n) - centre @ np.ones((1, n))) @ np.diag(np.sqrt(targets / targets.sum()))
    value = cp.matrix_frac(sources[1:], (cp.diag(pi) - x)[1:, 1:])
    value += cp.inv_pos(cp.sum(x)) if objective == "patrol" else 0
    return n * unit * cp.Problem(cp.Minimize(value), rules).solve(solver="CLARABEL")


@dataclass
class Tangents:
    """Asks for the bound at random points, and on the way from each towards the optimum."""

    bounds: list
    supports = ("interval",)

    def run(self, search):
        for spread in (0.3, 1, 1, 2, 2, 4):
            point = search.rng.normal(0, spread, search.space.size)
            for _ in range(8):
                slope = search.arcs.slope((point - point.mean()).clip(*search.space.interval))
                self.bounds.append(slope.lower_bound)
                point = slope.logits + slope.step.clip(-0.7, 0.7)


@seeds(8, 80)
def test_reversible_walks_against_a_semidefinite_programme(seed):
    rng = np.random.default_rng([seed, 1])
    size = int(rng.integers(3, 7))
    express = seed % 6 < 3
    case = draw(rng, size, 12 if express else rng.integers(4), timed=seed % 2 == 0, express=express)
    if seed % 4 != 3:  # Times and free visits each leave only some objectives convex.
        case.options["objective"] = (
            "passage-time" if seed % 2 else ["kemeny", "patrol"][seed % 8 // 4]
        )
    if case.times is not None:
        case.options.pop("targets", None)
    visits = None if seed % 4 == 1 else rng.uniform(1, 1.6, size)
    demands = {"visits": visits, "stay": rng.random() < 0.7, "floor": rng.choice([0, 0, 0.1, 0.3])}
    if (optimum := semidefinite_optimum(case, **demands)) == np.inf:
        with pytest.raises(biasopt.BiasoptError):
            EdgeProblem(case.graph, reversible=True, **demands, **case.options)
        return
    problem = EdgeProblem(case.graph, reversible=True, **demands, **case.options)
    for budget in (1, 9, 30, 2000):
        result = biasopt.solve(problem, max_evaluations=budget)
        assert_encloses(result, optimum, SOLVER_ERROR)
        assert_meets_demands(case, result, reversible=True, **demands)
    assert problem.convex and claims_proof(result)
    biasopt.solve(problem, Tangents(bounds := []))
    assert max(bounds, default=0) <= optimum * (1 + SOLVER_ERROR)


@seeds(10, 60)
def test_any_walk_against_the_tour_and_the_walk_found(seed):
    """No bound may be above a walk that meets the demands. On a ring, the tour all but meets it."""
    rng = np.random.default_rng([seed, 2])
    size = int(rng.integers(3, 7))
    case = draw(rng, size, rng.integers(3), one_way=seed % 3 == 0)
    stay, floor = rng.random() < 0.5, rng.choice([0, 0, 0.05])
    visits = [None, None if floor else np.ones(size), rng.uniform(1, 3, size)][
        rng.integers(2 + stay)
    ]
    demands = {"visits": visits, "stay": stay, "floor": floor}
    problem = EdgeProblem(case.graph, **demands, **case.options)
    result = biasopt.solve(problem, max_evaluations=200)
    assert_meets_demands(case, result, **demands)
    known = [result.value]
    if not floor and (visits is None or not np.ptp(visits)):
        known += [case.value(np.roll(np.eye(size), 1, axis=1))]
    assert result.lower_bound <= min(known) * (1 + 1e-9)
    assert not claims_proof(result) or result.value <= min(known) * (1 + PROOF_GAP)


@pytest.mark.parametrize("kind", [BiasProblem, EdgeProblem])
def test_an_estimated_patrol_is_one_step_longer_than_kemenys_constant(kind):
    """The same probes serve both, so the noise cancels. Exact scores would take too long here."""
    graph, seen = nx.random_regular_graph(4, 2500, seed=0), {}
    graph.add_edges_from((0, node) for node in range(1, 9))

    @dataclass
    class Looks:
        values: list
        supports = ("interval",)

        def run(self, search):
            point = search.space.random(search.rng).clip(-1, 1)
            self.values += [search.evaluate(point), search.value_and_gradient(point)[0]]
            self.values += [search.blends.slopes(point + 1)[0]] if search.blends else []

    for objective in ("kemeny", "patrol"):
        problem = kind(graph, objective=objective, engine="estimate")
        values = seen[objective] = [problem(0.5), problem.value_of(problem.transition_matrix(0))]
        result = biasopt.solve(problem, Looks(values), max_evaluations=9)
        values += [result.value, result.baseline]
        assert result.standard_error > 0
    assert np.subtract(seen["patrol"], seen["kemeny"]) == pytest.approx(1, abs=1e-6)
