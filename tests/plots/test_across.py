"""The ECDF and the critical-difference diagram."""

from dataclasses import replace

import pytest

from biasopt import BiasoptError, Comparison, plots


@pytest.fixture
def ordered(made_up):
    """Four solvers that finish in the same order on each of so many problems."""
    names = ["$a^$", "_b", "c", "d"]
    return lambda count: Comparison(
        [
            made_up(name, [{1: 10.0, 5: float(place)}], problem=f"p{i}")
            for i in range(count)
            for place, name in enumerate(names)
        ]
    )


def bars(ax):
    return [tuple(line.get_xdata()) for line in ax.lines if len(line.get_xdata()) == 2]


@pytest.mark.parametrize(
    ("problems", "expected"),
    [(2, [(1, 4)]), (5, [(1, 3), (2, 4)]), (10, [(1, 2), (2, 3), (3, 4)]), (25, [])],
)
def test_bars_join_ranks_within_the_critical_difference(ordered, problems, expected):
    """That is 4.69/√problems. On two problems Friedman's p is 0.11."""
    ax = plots.critical_difference(ordered(problems))
    assert bars(ax) == expected
    assert [text.get_text() for text in ax.texts[:2]] == ["$a^$ (1.00)", "_b (2.00)"]


def test_the_ecdf_draws_each_solvers_shares(ordered):
    comparison = ordered(2)
    ax = plots.ecdf(comparison)
    ax.figure.canvas.draw()
    ends = [line.get_ydata()[-1] for line in ax.lines]
    assert ends == pytest.approx([1, 5 / 21, 3 / 21, 2 / 21])
    assert ax.get_legend().get_texts()[0].get_text() == "$a^$ (area 0.65)"


def test_an_overview_of_three_problems_begins_with_both(ordered):
    first, second = (ax.get_title() for ax in plots.overview(ordered(3)).axes[:2])
    assert "Targets reached on 3 problems" in first and "Friedman" in second


@pytest.mark.slow
def test_an_overview_of_many_problems_shows_a_dozen_by_themselves(made_up):
    results = [made_up("s", [{1: 10.0, 5: 1.0}], problem=f"p{i}") for i in range(500)]
    titles = [strip.get_suptitle() for strip in plots.overview(Comparison(results)).subfigs]
    assert titles[0].startswith("All 500 problems") and titles[1:] == [f"p{i}" for i in range(12)]


def test_pictures_say_that_runs_failed_or_budgets_differed(made_up):
    short = replace(made_up("a", [{1: 9.0}]), max_evaluations=5, errors=("crash",) * 3)
    long = replace(made_up("b", [{1: 8.0}]), max_evaluations=2000)
    figure = plots.overview(Comparison([short, long]))
    assert "different budgets" in figure.get_suptitle()
    assert figure.axes[0].get_legend().get_texts()[0].get_text() == "a (3/4 failed)"


def test_one_problem_has_no_critical_difference(ordered):
    with pytest.raises(BiasoptError, match="two problems"):
        plots.critical_difference(ordered(1))
