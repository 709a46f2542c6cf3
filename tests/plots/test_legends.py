"""Charts fit a paper's column, and their legends hide nothing."""

import pytest
from matplotlib.figure import Figure

from biasopt import Comparison, plots

NAMES = [f"a-solver:with=options,number={i}" for i in range(12)]


@pytest.fixture
def twelve(made_up):
    return lambda problems=1: Comparison(
        [
            made_up(name, [{1: 10.0, 5: float(place)}], problem=f"p{i}")
            for i in range(problems)
            for place, name in enumerate(NAMES)
        ]
    )


def assert_whole_and_clear(ax):
    figure = ax.figure
    figure.draw_without_rendering()
    drawn = ax.get_tightbbox()
    assert figure.bbox.padded(1).contains(*drawn.min) and figure.bbox.padded(1).contains(*drawn.max)
    if legend := ax.get_legend():
        assert legend.get_window_extent().y1 <= ax.xaxis.label.get_window_extent().y0
    assert ax.bbox.height / figure.dpi > 1.5


@pytest.mark.parametrize(
    ("plot", "problems"),
    [
        (plots.convergence, 1),
        (plots.final_values, 1),
        (plots.time_to_target, 1),
        (plots.ecdf, 1),
        (plots.critical_difference, 2),
    ],
)
def test_a_chart_of_twelve_solvers_fits_a_column(twelve, plot, problems):
    ax = plot(twelve(problems))
    assert ax.figure.get_figwidth() <= 3.4
    assert_whole_and_clear(ax)


@pytest.mark.parametrize("layout", [None, "constrained"])
def test_the_legend_finds_room_on_a_figure_of_the_users(twelve, layout):
    figure = Figure(layout=layout)
    assert_whole_and_clear(plots.convergence(twelve(), ax=figure.add_subplot()))
    assert figure.get_size_inches().tolist() == [6.4, 4.8]
