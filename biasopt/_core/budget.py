"""The limits of one run."""

from dataclasses import dataclass

from biasopt._base.errors import require_positive, require_whole

GRADIENT_PRICE = 4  # In evaluations; about what value and gradient take together on a walk.
_MOST_SECONDS = 1e9  # About thirty years. Timers overflow at ten times that.


class BudgetSpent(BaseException):
    """Ends a run. It is no `Exception`, so that a solver's own handlers let it through."""


@dataclass(frozen=True)
class Budget:
    """The evaluations and the time that a run may use.

    With neither limit, the solver's own default applies. In a `black_box` run it gets values only.
    """

    max_evaluations: int | None = None
    time_limit: float | None = None
    black_box: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "black_box", bool(self.black_box))
        if self.max_evaluations is not None:
            whole = require_whole("the number of evaluations", self.max_evaluations, 1)
            object.__setattr__(self, "max_evaluations", whole)
        if self.time_limit is not None:
            seconds = require_positive("the time limit", self.time_limit, _MOST_SECONDS)
            object.__setattr__(self, "time_limit", seconds)
