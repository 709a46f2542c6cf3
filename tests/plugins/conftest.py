import networkx as nx
import optuna
import pytest

import biasopt


@pytest.fixture(autouse=True)
def quiet_optuna():
    before = optuna.logging.get_verbosity()
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    yield
    optuna.logging.set_verbosity(before)


@pytest.fixture(scope="session")
def small():
    """27 vectors: the nodes 0, 1 and 2 are free, and the leaf 3 is masked."""
    return biasopt.BiasProblem(nx.lollipop_graph(3, 1), name="lollipop")


@pytest.fixture(scope="session")
def florentine():
    return biasopt.BiasProblem(nx.florentine_families_graph(), name="florentine")
