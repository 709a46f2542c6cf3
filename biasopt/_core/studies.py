"""The problem behind an imported study, of which only the parameters and the direction are known.

It is the one kind of problem that may be maximised, and whose variables have choices of their own.
Its values stay as the study has them, so whatever orders values asks `sign_of` first.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from biasopt._base.errors import BiasoptError
from biasopt._core.run import Run
from biasopt._core.space import Problem, Space

Choice = None | bool | int | float | str

_EXACT = 2**53  # A float holds every whole number up to this.


def choice_key(choice: Choice) -> tuple[bool, Choice]:
    """Return what tells choices apart. To Python, True is equal to 1."""
    return isinstance(choice, bool), choice


def distinct(choices: Iterable[Choice]) -> tuple[Choice, ...]:
    """Return each choice once, in the order in which they first come."""
    found: dict[tuple[bool, Choice], Choice] = {}
    for choice in choices:
        found.setdefault(choice_key(choice), choice)
    return tuple(found.values())


@dataclass(frozen=True)
class Variable:
    """One parameter of a study. It is real if it has no choices.

    A vector holds a number as it is. Where some choices are no numbers, it holds the position of
    the choice. It holds NaN for a parameter that the trial did not have.
    """

    name: str
    choices: tuple[Choice, ...] = ()

    @cached_property
    def codes(self) -> tuple[float, ...]:
        """What a vector holds for each choice."""
        numbers = [
            float(choice)
            for choice in self.choices
            if isinstance(choice, float) or (type(choice) is int and abs(choice) <= _EXACT)
        ]
        if len(numbers) == len(self.choices):
            return tuple(numbers)
        return tuple(map(float, range(len(self.choices))))

    def encode(self, value: Any) -> float:
        """Return what a vector holds for a value of the parameter."""
        if not self.choices:
            return float(value)
        return self.codes[[*map(choice_key, self.choices)].index(choice_key(value))]

    def decode(self, code: float) -> Choice:
        """Return the value of the parameter that a vector's entry stands for."""
        return self.choices[self.codes.index(code)] if self.choices else code


def merged_variables(
    variables: Iterable[Variable], answers: Sequence[Mapping[str, Choice]]
) -> tuple[Variable, ...]:
    """Return one variable for each name, with every choice that it has anywhere.

    Studies of one problem need not agree: one may lack a conditional parameter, or some choices.
    `answers` are the parameters of their best trials, all of which must remain possible.
    """
    forms: dict[str, list[Variable]] = {}
    for variable in variables:
        forms.setdefault(variable.name, []).append(variable)
    merged = []
    for name, own in forms.items():
        taken = [answer[name] for answer in answers if name in answer]
        choices = distinct([*(choice for form in own for choice in form.choices), *taken])
        is_real = any(not form.choices for form in own)
        if is_real and all(type(choice) in (int, float) for choice in choices):
            choices = ()
        merged.append(Variable(name, choices))
    return tuple(merged)


@dataclass(frozen=True, eq=False)
class StudySpace(Space):
    """A space whose nodes are a study's parameters. Its levels are the codes of all choices."""

    variables: tuple[Variable, ...] = ()

    @cached_property
    def choices(self) -> tuple[Choice, ...]:
        """The choices of all variables, each once."""
        return distinct(choice for variable in self.variables for choice in variable.choices)

    def vector(self, params: Mapping[str, Choice]) -> np.ndarray:
        """Return the vector of a trial's parameters."""
        return np.array(
            [v.encode(params[v.name]) if v.name in params else math.nan for v in self.variables]
        )

    def params(self, vector: np.ndarray) -> dict[str, Choice]:
        """Return the parameters that a vector stands for, without those that its trial lacked."""
        entries = zip(self.variables, vector.tolist(), strict=True)
        return {each.name: each.decode(code) for each, code in entries if not math.isnan(code)}


@dataclass(frozen=True, eq=False, kw_only=True)
class StudyProblem:
    """Stands for the problem that imported studies optimised. It cannot be evaluated.

    Studies are taken to be of one problem if they agree in direction, objective and `known_by`,
    which is the name that the user gave the problem, or else the names of the parameters.
    """

    name: str
    variables: tuple[Variable, ...]
    maximised: bool
    objective: str
    known_by: str | list[str]

    @property
    def nodes(self) -> tuple[str, ...]:
        """The names of the parameters."""
        return tuple(variable.name for variable in self.variables)

    @property
    def levels(self) -> tuple[float, ...]:
        """The codes of all choices, ascending."""
        return tuple(sorted({code for variable in self.variables for code in variable.codes}))

    @cached_property
    def space(self) -> StudySpace:
        """Its space, in which every variable is free."""
        size = len(self.variables)
        return StudySpace(
            nodes=self.nodes,
            levels=self.levels,
            interval=None if self.levels else (-math.inf, math.inf),
            free=np.ones(size, dtype=bool),
            pinned=np.zeros(size, dtype=bool),
            origin=np.full(size, math.nan),
            max_changes=None,
            variables=self.variables,
        )

    def identity(self) -> dict[str, Any]:
        """Return what all studies of this problem share."""
        return {"maximised": self.maximised, "objective": self.objective, "known_by": self.known_by}

    def __biasopt_space__(self) -> Space:
        return self.space

    def __call__(self, vector: np.ndarray, /) -> float:
        raise BiasoptError(f"{self.name} is known only from imported studies, and has no code")


def sign_of(problem: Problem) -> int:
    """Return what turns the problem's values into ones to minimise: −1 if it is maximised, or 1."""
    return -1 if isinstance(problem, StudyProblem) and problem.maximised else 1


def signed(run: Run, sign: int) -> Run:
    """Return an imported run with its values multiplied by `sign`."""
    if sign == 1:
        return run
    return replace(run, value=0.0 - run.value, trace=run.trace * [1, 1, -1] + 0.0)
