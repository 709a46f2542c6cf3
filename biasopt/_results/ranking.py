"""Which solver is the better one. Ranks, bold cells and winners are all decided here."""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from biasopt._results.attempts import Attempts, Problems
from biasopt._results.significance import SIGNIFICANCE, holm, rank_test, sign_test, tied_ranks

if TYPE_CHECKING:
    import pandas as pd


class Standing(NamedTuple):
    """How well a solver did. Fewer failures are better, and among equals a lower `loss` is."""

    failed_share: float
    loss: float


class Duel(NamedTuple):
    """A test between two solvers. `better` names the winner, or is "" if there is none."""

    solver: str
    other: str
    win_rate: float
    p_value: float
    p_holm: float = math.nan
    better: str = ""


def ranks_of(standings: Mapping[str, Standing]) -> dict[str, float]:
    """Return each solver's rank, from 1 for the best. Equals share their mean rank."""
    ranks: dict[str, float] = {}
    for share in sorted({standing.failed_share for standing in standings.values()}):
        losses = {name: own.loss for name, own in standings.items() if own.failed_share == share}
        places = len(ranks) + tied_ranks(list(losses.values()))
        ranks |= dict(zip(losses, places.tolist(), strict=True))
    return {name: ranks[name] for name in standings}


def rank_table(problems: Problems) -> pd.DataFrame:
    """Return each solver's (column's) rank by its mean on each problem, or NaN if it is absent."""
    import pandas as pd

    rows = [
        ranks_of({name: _standing_by_mean(attempts) for name, attempts in solvers.items()})
        for solvers in problems.values()
    ]
    return pd.DataFrame(rows, index=list(problems), dtype=float)


def duels_of_runs(solvers: Mapping[str, Attempts], against: str | None = None) -> list[Duel]:
    """Return rank tests between the solvers that finished a run on one problem.

    They are of all pairs, or only of those with the solver `against`.
    """
    values = {name: attempts.values for name, attempts in solvers.items() if attempts.finished}
    pairs = [pair for pair in itertools.combinations(values, 2) if against in (None, *pair)]
    return _decided([Duel(a, b, *rank_test(values[a], values[b])) for a, b in pairs])


def duels_of_problems(ranks: Sequence[Mapping[str, float]], against: str) -> list[Duel]:
    """Return a sign test of each solver against one, from their ranks on each of some problems."""
    duels = []
    for other in dict.fromkeys(name for own in ranks for name in own if name != against):
        shared = [own for own in ranks if against in own and other in own]
        leads = np.array([own[other] - own[against] for own in shared])
        if len(leads):
            wins = int((leads > 0).sum())
            losses = int((leads < 0).sum())
            win_rate = (1 + (wins - losses) / len(leads)) / 2
            duels.append(Duel(against, other, win_rate, sign_test(wins, losses)))
    return _decided(duels)


def _standing_by_mean(attempts: Attempts) -> Standing:
    loss = attempts.sign * attempts.result.mean if attempts.finished else math.inf
    return Standing(attempts.failed_share, loss)


def _decided(duels: Sequence[Duel]) -> list[Duel]:
    """Return the duels with Holm's correction over all of them, and the winners that remain."""
    decided = []
    for duel, p_holm in zip(duels, holm([duel.p_value for duel in duels]), strict=True):
        leader = duel.solver if duel.win_rate > 0.5 else duel.other
        better = leader if p_holm < SIGNIFICANCE else ""
        decided.append(duel._replace(p_holm=float(p_holm), better=better))
    return decided
