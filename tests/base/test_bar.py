import pytest

import biasopt

CALLS = {
    "solve": lambda p, **o: biasopt.solve(p, "paper-sa", runs=2, max_evaluations=5, **o),
    "compare": lambda p, **o: biasopt.compare([p], ["paper-sa"], runs=2, max_evaluations=5, **o),
    "curve": lambda p, **o: biasopt.change_curve(p, [1, 2], "paper-sa", max_evaluations=5, **o),
    "simulate": lambda p, **o: biasopt.simulate(p, 0, walkers=5, **o),
}


@pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)
def test_true_shows_a_bar_that_ends_full(call, capsys):
    problem = biasopt.BiasProblem("florentine")
    call(problem, progress=False)
    assert capsys.readouterr() == ("", "")
    call(problem, progress=True)
    out, err = capsys.readouterr()
    assert not out and "100%" in err
    with pytest.raises(biasopt.BiasoptError, match="True or a function"):
        call(problem, progress="yes")
