"""The table with a row for each problem, solver and node."""

import math

import numpy as np
import pandas as pd

from biasopt._problems.analysis.description import describe
from biasopt._problems.analysis.walks import walks_of
from biasopt._results.attempts import Problems, all_attempts
from biasopt._results.entropy import has_entropy, level_frequencies, node_entropy
from biasopt._results.nodes import node_index
from biasopt._results.result import Result
from biasopt._results.tables.table import COUNT, ENTROPY, Column, Table, View

_COLUMNS = (
    Column("problem", None),
    Column("solver", None),
    Column("node", None),
    Column("free", None),
    Column("degree", COUNT),
    Column("beta", ".4g", "β"),
    Column("entropy", ENTROPY),
)


def node_table(problems: Problems) -> Table:
    """Return the table of `Comparison.node_table`."""
    results = [attempts.result for attempts in all_attempts(problems) if attempts.finished]
    levels = sorted({level for result in results for level in result.space.levels})
    columns = [
        *_COLUMNS,
        *(Column(_frequency(level), ".2f", up_to=View.SCREEN) for level in levels),
    ]
    parts = [_numbers(result) for result in results]
    sizes = [len(part["free"]) for part in parts]
    data = {
        "problem": np.repeat([result.problem_name for result in results], sizes),
        "solver": np.repeat([result.solver_name for result in results], sizes),
        "node": node_index([node for each in results for node in describe(each.problem).nodes]),
    }
    for column in columns[len(data) :]:
        pieces = [
            part.get(column.name, np.full(size, math.nan))
            for part, size in zip(parts, sizes, strict=True)
        ]
        data[column.name] = np.concatenate(pieces) if pieces else []
    return Table(data=pd.DataFrame(data), columns=columns)


def _numbers(result: Result) -> dict[str, np.ndarray]:
    """Return the columns that have a meaning for this result."""
    description = describe(result.problem)
    columns = {"free": description.free}
    if walks := walks_of(result.problem):
        columns["degree"] = walks.degree
    if not description.by_node:
        return columns
    columns["beta"] = result.beta
    if has_entropy(result.space, result.runs):
        frequencies = level_frequencies(result.space, result.runs)
        columns["entropy"] = node_entropy(frequencies)
        columns |= dict(zip(map(_frequency, result.space.levels), frequencies.T, strict=True))
    return columns


def _frequency(level: float) -> str:
    return f"frequency_{level:z.15g}"
