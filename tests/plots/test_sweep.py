from dataclasses import replace

import numpy as np
import pytest

import biasopt
from biasopt import plots


@pytest.fixture(scope="module")
def swept():
    names = biasopt.grid("watts-strogatz", n=10, p=[0.01, 0.5], seed=range(3))
    solvers = biasopt.grid("paper-sa", alpha=[0, 0.5])
    return biasopt.compare(names, solvers, runs=2, max_evaluations=9)


def test_the_bars_are_standard_errors_over_the_networks(swept):
    ax = plots.sweep(swept, by="problem_p")
    assert len(ax.containers) == 2 and ax.get_xscale() == "log"
    line, _, [bars] = ax.containers[1]
    own = [result for result in swept.results if result.solver_options["alpha"] == 0.5]
    gains = np.reshape([100 * (1 - result.mean / result.baseline) for result in own], (2, 3))
    assert line.get_xdata().tolist() == [0.01, 0.5]
    assert line.get_ydata().astype(float) == pytest.approx(gains.mean(axis=1))
    halves = [np.ptp(segment[:, 1]) / 2 for segment in bars.get_segments()]
    assert halves == pytest.approx(gains.std(axis=1, ddof=1) / np.sqrt(3))


def test_a_solvers_option_gives_one_line_and_text_gives_named_places(swept):
    [(line, *_)] = plots.sweep(swept, by="solver_alpha", statistic="best").containers
    assert line.get_xdata().tolist() == [0, 0.5]
    ax = plots.sweep(swept, by="problem")
    assert len(ax.get_xticklabels()) == 6


def test_a_caveat_is_warned_of_once(swept):
    first, *others = swept.results
    unfair = biasopt.Comparison([replace(first, max_evaluations=90), *others])
    with pytest.warns(biasopt.BiasoptWarning, match="different budgets") as warned:
        plots.sweep(unfair, by="problem_p")
    assert len(warned) == 1 and warned[0].filename == __file__


def test_an_unknown_column_is_refused(swept):
    with pytest.raises(biasopt.BiasoptError, match="problem_p"):
        plots.sweep(swept, by="problem_q")
