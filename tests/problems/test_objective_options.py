"""An objective's options are its fields, from which its name, its key and its restoring follow."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest

import biasopt
from biasopt import BiasoptError, BiasProblem, EdgeProblem
from biasopt._problems import objectives
from biasopt._problems.analysis.description import describe
from biasopt._registry import catalogue, names

GUIDE = Path(__file__).parents[2] / "docs" / "contributing.md"


@pytest.fixture
def power_mean(monkeypatch):
    """The objective of the contributors' recipe, with its line in the registry."""
    [code] = re.findall(r"```python\n(.*?class PowerMean.*?)```", GUIDE.read_text(), re.DOTALL)
    exec(code, made := {"__name__": __name__})
    monkeypatch.setattr(objectives, "PowerMean", made["PowerMean"], raising=False)
    line = {"power-mean": "_problems.objectives:PowerMean"}
    monkeypatch.setitem(catalogue._YIELDING, "objectives", line)
    return made["PowerMean"]


@pytest.mark.parametrize("options", [None, {}, {"memory": True}, {"reversible": True}])
def test_the_recipe_gives_a_whole_objective(power_mean, options, tmp_path):
    kind = BiasProblem if options is None else EdgeProblem
    problem = kind("florentine", objective="power-mean:power=3", **options or {})
    vector, direction = np.random.default_rng(0).normal(size=(2, len(problem.free)))
    assert problem(vector) == pytest.approx(np.mean(problem.passage_times(vector) ** 3) ** (1 / 3))
    change = problem(vector + 1e-5 * direction) - problem(vector - 1e-5 * direction)
    assert problem.gradient(vector) @ direction == pytest.approx(change / 2e-5, rel=1e-5)
    result = biasopt.solve(problem, max_evaluations=60, store=tmp_path / "runs.journal")
    [stored] = biasopt.ResultStore(tmp_path / "runs.journal").results()
    assert stored.problem(result.beta) == pytest.approx(result.value) and result.improvement > 0
    assert stored.problem.identity() == problem.identity()


def test_only_options_away_from_their_defaults_enter_the_key(power_mean):
    plain, two, three = (
        BiasProblem("florentine", objective=f"power-mean{text}").identity()
        for text in ("", ":power=2", ":power=3")
    )
    assert plain == two and three == plain | {"power": 3.0} and "power" not in plain


def test_an_option_cannot_take_the_key_of_another_part(power_mean):
    @dataclass(frozen=True)
    class Clashing(power_mean):
        floor: float = 0.0

    with pytest.raises(TypeError, match="option floor"):
        EdgeProblem("florentine", objective=Clashing()).identity()


def test_a_plugin_that_takes_the_name_does_not_change_a_stored_problem(
    power_mean, monkeypatch, tmp_path
):
    problem = BiasProblem("florentine", objective="power-mean")
    biasopt.solve(problem, "paper-sa", max_evaluations=2, store=tmp_path / "runs.journal")
    monkeypatch.setitem(names._registered, "objectives", {})
    biasopt.register_objective("power-mean", lambda walk: 1.0)
    [stored] = biasopt.ResultStore(tmp_path / "runs.journal").results()
    assert stored.problem(1) == problem(1)


def test_within_may_follow_the_name():
    by_name = BiasProblem("florentine", objective="miss:within=9")
    assert by_name.identity() == BiasProblem("florentine", objective="miss", within=9).identity()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"objective": "worst:_power=3"}, "worst takes no options"),
        ({"objective": "miss:_sharpness=3"}, "unknown miss option '_sharpness'"),
        ({"objective": "miss:within=9", "within": 9}, "not both"),
        ({"objective": "miss:within=0"}, "at least 1"),
        ({"objective": "miss:within=late"}, "unknown node attribute for within 'late'"),
    ],
)
def test_wrong_options_are_refused(options, message):
    with pytest.raises(BiasoptError, match=message):
        BiasProblem("florentine", **options)


def test_a_plugins_heading_keeps_its_name_and_sets_its_options_apart(monkeypatch):
    @dataclass(frozen=True)
    class Moment:
        power: float = 2
        unit = "steps"

        def __call__(self, walk):
            return (walk.passage_times**self.power).mean() ** (1 / self.power)

    monkeypatch.setattr(names, "_registered", {kind: {} for kind in names._registered})
    biasopt.register_objective("moment", Moment)
    problem = BiasProblem("florentine", objective="moment:power=4")
    assert describe(problem).heading == "Objective moment (power=4), in steps"
