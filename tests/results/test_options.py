"""Every option is a column, so that no value of a sweep is left out."""

from dataclasses import dataclass

import biasopt
from biasopt._problems.objectives.passage_time import PassageTime
from biasopt._results.options import problem_options


def test_a_solvers_option_at_its_default_keeps_its_row(florentine, tmp_path):
    solvers = biasopt.grid("optuna-tpe", n_startup_trials=[5, 10])
    store = biasopt.ResultStore(tmp_path / "runs.journal")
    made = biasopt.compare([florentine], solvers, runs=1, max_evaluations=1, store=store)
    for comparison in (made, store.comparison()):
        assert comparison.pivot(by="solver_n_startup_trials").index.tolist() == [5, 10]


def test_an_objectives_option_at_its_default_is_a_column():
    @dataclass(frozen=True)
    class Tilted(PassageTime):
        tilt: float = 2.0

    problems = [biasopt.BiasProblem("florentine", objective=each) for each in (Tilted(), Tilted(3))]
    assert [problem_options(problem)["tilt"] for problem in problems] == [2, 3]


def test_a_deadline_is_a_number_unless_it_differs_among_the_targets():
    def within(given):
        targets = {"Medici": 1, "Pazzi": 1}
        problem = biasopt.BiasProblem("florentine", objective="miss", within=given, targets=targets)
        return problem_options(problem)["within"]

    assert (within(9), within({"Medici": 9, "Pazzi": 12})) == (9, "9 to 12")


def test_what_a_bias_goes_by_is_a_column():
    for name in ("degree", "strength"):
        problem = biasopt.BiasProblem("karate", weight=True, bias_by=name)
        assert problem_options(problem)["bias_by"] == name
