"""The sentences at the top of a report."""

import networkx as nx
import pytest

import biasopt
from biasopt import BiasProblem, EdgeProblem
from biasopt._report import rivals
from biasopt._report.answer import answer_of
from biasopt._report.opening import comparison_sentence, standing_sentence
from biasopt._report.rivals import Rival, Rivals


def house(**attributes):
    graph = nx.house_graph()
    for name, value in attributes.items():
        nx.set_edge_attributes(graph, value, name)
    return graph


def solved(problem):
    return biasopt.solve(problem, "paper-sa", max_evaluations=30, start=0)


def test_it_says_what_was_compared_and_how_the_answer_stands(plain_times):
    problem = BiasProblem(house())
    result = biasopt.solve(problem, "exhaustive")
    before, after = (plain_times(house(), beta).mean() for beta in (0, result.beta))
    answer = answer_of(result)
    assert answer.opening.startswith(
        "Compared with the unbiased walk, which leaves a node by any edge with equal chance, this "
        "answer (a bias at each node) lowers the mean number of steps to reach a node from "
        f"{before:.6g} to {after:.6g}. It "
    )
    assert answer.opening.endswith("a fixed tour (2), which this problem does not allow.")
    assert not [note for note in answer.notes if "tour" in note]


@pytest.mark.parametrize(
    ("graph", "options", "words"),
    [
        (house(minutes=2), {"travel_time": "minutes"}, "mean number of minutes to reach a node"),
        (house(t=2), {"travel_time": "t"}, "to reach a node, in units of travel time, "),
        (house(), {"objective": "kemeny"}, "lowers Kemeny's constant, in steps, from"),
        (house(weight=2), {"weight": True}, "with a chance in proportion to its weight"),
    ],
)
def test_it_gives_the_unit(graph, options, words):
    assert words in comparison_sentence(solved(BiasProblem(graph, **options)))


@pytest.mark.slow
def test_a_chance_of_capture_says_within_what_time():
    problem = EdgeProblem(house(minutes=2), travel_time="minutes", objective="miss", within=10)
    result = biasopt.solve(problem, max_evaluations=40)
    before, after = 100 * (1 - result.baseline), 100 * (1 - result.value)
    words = f"the chance of capture within 10 minutes goes from {before:.4g}% to {after:.4g}%"
    assert words in comparison_sentence(result)


@pytest.mark.parametrize(
    ("rules", "tour", "sentence"),
    [
        (
            [Rival("a rule", 7), Rival("b rule", 6)],
            Rival("tour", 8, False),
            "It beats the best simple rule (b: 6) and a fixed tour (8).",
        ),
        (
            [Rival("a rule", 7), Rival("b rule", 4, False)],
            Rival("rough tour", 3, False),
            "It beats the best allowed rule (a: 7), but loses to the b rule (4) and a rough tour "
            "(3), which this problem does not allow.",
        ),
        (
            [Rival("a rule", 4)],
            Rival("tour", 5.00001),
            "It ties with a fixed tour (5.00001), and loses to the best simple rule (a: 4).",
        ),
        ([Rival("a rule", 7)], None, "It beats the best simple rule (a: 7); no tour was scored."),
        ([], None, ""),
    ],
)
def test_the_standing_of_a_value_of_five(made_up, rules, tour, sentence):
    assert standing_sentence(made_up("s", [5]), Rivals(rules, tour)) == sentence


def test_the_tours_of_a_page_share_their_time():
    result = solved(BiasProblem("watts-strogatz:n=60"))
    tours = [rivals.rivals_of([result], problems).tour for problems in (1, 3000, 10**9)]
    assert [tour and tour.name for tour in tours] == ["tour", "rough tour", None]
    assert tours[0].value <= tours[1].value


def test_it_says_how_many_optima_tie_also_beside_another_solver():
    problem = BiasProblem(nx.house_x_graph())
    proof = biasopt.solve(problem, "exhaustive")
    assert proof.best.multiplicity == 2 and "2 optima tie" in answer_of(proof).sureness
    poor = biasopt.solve(problem, "paper-sa", max_evaluations=1, start=0)
    words = f"exhaustive proved that the optimum is {proof.value:.6g}, which 2 choices reach."
    assert words in answer_of(poor, [proof]).sureness and "proved" not in answer_of(poor).sureness
