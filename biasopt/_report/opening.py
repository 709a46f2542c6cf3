"""The two sentences that a report opens with, for a reader who has never heard of biasopt."""

import math
from collections.abc import Iterator
from enum import Enum

from biasopt._core.studies import sign_of
from biasopt._problems.analysis.description import Description, describe
from biasopt._problems.analysis.mean_wait import largest_mean_wait
from biasopt._problems.analysis.rules import TOUR
from biasopt._problems.analysis.walks import Walks, walks_of
from biasopt._problems.subclasses import overrides_call
from biasopt._report.rivals import Rival, Rivals
from biasopt._results.result import Result
from biasopt._results.statistics import is_below
from biasopt._results.text import listed, with_error
from biasopt._results.wording import wait_of

UNKNOWN_UNIT = "units of travel time"
_TIE = 1e-4  # Values that differ by less than this share are told as a tie.
_BARRED = ", which this problem does not allow"


class _Standing(Enum):
    """How an answer stands against a rival, in the order in which that is told."""

    BEATS = "beats"
    TIES = "ties with"
    LOSES = "loses to"


def comparison_sentence(result: Result) -> str:
    """Say what was compared with what, and in which unit."""
    description = describe(result.problem)
    walks = walks_of(result.problem)
    sign = sign_of(result.problem)
    quantity = _quantity(description, walks)
    before = with_error(result.baseline)
    after = with_error(result.value)
    if math.isnan(result.baseline):
        return (
            f"This answer has {after} as {quantity}; {'lower' if sign > 0 else 'higher'} is better."
        )
    if before == after:
        change = f"leaves {quantity} at {after}"
    else:
        verb = "lowers" if result.value < result.baseline else "raises"
        change = f"{verb} {quantity} from {before} to {after}"
    if walks is None or description.baseline_name != "unbiased":
        return f"Compared with {description.baseline_phrase}, this answer {change}."
    is_weighted = walks.parts.terrain.weighted
    chances = "a chance in proportion to its weight" if is_weighted else "equal chance"
    return (
        f"Compared with the unbiased walk, which leaves a node by any edge with {chances}, "
        f"this answer ({_kind(description)}) {change}{_aside(result, description)}."
    )


def standing_sentence(result: Result, rivals: Rivals) -> str:
    """Say how the answer stands against the best rule and the tour, or "" if it has neither."""
    groups: dict[tuple[_Standing, bool], list[str]] = {}
    for rival, words in _worth_naming(rivals):
        standing = _standing(result.value, rival.value)
        is_barred = standing is _Standing.LOSES and not rival.allowed
        groups.setdefault((standing, is_barred), []).append(words)
    if not groups:
        return ""
    first, *others = (
        f"{standing.value} {listed(names)}" + _BARRED * is_barred
        for standing in _Standing
        for is_barred in (False, True)
        if (names := groups.get((standing, is_barred)))
    )
    link = ", but " if (_Standing.BEATS, False) in groups else ", and "
    rest = link + ", and ".join(others) if others else ""
    missing = "; no tour was scored" * (not rivals.tour)
    missing += "; no simple rule was scored" * (not rivals.rules)
    return f"It {first}{rest}{missing}."


def _worth_naming(rivals: Rivals) -> Iterator[tuple[Rival, str]]:
    """Yield the best allowed rule, any better one that is not allowed, and the tour, in words."""
    ranked = sorted(rivals.rules, key=lambda rule: (rule.value, not rule.allowed))
    if allowed := next((rule for rule in ranked if rule.allowed), None):
        kind = "simple" if allowed is ranked[0] else "allowed"
        name = allowed.name.removesuffix(" rule")
        yield allowed, f"the best {kind} rule ({name}: {with_error(allowed.value)})"
    if ranked and (best := ranked[0]) is not allowed:
        yield best, f"the {best.name} ({with_error(best.value)})"
    if tour := rivals.tour:
        name = "fixed tour" if tour.name == TOUR else tour.name
        yield tour, f"a {name} ({with_error(tour.value)})"


def _standing(value: float, other: float) -> _Standing:
    is_close = math.isclose(value, other, rel_tol=_TIE)
    if is_below(value, other) and not is_close:
        return _Standing.BEATS
    return _Standing.LOSES if is_below(other, value) and not is_close else _Standing.TIES


def _kind(description: Description) -> str:
    if description.by_node:
        return "a bias at each node"
    if description.memory:
        return "a walk that remembers its last step"
    return "a probability for each edge"


def _quantity(description: Description, walks: Walks | None) -> str:
    """Return the objective with its article, and with its unit or its deadline."""
    label = description.value_label
    if unit := description.wait_unit:
        label = label.replace(f"mean {unit} ", f"mean number of {unit} ")
    named = label if walks and label[:1].isupper() else f"the {label}"  # As in Kemeny's constant.
    if walks is None or overrides_call(walks.problem):
        return named
    objective = walks.parts.objective
    if objective.has_deadlines:
        return f"{named}, against an intruder who needs {_deadline(description)},"
    if not objective.predicted:  # It is a user's own, with any name, and need not be a time.
        return f"the objective {label}" + "," * ("," in label)
    unit = unit or UNKNOWN_UNIT
    return named + "," * ("," in label) if unit in label else f"{named}, in {unit},"


def _deadline(description: Description) -> str:
    return f"{description.details['within']} {description.wait_unit or UNKNOWN_UNIT}"


def _aside(result: Result, description: Description) -> str:
    """Return a clause on the plain wait behind a weighted value, or on the chance of capture."""
    if (wait := wait_of(result)) is not None:
        waits = f"from {largest_mean_wait(result.problem):.6g} to {wait:.6g}"
        unit = description.wait_unit or UNKNOWN_UNIT
        return f", and the largest mean wait for a target goes {waits} {unit}"
    before = description.beside(result.baseline)
    return "".join(
        f", so the chance of {name} within {_deadline(description)} goes from "
        f"{100 * before[name]:.4g}% to {100 * chance:.4g}% at the weakest place and moment"
        for name, chance in description.beside(result.value).items()
    )
