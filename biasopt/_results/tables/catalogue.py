"""Every table by its name. Each gets its caveats here, so that no format can lack them."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from biasopt._base.errors import BiasoptError, unknown_name
from biasopt._results.attempts import all_attempts, attempts_by_problem
from biasopt._results.caveats import caveats_of, failure_notes
from biasopt._results.result import Result
from biasopt._results.tables.nodes import node_table
from biasopt._results.tables.pivot import pivot_of
from biasopt._results.tables.progress import areas_table, curves_table, ecdf_table
from biasopt._results.tables.ranks import friedman_table, pairwise_table, ranks_table
from biasopt._results.tables.runs import run_table
from biasopt._results.tables.summary import summary_table
from biasopt._results.tables.table import Table, View
from biasopt._results.targets import Target, budgeted_cost

_PLAIN = {
    "ranks": ranks_table,
    "pairwise": pairwise_table,
    "friedman": friedman_table,
    "run_table": run_table,
    "node_table": node_table,
}
_BY_COST = {"areas": areas_table, "curves": curves_table, "ecdf": ecdf_table}

TABLES = ("pivot", "summary", *_PLAIN, *_BY_COST)


def table_of(
    results: Iterable[Result],
    name: str,
    view: View,
    *,
    target: Target = None,
    statistic: str = "mean",
    by: str | None = None,
    columns: Sequence[str] | None = None,
) -> Table:
    """Return a table of some results. The keywords are those of `Comparison.to_csv`."""
    if name not in TABLES:
        raise unknown_name("table", name, TABLES)
    if columns is not None and not (isinstance(columns, list | tuple) and columns):
        raise BiasoptError(f"columns is a list of the table's columns, not {columns!r}")
    problems = attempts_by_problem(results)
    entries = all_attempts(problems)
    if name == "pivot":  # Its rows decide who competes with whom, so it finds its own caveats.
        return pivot_of(problems, statistic, by, columns).table().fitted(view)
    if statistic != "mean":
        raise BiasoptError(f"only the pivot takes a statistic, and this table is {name!r}")
    if name in _BY_COST:
        cost = budgeted_cost(each.result for each in entries) if by is None else by
        table = _BY_COST[name](problems, cost)
    elif by is not None:
        raise BiasoptError(f"the table {name!r} cannot be made by {by!r}; the pivot can")
    elif name == "summary":
        table = summary_table(problems, target, view, columns)
    else:
        table = _PLAIN[name](problems)
    remarks = [*table.remarks, *failure_notes(entries)]
    return replace(table, remarks=remarks, caveats=caveats_of(problems)).fitted(view, columns)
