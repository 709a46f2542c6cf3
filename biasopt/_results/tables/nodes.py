"""The table with a row for each problem, solver and node."""

import math

import numpy as np

from biasopt._core.studies import Choice, distinct
from biasopt._problems.analysis.description import describe
from biasopt._problems.analysis.nodes import junction_column
from biasopt._problems.analysis.walks import walks_of
from biasopt._results.attempts import Problems, all_attempts
from biasopt._results.entropy import counted_levels, has_entropy, level_frequencies, node_entropy
from biasopt._results.nodes import node_index, settings_of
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
    import pandas as pd

    results = [attempts.result for attempts in all_attempts(problems) if attempts.finished]
    levels = distinct(level for result in results for level in counted_levels(result.space))
    names = dict.fromkeys(map(_frequency, sorted(levels, key=_numbers_first)))
    columns = [
        *_COLUMNS,
        *(Column(name, ".2f", up_to=View.SCREEN) for name in names),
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
    junctions = [junction_column(result.problem).get("junction") for result in results]
    if any(junctions):
        columns.append(Column("junction", None))
        pieces = [
            np.array(own or [""] * size, object) for own, size in zip(junctions, sizes, strict=True)
        ]
        data["junction"] = np.concatenate(pieces)
    return Table(data=pd.DataFrame(data), columns=columns)


def _numbers(result: Result) -> dict[str, np.ndarray]:
    """Return the columns that have a meaning for this result."""
    description = describe(result.problem)
    columns = {"free": description.free}
    if walks := walks_of(result.problem):
        columns["degree"] = walks.degree
    if not description.by_node:
        return columns
    columns["beta"] = settings_of(result.space, result.beta)
    if has_entropy(result.space, result.runs):
        frequencies = level_frequencies(result.space, result.runs)
        columns["entropy"] = node_entropy(frequencies)
        for level, shares in zip(counted_levels(result.space), frequencies.T, strict=True):
            # A text may read like a number that another parameter has.
            columns[_frequency(level)] = np.fmax(shares, columns.get(_frequency(level), math.nan))
    return columns


def _frequency(level: Choice) -> str:
    return f"frequency_{level:z.15g}" if type(level) in (int, float) else f"frequency_{level}"


def _numbers_first(level: Choice) -> float:
    return level if isinstance(level, int | float) and not isinstance(level, bool) else math.inf
