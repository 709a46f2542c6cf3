from dataclasses import dataclass, replace

import networkx as nx
import numpy as np
import pytest

import biasopt
from biasopt import BiasProblem, PaperAnnealing
from biasopt._core.identity import distinct_names

GRAPH = nx.lollipop_graph(4, 3)


@dataclass(frozen=True, kw_only=True)
class Namesake(PaperAnnealing):
    pass


def call(store, graph=GRAPH, solver="paper-sa", options=None, **changes):
    problem = BiasProblem(graph, **(options or {}))
    return biasopt.solve(problem, solver, **{"max_evaluations": 5, "store": store, **changes})


@pytest.mark.parametrize(
    "change",
    [
        {"graph": nx.lollipop_graph(3, 4)},
        {"graph": nx.relabel_nodes(GRAPH, str)},
        {"options": {"levels": (-2, 0, 2)}},
        {"options": {"interval": (-1, 1)}},
        {"options": {"pinned": {3: 1}}},
        {"options": {"max_changes": 1}},
        {"options": {"objective": "kemeny"}},
        {"options": {"targets": {0: 1}}},
        {"solver": PaperAnnealing(alpha=0.5)},
        {"solver": Namesake()},
        {"max_evaluations": 6},
        {"time_limit": 60},
        {"seed": 1},
        {"start": 0},
    ],
    ids=lambda change: str(change)[:50],
)
def test_any_change_makes_a_new_run(tmp_path, change):
    store = tmp_path / "s.journal"
    call(store)
    assert call(store, **change).reused == 0
    assert call(store, **change).reused == 1
    names = {(r.problem_name, r.solver_name) for r in biasopt.ResultStore(store).results()}
    assert len(names) == 2


def test_a_new_solver_version_makes_a_new_run(tmp_path, monkeypatch):
    call(tmp_path / "s")
    monkeypatch.setattr(PaperAnnealing, "version", 99)
    assert call(tmp_path / "s").reused == 0


@pytest.mark.parametrize(
    "same",
    [
        {"options": {"name": "another name"}},
        {"solver": PaperAnnealing(t0=1)},
        {"solver": "paper-sa:alpha=0.85"},
        {"seed": np.int64(0), "max_evaluations": np.int64(5)},
        {"jobs": 2},
    ],
)
def test_another_spelling_is_the_same_run(tmp_path, same):
    call(tmp_path / "s")
    assert call(tmp_path / "s", **same).reused == 1


def test_options_are_compared_in_full(tmp_path, toys):
    long = np.zeros(5000)
    other = long.copy()
    other[2500] = 1e-300
    values = [long, other, {1: 2}, {"1": 2}, {3, 4}, None, "None", toys.Guess(1), toys.Guess(2)]
    for reused in (0, 1):
        for value in values:
            result = biasopt.solve(toys.Bowl(), toys.Guess(extra=value), store=tmp_path / "s")
            assert result.reused == reused


def test_what_cannot_be_written_down_is_stored_but_never_reused(tmp_path, toys):
    class Penalised(BiasProblem):
        pass

    loop = []
    loop.append(loop)
    cases = [
        (toys.Anonymous(), toys.Guess()),
        (Penalised(GRAPH), toys.Guess()),
        (toys.Bowl(), toys.Guess(extra=lambda: 1)),
        (toys.Bowl(), toys.Guess(extra=loop)),
    ]
    for problem, solver in cases * 2:
        result = biasopt.solve(problem, solver, store=tmp_path / "s")
        assert result.reused == 0 and "will not be reused" in " ".join(result.notes)
    stored = biasopt.ResultStore(tmp_path / "s").comparison().results
    assert [len(result.runs) for result in stored] == [1] * 8


def test_a_solvers_own_identity_is_honoured(tmp_path, toys):
    solver = toys.Acts(lambda search: None)
    biasopt.solve(toys.Bowl(), solver, store=tmp_path / "s")
    assert biasopt.solve(toys.Bowl(), solver, store=tmp_path / "s").reused == 1
    assert biasopt.solve(toys.Bowl(), replace(solver, name="b"), store=tmp_path / "s").reused == 0


def test_a_plain_class_is_known_by_its_attributes(tmp_path, toys):
    class Plain:
        def __init__(self, tries):
            self.tries = tries

        run = toys.Guess.run

    made = [biasopt.solve(toys.Bowl(), Plain(n), store=tmp_path / "s") for n in (1, 2, 1)]
    assert [result.reused for result in made] == [0, 0, 1]


def test_names_stay_distinct_even_when_one_looks_numbered():
    assert distinct_names(["a", "a #2", "a", "a"], [{}] * 4) == ["a", "a #2", "a #3", "a #4"]
