"""A store gives back every problem that was asked for, with its options and its failures."""

import json

import networkx as nx
import pytest

import biasopt
from biasopt import BiasProblem, ResultStore

RINGS = biasopt.grid("watts-strogatz", n=8, p=0.0, seed=range(3))  # One graph, three times.


@pytest.fixture
def run(tmp_path):
    def compare(problems, solvers="paper-sa", runs=1):
        store = tmp_path / "s"
        made = biasopt.compare(problems, solvers, runs=runs, max_evaluations=3, store=store)
        return made, ResultStore(store).comparison()

    return compare


def members(comparison):
    return [(r.problem_name, r.problem_options, r.value) for r in comparison.results]


def test_equal_members_come_back_in_order_with_their_options(run):
    made, stored = run([RINGS[0], "florentine", *RINGS[1:]])
    assert members(stored) == members(made) and len(made.results) == 4
    options = stored.results[-1].problem_options
    assert options.items() >= {"seed": 2, "k": 4, "objective": "passage-time"}.items()


def test_members_from_separate_calls_share_their_runs(run):
    for name in RINGS:
        made, stored = run([name])
    assert made.results[0].reused == 1
    assert [r.problem_options["seed"] for r in stored.results] == [0, 1, 2]
    assert len(run({"another label": RINGS[1]})[1].results) == 3


def test_equal_graphs_of_one_call_are_members_and_later_ones_join_them(run):
    ring = BiasProblem(nx.cycle_graph(5))
    run({"a": ring, "b": ring})
    assert [r.problem_name for r in run({"c": ring})[1].results] == ["a", "b", "c"]


def test_a_study_without_requests_gains_its_members_and_keeps_its_place(run, tmp_path):
    run([RINGS[0], "florentine"])
    lines = (tmp_path / "s").read_text().splitlines(keepends=True)
    kept = [x for x in lines if "biasopt:request" not in str(json.loads(x).get("user_attr"))]
    assert len(kept) == len(lines) - 2
    (tmp_path / "s").write_text("".join(kept))
    stored = run(RINGS)[1]
    assert [r.problem_options.get("seed") for r in stored.results] == [0, None, 1, 2]


class Crashes:
    def run(self, search):
        search.evaluate(search.initial())
        search.evaluate(search.space.random(search.rng))
        raise ValueError("no")


class Refuses(Crashes):
    def prepare(self, search):
        raise biasopt.BiasoptError("too hard")


def test_failures_keep_their_seed_kind_and_costs(run):
    made, stored = run(["florentine"], [Crashes(), Refuses(), "paper-sa"], runs=3)
    crashes, refuses, good = made.results
    assert [f.seed for f in crashes.failures] == [r.seed for r in good.runs]
    assert [(f.kind, f.evaluations) for f in crashes.failures] == [("failed", 2)] * 3
    assert [(f.kind, f.index) for f in refuses.failures] == [("refused", i) for i in range(3)]
    assert (crashes.errors, refuses.errors) == (("ValueError: no",) * 3, ("too hard",))
    assert [(r.failures, r.errors) for r in stored.results] == [
        (r.failures, r.errors) for r in made.results
    ]


def test_a_failure_is_gone_once_its_run_has_succeeded(run, toys, tmp_path):
    needed = tmp_path / "needed"
    solvers = [toys.Guess(), toys.Acts(lambda search: needed.read_bytes())]
    assert len(run(["florentine"], solvers)[1].results[1].failures) == 1
    needed.touch()
    _, stored = run(["florentine"], solvers)[1].results
    assert len(stored.runs) == 1 and not stored.failures
