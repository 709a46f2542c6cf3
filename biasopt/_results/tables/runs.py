"""The table with a row for each run, finished or failed."""

import math
from typing import Any

from biasopt._results.attempts import Attempts, Problems, all_attempts
from biasopt._results.result import gain_of
from biasopt._results.tables.table import COUNT, GAIN, TIME, Column, Table, View, table_from_rows

_COLUMNS = (
    Column("problem", None),
    Column("solver", None),
    Column("run", ".0f"),
    Column("seed", ".0f", up_to=View.SCREEN),
    Column("status", None),
    Column("value"),
    Column("standard_error", ".2g", up_to=View.DATA),
    Column("baseline", up_to=View.DATA),
    Column("improvement_percent", GAIN, "%Δ", View.SCREEN),
    Column("evaluations", COUNT),
    Column("gradients", COUNT, up_to=View.DATA),
    Column("seconds", TIME),
    Column("error", None, up_to=View.DATA),
    Column("max_evaluations", COUNT, up_to=View.DATA),
    Column("time_limit", up_to=View.DATA),
    Column("start", None, up_to=View.DATA),
    Column("black_box", None, up_to=View.DATA),
    Column("base_seed", ".0f", up_to=View.DATA),
    Column("algorithm", None, up_to=View.DATA),
)
_NUMBERS = ("value", "standard_error", "improvement_percent", "gradients", "time_limit")


def run_table(problems: Problems) -> Table:
    """Return the table of `Comparison.run_table`."""
    entries = all_attempts(problems)
    names = dict.fromkeys(name for attempts in entries for name in attempts.settings)
    options = [
        Column(name, None, up_to=View.DATA)
        for owner in ("problem_", "solver_")
        for name in names
        if name.startswith(owner)
    ]
    rows = [row for attempts in entries for row in _rows(attempts)]
    table = table_from_rows(rows, [*_COLUMNS, *options])
    for name in (*_NUMBERS, "max_evaluations"):
        if table.data[name].dtype == object:  # No row has a number there.
            table.data[name] = table.data[name].astype(float)
    return table


def _rows(attempts: Attempts) -> list[dict[str, Any]]:
    result = attempts.result
    finished = [
        {
            "run": run.index,
            "seed": run.seed,
            "status": "interrupted" if run.interrupted else "finished",
            "value": run.value,
            "standard_error": run.standard_error,
            "improvement_percent": gain_of(result, run.value),
            "evaluations": run.evaluations,
            "gradients": math.nan if run.gradients is None else run.gradients,
            "seconds": run.seconds,
            "error": "",
        }
        for run in result.runs
    ]
    failed = [
        {
            "run": failure.index,
            "seed": failure.seed,
            "status": failure.kind,
            "evaluations": failure.evaluations,
            "seconds": failure.seconds,
            "error": failure.message,
        }
        for failure in result.failures
    ]
    shared = attempts.settings | {"baseline": result.baseline}
    return [shared | row for row in sorted(finished + failed, key=lambda row: row["run"])]
