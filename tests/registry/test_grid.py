import dataclasses
import gc
import itertools
import pickle

import numpy as np
import pytest

import biasopt
from biasopt import BiasoptError, BiasProblem, EdgeProblem, grid
from biasopt._base import origins
from biasopt._base.origins import origin_of
from biasopt._registry import names as registry


@pytest.fixture(autouse=True)
def own_registry(monkeypatch):
    monkeypatch.setattr(registry, "_registered", {kind: {} for kind in registry._registered})


class Bowl:
    nodes, levels = "abc", (0, 1)

    def __init__(self, depth: float = 1.0, sizes: tuple[int, ...] = (1,), tag="", on: bool = False):
        self.depth, self.sizes, self.tag, self.on = depth, sizes, tag, on

    def __call__(self, vector):
        return self.depth + float(vector.sum())

    def identity(self):
        return vars(self)


def test_the_names_of_a_grid_make_the_values_that_it_was_given():
    biasopt.register_problem("bowl", Bowl)
    axes = {
        "depth": np.linspace(0.1, 0.3, 3),
        "sizes": [(3, 4), [5]],
        "tag": ["x y", "1"],
        "on": [True, np.False_],
    }
    made = [vars(registry.make_problem(name)) for name in grid("bowl", **axes)]
    expected = [
        {"depth": depth, "sizes": tuple(sizes), "tag": tag, "on": on}
        for depth, sizes, tag, on in itertools.product(*axes.values())
    ]
    assert made == expected


def test_a_grid_takes_single_values_generators_and_a_name_with_options():
    names = grid("paper-sa:t0=2", alpha=(a / 2 for a in (1, 2, 2)), name="abc", steps=np.int64(3))
    assert names == [f"paper-sa:t0=2,alpha={a},name=abc,steps=3" for a in (0.5, 1.0)]
    assert grid("karate") == ["karate"]


@pytest.mark.parametrize(
    ("name", "options", "cause"),
    [
        ("paper-sa", {"alpha": []}, "values of alpha"),
        ("paper-sa:alpha=1", {"alpha": [0.5]}, "both in"),
        ("paper-sa", {"alpha": [object()]}, "numbers, text"),
        ("paper-sa", {"alpha": "1,t0=2"}, "cannot be written"),
        ("watts-strogatz", {"seed": range(10**12)}, "limited to"),
        ("watts-strogatz", {"seed": range(2000), "n": range(2000)}, "limited to"),
        (biasopt.PaperAnnealing(), {}, "takes a name"),
    ],
)
def test_a_bad_grid_is_refused(name, options, cause):
    with pytest.raises(BiasoptError, match=cause):
        grid(name, **options)


def test_a_problem_knows_the_options_of_its_name_with_their_defaults():
    problem = EdgeProblem("watts-strogatz:n=8,p=0.5", name="mine")
    for same in (problem, pickle.loads(pickle.dumps(problem))):
        assert origin_of(same).options == {"n": 8, "k": 4, "p": 0.5, "seed": 0}
    assert not origin_of(BiasProblem(problem.graph)).options

    biasopt.register_problem("bowl", Bowl)
    bowl = registry.make_problem("bowl:sizes=2,3")
    assert origin_of(bowl).options == {"depth": 1.0, "sizes": [2, 3], "tag": "", "on": False}
    assert bowl.identity() == Bowl(sizes=(2, 3)).identity()
    number = id(bowl)
    del bowl
    gc.collect(0)
    assert number not in origins._origins


def test_a_registered_instance_gives_its_own_fields_as_options():
    @dataclasses.dataclass(frozen=True)
    class Slope:
        rise: float = 1.0
        run: float = 1.0
        nodes, levels = "ab", (0, 1)

        def __call__(self, vector):
            return self.rise / self.run

    biasopt.register_problem("steep", Slope(rise=9))
    assert origin_of(registry.make_problem("steep:run=2")).options == {"rise": 9, "run": 2}


def test_compare_takes_names_files_and_problems_in_a_list(tmp_path):
    biasopt.register_problem("bowl", Bowl)
    (file := tmp_path / "kite.csv").write_text("a,b\nb,c\nc,a\nc,d\n")
    given = [*grid("bowl", depth=[1, 2]), "florentine", file, Bowl(), Bowl(5)]
    results = biasopt.compare(given, "paper-sa", runs=1, max_evaluations=3).results
    names = [result.problem_name for result in results]
    assert names[:4] == ["bowl:depth=1", "bowl:depth=2", "florentine", "kite.csv"]
    assert len(set(names)) == 6
    assert results[2].baseline == pytest.approx(29.434933774834445)
    [alone] = biasopt.compare("florentine", "paper-sa", runs=1, max_evaluations=3).results
    assert alone.value == results[2].value


def test_a_registered_problem_is_called_what_the_user_called_it():
    biasopt.register_problem("bowl", Bowl)
    result = biasopt.solve(registry.make_problem("bowl:depth=2"), "exhaustive")
    assert result.problem_name == "bowl:depth=2"
