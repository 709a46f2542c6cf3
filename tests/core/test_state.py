"""Wherever a setting hides, a run is reused only under the same one."""

from dataclasses import InitVar, dataclass, field
from functools import cached_property, partialmethod, wraps
from pathlib import Path
from typing import ClassVar

import numpy as np
import pytest

import biasopt
from biasopt._core.identity import Unwritable, problem_identity, solver_identity


class Steps:
    def run(self, search):
        for _ in range(self.steps):
            search.evaluate(search.initial())


@dataclass
class ByInitVar(Steps):
    count: InitVar[int]

    def __post_init__(self, count):
        self.steps = count


@dataclass
class Bare(Steps):
    pass


class BySlot(Steps):
    __slots__ = ("steps",)


@dataclass
class ByFile(Steps):
    file: Path
    steps = property(lambda self: int(self.file.read_text()))


def with_steps(solver, steps):
    solver.steps = steps
    return solver


def by_closure(steps):
    @dataclass(frozen=True)
    class Made:
        def run(self, search):
            for _ in range(steps):
                search.evaluate(search.initial())

    return Made()


def by_property(count):
    class Made(Steps):
        steps = property(lambda self: count)

    return Made()


def by_default(steps):
    class Made:
        def run(self, search, steps=steps):
            Steps.run(with_steps(Bare(), steps), search)

    return Made()


def by_class_variable(count):
    @dataclass
    class Made(Steps):
        steps: ClassVar[int] = count

    return Made()


def by_file(steps):
    Path("steps").write_text(str(steps))
    return ByFile(Path("steps"))


class Identified(Steps):
    def identity(self):
        return {}


class BelowAnIdentity(Identified):
    def __init__(self, steps):
        self.steps = steps


MAKERS = {
    "InitVar": ByInitVar,
    "attribute": lambda steps: with_steps(Bare(), steps),
    "slot": lambda steps: with_steps(BySlot(), steps),
    "closure": by_closure,
    "property": by_property,
    "default": by_default,
    "ClassVar": by_class_variable,
    "type()": lambda steps: type("Made", (Steps,), {"steps": steps})(),
    "file": by_file,
    "subclass": BelowAnIdentity,
}


@pytest.mark.parametrize("make", MAKERS.values(), ids=MAKERS)
def test_a_hidden_option_tells_solvers_and_problems_apart(tmp_path, monkeypatch, toys, make):
    class Holder:
        def identity(self):
            return {"part": self.part}

    def key(steps):
        problem = Holder()
        problem.part = make(steps)
        try:
            return problem_identity(problem)
        except Unwritable:
            return object()

    monkeypatch.chdir(tmp_path)
    results = [biasopt.solve(toys.Bowl(), make(steps), store="s") for steps in (1, 7, 1)]
    assert [(r.reused, r.best.evaluations) for r in results] == [(0, 1), (0, 7), (1, 1)]
    assert key(1) != key(7)


def by_base_class(steps):
    class Base:
        def run(self, search):
            Steps.run(with_steps(Bare(), steps), search)

    def derive(steps):
        class Made(Base):
            def run(self, search):
                return steps and super().run(search)

        return Made()

    return derive(True)


def by_partial(steps):
    class Made:
        run = partialmethod(lambda self, n, search: Steps.run(with_steps(Bare(), n), search), steps)

    return Made()


def by_decorator(steps):
    def repeat(method):
        return wraps(method)(lambda self, search: [method(self, search) for _ in range(steps)])

    class Made:
        @repeat
        def run(self, search):
            search.evaluate(search.initial())

    return Made()


@pytest.mark.parametrize("make", [by_base_class, by_partial, by_decorator])
def test_an_option_behind_a_method_is_never_taken_for_another(tmp_path, toys, make):
    results = [biasopt.solve(toys.Bowl(), make(steps), store=tmp_path / "s") for steps in (1, 7)]
    assert [result.best.evaluations for result in results] == [1, 7]


def test_a_subclass_of_a_problem_is_known_by_what_it_adds(toys):
    class Tilted(toys.Bowl):
        def __init__(self, tilt):
            vars(self)["tilt"] = tilt

    assert problem_identity(Tilted(1)) == problem_identity(Tilted(1)) != problem_identity(Tilted(2))


@dataclass(frozen=True)
class Ordinary(Steps):
    steps: int = 3
    more: list = field(default_factory=list)
    name = "ordinary"
    supports = ("interval",)
    SCALE: ClassVar[float] = 2.0

    @cached_property
    def table(self):
        return object()


def test_a_plain_dataclass_is_known_by_its_fields_alone():
    solver = Ordinary()
    assert solver.table and solver_identity(solver) == {
        "class": f"{__name__}.Ordinary",
        "name": "ordinary",
        "version": None,
        "options": {"steps": 3, "more": []},
    }


@pytest.mark.parametrize("option", [np.exp, np.add, np, Path()], ids=["exp", "add", "np", "folder"])
def test_an_option_that_cannot_be_compared_is_run_and_not_reused(tmp_path, toys, option):
    solver = toys.Guess(extra=option)
    assert biasopt.solve(toys.Bowl(), solver).runs
    for _ in range(2):
        result = biasopt.solve(toys.Bowl(), solver, store=tmp_path / "s")
        assert result.reused == 0 and "will not be reused" in result.notes[-1]
