"""The table with a row for each problem and solver."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from biasopt._base.estimate import standard_error_of
from biasopt._problems.analysis.description import describe
from biasopt._problems.analysis.rules import RANDOM_WALKS, Rule, baselines, label
from biasopt._problems.bias.steering import BEST_GLOBAL
from biasopt._results.attempts import Attempts, Problems, all_attempts
from biasopt._results.entropy import entropy_or_nan, has_entropy, where_defined
from biasopt._results.notes import baseline_advice, record_note
from biasopt._results.result import Result, gain_of, has_gain
from biasopt._results.significance import mean_interval
from biasopt._results.statistics import TIE, improvement, mean_gradients
from biasopt._results.tables.digits import shared_decimals, with_decimals
from biasopt._results.tables.table import (
    COUNT,
    ENTROPY,
    GAIN,
    SHARE,
    TIME,
    Cell,
    Column,
    Table,
    View,
    table_from_rows,
)
from biasopt._results.targets import Target, success_targets
from biasopt._results.text import listed, one_line
from biasopt._results.verdict import verdict_of

_Row = dict[str, Any]

_COLUMNS = (
    Column("problem", None),
    Column("solver", None),
    Column("runs", COUNT),
    Column("failed", COUNT),
    Column("unbiased"),
    Column("global_beta", ".2f", "global β"),
    Column("global_value"),
    Column("global_improvement_percent", GAIN, "%Δ global"),
    Column("best"),
    Column("mean"),
    Column("std", heading="σ"),
    Column("mean_low"),
    Column("mean_high"),
    Column("improvement_percent", GAIN, "%Δ best"),
    Column("mean_improvement_percent", GAIN, "%Δ mean"),
    Column("entropy", ENTROPY),
    Column("evaluations", COUNT),
    Column("seconds", TIME),
    Column("target"),
    Column("success_rate", SHARE, "success"),
    Column("ert_evaluations", COUNT, "ERT evaluations"),
    Column("ert_seconds", TIME, "ERT seconds"),
    Column("error", None),
    Column("gradients", COUNT),
    Column("direct_calls", None),
    Column("black_box", None),
    Column("standard_error", ".2g"),
    Column("lower_bound"),
    Column("best_known"),
    Column("beats_best_known", None),
    Column("entropy_std", ENTROPY, "its σ"),
    Column("entropy_free_mean", ENTROPY, "free entropy"),
)
_MARGIN = Column("margin", heading="± 95%")  # Half the width of the confidence interval.
_FROM_RULES = ("global_beta", "global_value", "global_improvement_percent")
_GAINS = ("global_improvement_percent", "improvement_percent", "mean_improvement_percent")

# What readers get unless they choose, in this order. A terminal shows the costs apart.
VALUES = (
    *("runs", "best", "standard_error", "mean", "margin"),
    *("improvement_percent", "mean_improvement_percent"),
    *("entropy", "entropy_std", "entropy_free_mean"),
)
COSTS = (
    *("evaluations", "gradients", "seconds"),
    *("target", "success_rate", "ert_evaluations", "ert_seconds"),
)
_ON_SCREEN = ("problem", "solver", *VALUES, *COSTS)
_ON_PAPER = ("problem", "solver", "best", "mean", "std", "mean_improvement_percent", "success_rate")


def summary_table(
    problems: Problems, target: Target, view: View, chosen: Sequence[str] | None
) -> Table:
    """Return the table of `Comparison.summary`, as a view shows it.

    On a screen, each problem's baselines are rows above its solvers. Scoring those rules evaluates
    the problem, so it is done only for such rows, or for columns that need it.
    """
    with_baselines = view == View.SCREEN and chosen is None
    shown = _ON_PAPER if chosen is None and view == View.PAPER else chosen or _FROM_RULES
    needed: Sequence[str] = ()
    if with_baselines:
        needed = RANDOM_WALKS
    elif any(name in shown for name in _FROM_RULES):
        needed = (BEST_GLOBAL,)
    targets = success_targets(problems, target)
    rows = []
    for name, solvers in problems.items():
        results = [attempts.result for attempts in solvers.values()]
        runs = [run for result in results for run in result.runs]
        rules = baselines(results[0].problem, runs, needed) if needed else ()
        if with_baselines:
            rows += _baseline_rows(results[0], rules)
        for attempts in solvers.values():
            row = _row(attempts, targets[name], rules)
            rows.append(row if view == View.DATA else _for_readers(row, attempts.result))
    if view == View.DATA:
        return table_from_rows(rows, _COLUMNS)
    table = table_from_rows(rows, [*_COLUMNS, _MARGIN])
    if chosen is None:
        usual = _ON_SCREEN if view == View.SCREEN else _ON_PAPER
        unused = [name for name in ("standard_error", "gradients") if not table.data[name].any()]
        table = table.fitted(view, [name for name in usual if name not in unused])
    if view == View.PAPER:
        table = replace(table, cells=_aligned_cells(rows))
    results = [attempts.result for attempts in all_attempts(problems)]
    without = {each.problem_name: each.problem for each in results if not has_gain(each)}
    if without and any(name in _GAINS for name in chosen or _GAINS):
        remark = f"There is no %Δ on {listed(list(without))}; {baseline_advice(without.values())}."
        table = replace(table, remarks=[one_line(remark)])
    return table


def _row(attempts: Attempts, target: float, rules: Sequence[Rule]) -> _Row:
    result = attempts.result
    runs = result.runs
    row = {
        "problem": attempts.problem,
        "solver": attempts.solver,
        "runs": attempts.finished,
        "failed": attempts.failed,
        "unbiased": result.baseline,
        "target": target,
        "direct_calls": verdict_of(runs).direct_calls,
        "black_box": result.black_box,
        "best_known": math.nan if result.best_known is None else result.best_known,
        "beats_best_known": bool(record_note(runs, result.best_known, result.problem)),
        "error": "; ".join(dict.fromkeys(result.errors)),
    }
    for rule in rules:
        if rule.name == BEST_GLOBAL:
            row["global_beta"] = rule.beta
            row["global_value"] = float(rule.value)
            row["global_improvement_percent"] = improvement(result.baseline, float(rule.value))
    if attempts.count:
        row["success_rate"] = np.isfinite(attempts.cost_to_target(target, "seconds")).mean()
        row["ert_evaluations"] = attempts.expected_cost(target, "evaluations")
        row["ert_seconds"] = attempts.expected_cost(target, "seconds")
    return row | _of_finished_runs(result) if runs else row


def _of_finished_runs(result: Result) -> _Row:
    runs = result.runs
    low, high = mean_interval([run.value for run in runs])
    entropy = entropy_or_nan(result.space, runs)
    row = {
        "best": result.value,
        "standard_error": result.standard_error,
        "lower_bound": math.nan if result.lower_bound is None else result.lower_bound,
        "mean": result.mean,
        "std": result.std,
        "mean_low": low,
        "mean_high": high,
        "improvement_percent": result.improvement,
        "mean_improvement_percent": result.mean_improvement,
        "entropy": where_defined(entropy).mean(),
        "evaluations": np.mean([run.evaluations for run in runs]),
        "gradients": mean_gradients(runs),
        "seconds": np.mean([run.seconds for run in runs]),
    }
    if has_entropy(result.space, runs):
        row["entropy_std"] = where_defined(entropy).std()
        row["entropy_free_mean"] = where_defined(entropy[result.space.free]).mean()
    return row


def _for_readers(row: Mapping[str, Any], result: Result) -> _Row:
    """Return a row without the numbers that would mislead, and with remarks beside its solver."""
    hidden: list[str] = []
    if not has_gain(result):
        hidden += _GAINS
    if not has_entropy(result.space, result.runs):
        hidden.append("entropy")
    if len(result.runs) < 2:
        hidden.append("std")
    shown = {name: datum for name, datum in row.items() if name not in hidden}
    if "std" in shown:
        # A smaller spread is rounding noise between equal optima.
        varies = row["std"] >= TIE * abs(row["mean"])
        shown["std"] = row["std"] if varies else 0.0
        shown["margin"] = float(f"{row['mean_high'] - row['mean']:.2g}") if varies else 0.0
    remarks = {
        f"{row['failed']:,} failed": row["failed"],
        "black box": row["black_box"],
        "unmetered calls": row["direct_calls"],
        "beats the best known": row["beats_best_known"],
    }
    shown["solver"] += "".join(f" ({remark})" for remark, holds in remarks.items() if holds)
    return shown


def _aligned_cells(rows: Sequence[_Row]) -> dict[tuple[int, str], Cell]:
    """Return the best values, means and deviations with the same decimals within each problem."""
    places: dict[str, list[int]] = {}
    for place, row in enumerate(rows):
        if "mean" in row:
            places.setdefault(row["problem"], []).append(place)
    cells = {}
    for own in places.values():
        spreads = {place: rows[place].get("std", math.nan) for place in own}
        decimals = shared_decimals([rows[place]["mean"] for place in own], list(spreads.values()))
        for place, spread in spreads.items():
            for name in ("best", "mean"):
                text, deviation = with_decimals(rows[place][name], spread, decimals)
                cells[place, name] = Cell(text)
            if deviation:
                cells[place, "std"] = Cell(deviation)
    return cells


def _baseline_rows(result: Result, rules: Sequence[Rule]) -> list[_Row]:
    if math.isnan(result.baseline):  # An imported study need not have one.
        return []
    problem = result.problem_name
    origin = describe(result.problem).baseline_name
    rows: list[_Row] = [{"problem": problem, "solver": f"({origin})", "best": result.baseline}]
    for rule in rules:
        rows.append(
            {
                "problem": problem,
                "solver": f"({label(rule)})",
                "best": rule.value,
                "standard_error": standard_error_of(rule.value) or math.nan,
                "improvement_percent": gain_of(result, rule.value),
            }
        )
    return rows
