import networkx as nx
import numpy as np
import optuna
import pytest
from optuna.distributions import CategoricalDistribution, FloatDistribution

import biasopt
from biasopt import BiasoptError, BiasProblem, OptunaProblem


def random_study(objective, trials=5, **options):
    study = optuna.create_study(sampler=optuna.samplers.RandomSampler(seed=0), **options)
    study.optimize(objective, n_trials=trials)
    return study


def test_one_parameter_a_free_node_and_back(small):
    objective = OptunaProblem(BiasProblem(small.graph, pinned={1: 0.5}))
    assert objective.search_space == dict.fromkeys("02", CategoricalDistribution((-1, 0, 1)))
    for trial in random_study(objective).trials:
        beta = [trial.params["0"], 0.5, trial.params["2"], 0]
        assert trial.distributions == objective.search_space
        assert objective.beta(trial).tolist() == beta
        assert trial.value == pytest.approx(small(beta))


def test_an_interval_gives_floats(small):
    objective = OptunaProblem(BiasProblem(small.graph, interval=(-2, 3)))
    trial = random_study(objective).best_trial
    assert trial.distributions == dict.fromkeys("012", FloatDistribution(-2, 3))
    assert trial.distributions == objective.search_space
    assert trial.value == pytest.approx(small(objective.beta(trial)))


def test_labels_that_read_alike_stay_apart():
    graph = nx.relabel_nodes(nx.lollipop_graph(3, 1), {0: "1", 2: "1 #0"})
    objective = OptunaProblem(BiasProblem(graph))
    assert len(objective.search_space) == 3
    assert objective.beta(objective.params([-1, 0, 1, 0])).tolist() == [-1, 0, 1, 0]


@pytest.mark.slow
def test_a_vector_can_be_enqueued_in_a_database(florentine, tmp_path):
    objective = OptunaProblem(florentine)
    study = optuna.create_study(storage=f"sqlite:///{tmp_path / 's.db'}")
    study.enqueue_trial(objective.params({"Medici": -1}))
    study.optimize(objective, n_trials=1)
    assert study.best_value == florentine({"Medici": -1})


def test_optunahub_can_drive_it(florentine):
    base = pytest.importorskip("optunahub").benchmarks.BaseProblem
    objective = OptunaProblem(florentine)
    theirs = random_study(lambda t: base.__call__(objective, t), directions=objective.directions)
    ours = random_study(objective)
    assert [(t.params, t.value) for t in theirs.trials] == [
        (t.params, t.value) for t in ours.trials
    ]
    assert theirs.direction == optuna.study.StudyDirection.MINIMIZE


def test_bad_input_is_explained(small):
    objective = OptunaProblem(small)
    for call, message in [
        (lambda: OptunaProblem(small.graph), r"pass BiasProblem\(network\)"),
        (lambda: OptunaProblem(biasopt.BiasProblem(small.graph, max_changes=1)), "max_changes"),
        (lambda: objective.evaluate({"0": 0, "1": 0}), "no parameter for the free node '2'"),
        (lambda: objective.evaluate(dict.fromkeys("012", "high")), "must be a number"),
        (lambda: objective.evaluate(dict.fromkeys("012", np.nan)), "outside the levels"),
        (lambda: objective.params(2), "in β, node 0 has 2, outside the levels"),
        (lambda: objective.params([0]), "β has 1 value for 4 nodes"),
        (lambda: objective.params(None), "β must"),
    ]:
        with pytest.raises(BiasoptError, match=message):
            call()


def test_a_study_in_place_of_a_trial_is_explained():
    objective = biasopt.OptunaProblem(biasopt.BiasProblem("florentine"))
    with pytest.raises(biasopt.BiasoptError, match=r"study\.best_trial"):
        objective.beta(optuna.create_study())


def test_on_an_edge_problem_it_says_that_it_offers_logits(small):
    objective = OptunaProblem(biasopt.EdgeProblem(small.graph))
    assert f"{len(objective.search_space)} logits in [-8, 8]" in repr(objective)
    assert "logit" not in repr(OptunaProblem(small))
    with pytest.raises(BiasoptError, match="in the logits, "):
        objective.params(100)
