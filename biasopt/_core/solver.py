"""What the framework asks of a solver."""

from typing import Protocol, runtime_checkable

from biasopt._core.search import Search


@runtime_checkable
class Solver(Protocol):
    """A way to search, written as a frozen dataclass whose fields are its options and identity.

    These members are optional:

    ``name``
        What tables and the store call the solver; by default, the name of its class.
    ``version``
        Raise it when the same seed would give another answer, so that stored runs are not reused.
        Without one, any edit of the solver's source has that effect.
    ``supports``
        Which of ``"interval"`` and ``"max_changes"`` it handles. Other such problems are refused.
    ``libraries``
        The outside packages that it uses, by the names that pip knows. Results record their
        versions. Unless the solver has an ``identity()``, runs are reused only under the same ones.
    ``identity()``
        JSON data that stands for the fields in the store, where one is a function or the like.
    ``prepare(search)``
        Called before the clock starts: refuse the problem with `BiasoptError`, or load what is
        slow to load. It must not evaluate.

    Examples
    --------
    >>> import biasopt, dataclasses
    >>> @dataclasses.dataclass(frozen=True)
    ... class Guess:
    ...     def run(self, search):
    ...         search.default_budget(100)
    ...         search.evaluate(search.initial())
    ...         while True:  # The budget ends the run.
    ...             search.evaluate(search.space.random(search.rng))
    >>> biasopt.solve(biasopt.BiasProblem("florentine"), Guess()).best.evaluations
    100
    """

    def run(self, search: Search, /) -> None:
        """Call ``search.evaluate`` on candidates. The best of them becomes the run's answer."""


def solver_name(solver: Solver) -> str:
    """Return the name by which tables and the store know a solver."""
    return str(getattr(solver, "name", type(solver).__name__))
