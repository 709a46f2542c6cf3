"""The tables of ranks, and of tests between solvers."""

from biasopt._results.attempts import Problems
from biasopt._results.ranking import duels_of_runs, rank_table
from biasopt._results.significance import critical_difference, friedman_test
from biasopt._results.tables.table import COUNT, SHARE, Column, Table, table_from_rows

_RANKS = (Column("solver", None), Column("mean_rank", ".2f"), Column("problems", COUNT))
_PAIRWISE = (
    Column("problem", None),
    Column("solver", None),
    Column("other", None),
    Column("win_rate", SHARE),
    Column("p_value", ".2g", "p"),
    Column("p_holm", ".2g", "p (Holm)"),
    Column("better", None),
)
_FRIEDMAN = (
    Column("problems", COUNT),
    Column("solvers", COUNT),
    Column("statistic", ".2f"),
    Column("p_value", ".2g", "p"),
    Column("critical_difference", ".2f"),
)


def ranks_table(problems: Problems) -> Table:
    """Return the table of `Comparison.ranks`."""
    rows = [(solver, own.mean(), own.count()) for solver, own in rank_table(problems).items()]
    return table_from_rows(sorted(rows, key=lambda row: row[1]), _RANKS)


def pairwise_table(problems: Problems) -> Table:
    """Return the table of `Comparison.pairwise`."""
    rows = [(name, *duel) for name, solvers in problems.items() for duel in duels_of_runs(solvers)]
    return table_from_rows(rows, _PAIRWISE)


def friedman_table(problems: Problems) -> Table:
    """Return the table of `Comparison.friedman`."""
    ranks = rank_table(problems).dropna().to_numpy()
    rows = []
    if min(ranks.shape) > 1:
        rows.append((*ranks.shape, *friedman_test(ranks), critical_difference(*ranks.shape)))
    return table_from_rows(rows, _FRIEDMAN)
