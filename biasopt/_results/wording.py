"""What the terminal, the report and the dashboard say alike about a result."""

import math
from typing import NamedTuple

from biasopt._base.text import counted
from biasopt._core.arcs import PROOF_GAP
from biasopt._problems.analysis.abandoning import Abandoned, abandoned_by
from biasopt._problems.analysis.description import Description, describe
from biasopt._problems.analysis.mean_wait import largest_mean_wait
from biasopt._results.result import Result
from biasopt._results.statistics import mean_gradients
from biasopt._results.verdict import verdict_of

_TELLING_GAP = 0.5  # A bound that lies further below the value stays out of headlines ...
_WIDEST_GAP = 0.9  # ... and from here on it is not worth a sentence.


class Certainty(NamedTuple):
    """How close an answer is to the best possible, in a sentence; "" where nothing is known.

    It is `telling` if it is fit for a headline.
    """

    sentence: str = ""
    telling: bool = False


def cost_phrase(result: Result) -> str:
    """Word the costs, as in ``3 runs of 500 evaluations (with 20 gradients) and 2 s each``."""
    runs = result.runs
    cost = counted(round(sum(run.evaluations for run in runs) / len(runs)), "evaluation")
    if (gradients := mean_gradients(runs)) > 0:
        cost += f" (with {counted(max(1, round(gradients)), 'gradient')})"
    seconds = sum(run.seconds for run in runs) / len(runs)
    count = counted(len(runs), "black-box run" if result.black_box else "run")
    phrase = f"{count} of {cost} and {seconds:.3g} s" + " each" * (len(runs) > 1)
    return phrase + ", on the estimating engine" * (result.engine == "estimate")


def abandoned_of(result: Result) -> Abandoned | None:
    """Find what the best run abandons. After Ctrl-C nothing more is computed, so that is None."""
    return None if result.best.interrupted else abandoned_by(result.problem, result.beta)


def abandoning_note(result: Result) -> str:
    """Return the one of its notes that tells of abandoned nodes, or "" if there are none."""
    abandoned = abandoned_of(result)
    return abandoned.note if abandoned else ""


def abandoning_warning(result: Result) -> str:
    """Return the note on abandoned nodes as a sentence, or "" if there are none."""
    note = abandoning_note(result)
    return note and f"{note[0].upper()}{note[1:]}."


def wait_of(result: Result) -> float | None:
    """Return the best run's largest mean wait, unless it needs none or was cut short."""
    return None if result.best.interrupted else largest_mean_wait(result.problem, result.beta)


def certainty(result: Result) -> Certainty:
    """Return how close a result is to the best possible.

    For biases, that is what a probability for each edge could gain, which is the next choice.
    """
    verdict = verdict_of(result.runs)
    description = describe(result.problem)
    of_biases = description.by_node and verdict.walk_gap is not None
    if verdict.optima and not of_biases:  # A list of all optima says more than any bound.
        return Certainty()
    gap = verdict.walk_gap if of_biases else verdict.gap
    if gap is None or gap > _WIDEST_GAP:
        return Certainty()
    error = result.standard_error / result.value if result.standard_error else 0.0
    share = ("about " if error else "") + _percent_above(max(gap, error, PROOF_GAP))
    better = f"{share} {description.better} than this answer"
    limit = f"no {_rivals(description, of_biases)} is more than {better}"
    if verdict.proved and gap <= PROOF_GAP:
        return Certainty(f"It is proved that {limit}.", True)
    if of_biases:
        limit = f"a probability for each edge (--per-edge) could be at most {better}"
    return Certainty(f"{limit[0].upper()}{limit[1:]}.", gap <= _TELLING_GAP)


def _rivals(description: Description, of_biases: bool) -> str:
    """Name the answers that the bound holds for, such as ``reversible walk``."""
    if description.by_node and not of_biases:
        return "allowed choice"
    demands = description.demands
    walk = "walk" if description.memory else "walk without memory"
    if demands.reversible:
        walk = "reversible walk"
    if demands.visits is not None or demands.floor:
        walk += " that meets your demands"
    return walk


def _percent_above(share: float) -> str:
    """Return a share in per cent, rounded up to two digits so that "at most" stays true."""
    unit = 10.0 ** (math.floor(math.log10(100 * share)) - 1)
    return f"{math.ceil(round(100 * share / unit, 9)) * unit:.3g}%"
