"""Whatever the options, long work is announced, Ctrl-C is heard, and a short budget says so."""

import itertools
import signal
import time
import warnings

import networkx as nx
import numpy as np
import pytest

import biasopt

# In seconds of the processor, which a busy machine does not stretch.
LONGEST_DEAFNESS, LONGEST_SILENCE, PATIENCE = 2.0, 4.0, 5.0
OPTIONS = {
    "network": ["hubs", "lattice"],
    "reversible": [False, True],
    "visits": [None, "degree", "uniform"],
    "stay": [False, True],
    "floor": [0.0, 0.1, 0.9999],
    "travel_time": [None, "minutes"],
    "objective": ["passage-time", "worst", "miss"],
    "solver": ["auto", "paper-sa"],
}


def all_pairs():
    """Combinations among which every value of an option meets every value of each other one."""
    cases = [dict(zip(OPTIONS, own, strict=True)) for own in itertools.product(*OPTIONS.values())]
    # These demands cannot be met, which is found out at once.
    cases = [c for c in cases if c["visits"] != "uniform" or (c["stay"] and not c["floor"])]
    pairs, met = [set(itertools.combinations(case.items(), 2)) for case in cases], set()
    while (best := max(pairs, key=lambda own: len(own - met))) - met:
        met |= best
        yield cases[pairs.index(best)]


def network(name, large):
    if name == "hubs":
        graph = nx.barabasi_albert_graph(5000 if large else 300, 3, seed=1)
    else:
        graph = nx.grid_2d_graph(*[224 if large else 4] * 2)
    nx.set_edge_attributes(graph, 2, "minutes")
    nx.set_node_attributes(graph, dict(graph.degree), "degree")
    return graph


def work(graph, solver, progress=None, **options):
    options |= (
        {"within": 1000 if len(graph) > 1e4 else 30} if options["objective"] == "miss" else {}
    )
    problem = biasopt.EdgeProblem(graph, engine="exact", **options)
    return biasopt.solve(problem, solver, time_limit=0.3, progress=progress)


@pytest.mark.slow
@pytest.mark.parametrize(
    "case", list(all_pairs()), ids=lambda case: "-".join(map(str, case.values()))
)
def test_long_work(case):
    options, result = dict(case), None
    name = options.pop("network")
    graph, heard, signs, announced = network(name, True), [], [], []

    def hear(*_):
        heard.append(time.process_time())
        if heard[-1] - heard[0] > PATIENCE:
            signal.setitimer(signal.ITIMER_REAL, 0)
            raise KeyboardInterrupt

    handler = signal.signal(signal.SIGALRM, hear)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        work(network(name, False), **options | {"floor": min(case["floor"], 0.1)})  # It compiles.
        warnings.simplefilter("always")
        warnings.showwarning = lambda text, *_: (
            " takes " in str(text) and announced.append(time.process_time())
        )
        try:
            hear()
            signal.setitimer(signal.ITIMER_REAL, 0.05, 0.05)
            result = work(graph, progress=lambda *_: signs.append(time.process_time()), **options)
        except KeyboardInterrupt:
            pass
        finally:
            signal.setitimer(signal.ITIMER_REAL, 0)
            signal.signal(signal.SIGALRM, handler)
    ended = time.process_time()
    assert np.diff([*heard, ended]).max() < LONGEST_DEAFNESS
    told = min([*announced, ended])
    assert np.diff([heard[0], *(at for at in signs if at < told), told]).max() < LONGEST_SILENCE
    if result and not (result.best.interrupted or result.proved) and result.best.evaluations < 80:
        assert "time ran out" in result.best.note
