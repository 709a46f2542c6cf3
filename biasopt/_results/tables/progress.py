"""The tables of how runs progress as their cost grows."""

import math

import numpy as np

from biasopt._results.attempts import Problems, all_attempts, cost_column, cost_grid, quartiles
from biasopt._results.tables.table import COUNT, SHARE, Column, Table, View, table_from_rows
from biasopt._results.targets import cost_span, hits_by_solver

_AREAS = (
    Column("solver", None),
    Column("area", ".3f"),
    Column("targets_reached", SHARE),
    Column("problems", COUNT),
)


def curves_table(problems: Problems, by: str) -> Table:
    """Return the table of `Comparison.curves`."""
    cost_column(by)
    rows = []
    for attempts in all_attempts(problems):
        if attempts.finished:
            grid, values = attempts.best_so_far(by)
            points = np.vstack([grid, values.mean(axis=0), quartiles(values)]).T.tolist()
            rows += [(attempts.problem, attempts.solver, *point) for point in points]
    columns = [
        Column("problem", None),
        Column("solver", None),
        Column(by),
        Column("mean"),
        Column("lower_quartile", up_to=View.SCREEN),
        Column("median"),
        Column("upper_quartile", up_to=View.SCREEN),
    ]
    return table_from_rows(rows, columns)


def ecdf_table(problems: Problems, by: str) -> Table:
    """Return the table of `Comparison.ecdf`."""
    grid = cost_grid(*cost_span(problems, by), by)
    rows = [
        (solver, cost, hits.weights[hits.costs <= cost].sum())
        for solver, hits in hits_by_solver(problems, by).items()
        for cost in grid
    ]
    return table_from_rows(rows, [Column("solver", None), Column(by), Column("share", SHARE)])


def areas_table(problems: Problems, by: str) -> Table:
    """Return the table of `Comparison.areas`."""
    first, last = cost_span(problems, by)
    rows = []
    for solver, hits in hits_by_solver(problems, by).items():
        reached = np.isfinite(hits.costs)
        weights = hits.weights[reached]
        # Where each hit lies on the logarithmic axis, from 0 to 1. It counts from there on.
        late = np.log(hits.costs[reached].clip(first, last) / first) / (math.log(last / first) or 1)
        rows.append((solver, weights @ (1 - late), weights.sum(), hits.problems))
    return table_from_rows(sorted(rows, key=lambda row: -row[1]), _AREAS)
