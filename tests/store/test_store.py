import dataclasses
import sqlite3
from contextlib import closing

import networkx as nx
import numpy as np
import optuna
import pytest

import biasopt
from biasopt import BiasoptError, ResultStore
from biasopt._store.backends.backend import Backend
from biasopt._store.store import add_result


@pytest.fixture(params=["runs.journal", pytest.param("runs.db", marks=pytest.mark.slow)])
def path(request, tmp_path):
    return tmp_path / request.param


def assert_same_runs(first, second):
    assert len(first.runs) == len(second.runs) > 0
    for one, other in zip(first.runs, second.runs, strict=True):
        np.testing.assert_equal(dataclasses.asdict(one), dataclasses.asdict(other))


def test_the_same_call_reuses_runs_and_adds_the_missing_ones(path, toys, essence):
    made = []
    solver = toys.Acts(lambda search: made.append(search.seed))
    first = biasopt.solve(toys.Bowl(), solver, runs=2, store=path)
    more = biasopt.solve(toys.Bowl(), solver, runs=5, store=str(path))
    fewer = biasopt.solve(toys.Bowl(), solver, runs=3, store=ResultStore(path))
    assert made == [run.seed for run in more.runs]
    assert (first.reused, more.reused, fewer.reused, len(fewer.runs)) == (0, 2, 3, 3)
    assert "reused 2 of 5 runs" in more.notes[0]
    assert essence(more) == essence(biasopt.solve(toys.Bowl(), solver, runs=5))


def test_each_run_is_saved_as_it_ends(path, toys):
    reader, seen = ResultStore(path), []
    solver = toys.Acts(lambda search: seen.append(sum(len(r.runs) for r in reader.results())))
    biasopt.solve(toys.Bowl(), solver, runs=3, store=path)
    assert seen == [0, 1, 2]


def test_a_walk_comes_back_whole(path):
    graph = nx.grid_2d_graph(2, 3)
    graph.add_edge((0, 0), "tail")
    problem = biasopt.BiasProblem(graph, pinned={(0, 1): 1}, targets={"tail": 1}, name="grid")
    result = biasopt.solve(problem, biasopt.Exhaustive(landscape=True), store=path, start=0)
    [stored] = ResultStore(path, create=False).results()
    assert_same_runs(stored, result)
    assert stored.best.landscape is not None and stored.start.tolist() == result.start.tolist()
    assert stored.problem.nodes == problem.nodes
    assert stored.problem(stored.beta) == pytest.approx(result.value, rel=1e-12)
    assert stored.summary().equals(result.summary())
    assert stored.node_table().equals(result.node_table())
    assert (stored.solver_options, stored.versions) == (result.solver_options, result.versions)


def test_another_problem_comes_back_without_its_code(path, toys):
    result = biasopt.solve(toys.Bowl(), "paper-sa", runs=3, max_evaluations=9, store=path)
    [stored] = ResultStore(path).results()
    assert_same_runs(stored, result)
    assert stored.frequencies().equals(result.frequencies())
    with pytest.raises(BiasoptError, match="not the code"):
        stored.problem(stored.beta)


def test_tables_cover_every_solver(tmp_path, florentine):
    store = ResultStore(tmp_path / "s")
    assert store.summary().empty and store.entropy().empty
    real = biasopt.BiasProblem(nx.path_graph(5), interval=(-1, 1), name="real")
    options = {"runs": 3, "max_evaluations": 20, "store": store}
    made = biasopt.compare({"f": florentine, "r": real}, ["paper-sa", "simanneal"], **options)
    assert store.summary()["mean"].tolist() == [result.mean for result in made.results]
    entropy = store.entropy().set_index(["problem", "solver", "node"])["entropy"]
    assert len(entropy) == 2 * 15
    assert entropy["f", "simanneal", "Medici"] == made["f", "simanneal"].entropy()["Medici"]
    shares = store.frequencies().query("solver == 'simanneal' and node == 'Medici'")
    chosen = [run.beta[florentine.nodes.index("Medici")] for run in made["f", "simanneal"].runs]
    assert shares["frequency"].tolist() == [chosen.count(level) / 3 for level in shares["level"]]


def test_namesakes_are_told_apart_by_what_differs(tmp_path, toys):
    store = ResultStore(tmp_path / "s")
    for problem in (toys.Bowl(), toys.Bowl(levels=(0, 1))):
        for seed in (0, 1):
            biasopt.solve(problem, toys.Guess(), seed=seed, store=store)
    assert [(result.problem_name, result.solver_name) for result in store.results()] == [
        (f"bowl (levels={levels})", f"Guess (seed={seed})")
        for levels in ("-1,0,1", "0,1")
        for seed in (0, 1)
    ]


def test_runs_from_elsewhere_are_added_once(path, toys):
    result = biasopt.solve(toys.Bowl(), toys.Guess(), runs=2)
    store = ResultStore(path)
    add_result(store, result)
    add_result(store, result)
    [stored] = store.results()
    assert_same_runs(stored, result)


def test_other_peoples_studies_are_left_alone(path, toys):
    if path.suffix == ".db":
        storage = optuna.storages.RDBStorage(f"sqlite:///{path}")
    else:
        backend = optuna.storages.journal.JournalFileBackend(str(path))
        storage = optuna.storages.JournalStorage(backend)
    theirs = optuna.create_study(storage=storage, study_name="theirs")
    theirs.set_user_attr("biasopt", "is something that I should try")
    theirs.optimize(lambda trial: trial.suggest_float("x", 0, 1), n_trials=2)
    before = theirs.trials, theirs.user_attrs
    biasopt.solve(toys.Bowl(), toys.Guess(), runs=2, store=path)
    assert (theirs.trials, theirs.user_attrs) == before
    assert [len(result.runs) for result in ResultStore(path).results()] == [2]


def test_a_newer_format_is_refused_by_name(path, toys):
    storage = ResultStore(path)._backend.storage
    header = {"format": 2, "versions": {"biasopt": "7.0"}}
    optuna.create_study(storage=storage).set_user_attr("biasopt", header)
    before = path.read_bytes()
    with pytest.raises(BiasoptError, match=rf"{path.name} is in store format 2.*biasopt 7\.0"):
        biasopt.solve(toys.Bowl(), toys.Guess(), store=path)
    assert path.read_bytes() == before


@pytest.mark.parametrize(
    "content",
    [
        b"a,b\n1,2\n",
        b"no line end",
        b"\n",
        b"   ",
        b'{"op_code": 1, "of": "another program"}',
        b'{"op_code":0,"worker_id":"but no more"}\nand a tail',
        bytes(range(256)),
        b"SQLite format 3\0 and then rubbish" * 50,
    ],
    ids=lambda content: repr(content[:12]),
)
def test_a_file_that_is_not_a_store_is_never_written_to(path, toys, content):
    path.write_bytes(content)
    for where in (path, f"sqlite:///{path}"):
        with pytest.raises(BiasoptError, match=path.name):
            biasopt.solve(toys.Bowl(), toys.Guess(), store=where)
    assert path.read_bytes() == content
    assert list(path.parent.iterdir()) == [path]


def test_another_programs_database_is_never_written_to(path):
    with closing(sqlite3.connect(path)) as database:
        database.execute("CREATE TABLE trials (patient TEXT)")
    before = path.read_bytes()
    with pytest.raises(BiasoptError, match="SQLite database but not a store"):
        ResultStore(path)
    assert path.read_bytes() == before


def test_a_missing_store_is_not_created_for_a_reader(path):
    with pytest.raises(BiasoptError, match="there is no store at"):
        ResultStore(path, create=False)
    assert list(path.parent.iterdir()) == []


@pytest.mark.parametrize("step", ["set_study_system_attr", "set_study_user_attr"])
def test_a_study_left_half_made_is_ignored_and_then_completed(path, toys, step):
    def die(*arguments):
        raise SystemExit

    store = ResultStore(path)
    setattr(store._backend.storage, step, die)
    with pytest.raises(SystemExit):
        biasopt.solve(toys.Bowl(), toys.Guess(), store=store)
    store = ResultStore(path)
    assert (len(store._backend.storage.get_all_studies()), store.results()) == (1, [])
    biasopt.solve(toys.Bowl(), toys.Guess(), store=store)
    assert (len(store._backend.storage.get_all_studies()), len(store.results())) == (1, 1)


def test_a_study_deleted_during_a_call_is_made_again(path, toys):
    dashboard, calls = ResultStore(path)._backend.storage, []

    def delete_once(search):
        calls.append(search)
        if len(calls) == 3:
            dashboard.delete_study(dashboard.get_all_studies()[0]._study_id)
            optuna.create_study(storage=dashboard, study_name="takes the id in SQLite")

    options = {"solver": toys.Acts(delete_once), "runs": 4, "store": path}
    assert len(biasopt.solve(toys.Bowl(), **options).runs) == 4
    assert [run.index for run in ResultStore(path).results()[0].runs] == [2, 3]
    assert not optuna.load_study(storage=dashboard, study_name="takes the id in SQLite").trials
    assert biasopt.solve(toys.Bowl(), **options).reused == 2


def test_a_renamed_study_is_still_reused(path, toys):
    biasopt.solve(toys.Bowl(), toys.Guess(), store=path)
    storage = ResultStore(path)._backend.storage
    [old] = optuna.get_all_study_names(storage)
    optuna.copy_study(
        from_study_name=old, to_study_name="mine", from_storage=storage, to_storage=storage
    )
    optuna.delete_study(study_name=old, storage=storage)
    assert biasopt.solve(toys.Bowl(), toys.Guess(), runs=2, store=path).reused == 1
    assert optuna.get_all_study_names(storage) == ["mine"]


def test_a_run_written_twice_counts_once(tmp_path, toys):
    path = tmp_path / "s"
    biasopt.solve(toys.Bowl(), toys.Guess(), store=path)
    [trial] = [line for line in path.read_text().splitlines() if '"op_code":4' in line]
    with path.open("a") as file:
        print(trial, file=file)
    assert len(ResultStore(path).results()[0].runs) == 1


def test_storing_is_silent(path, toys, capfd, caplog):
    optuna.logging.set_verbosity(optuna.logging.INFO)
    optuna.logging.get_logger("optuna").addHandler(caplog.handler)
    try:
        biasopt.solve(toys.Bowl(), toys.Guess(), store=path)
    finally:
        optuna.logging.get_logger("optuna").removeHandler(caplog.handler)
    assert (*capfd.readouterr(), caplog.text) == ("", "", "")
    assert optuna.logging.get_verbosity() == optuna.logging.INFO


def test_runs_reused_under_other_names_stay_in_one_comparison(tmp_path, florentine, toys):
    options = {"runs": 2, "max_evaluations": 5, "store": ResultStore(tmp_path / "s")}
    biasopt.compare({"first": florentine}, {"sa": "paper-sa"}, **options)
    problems = {"second": florentine, "bowl": toys.Bowl()}
    biasopt.compare(problems, ["paper-sa", "simanneal"], **options)
    biasopt.compare({"third": florentine}, {"again": "paper-sa"}, seed=1, **options)
    assert [(r.problem_name, r.solver_name) for r in options["store"].results()] == [
        *((problem, solver) for problem in ("first", "bowl") for solver in ("sa", "simanneal")),
        ("first", "again"),
    ]


def test_problems_without_an_identity_are_known_by_their_names(tmp_path):
    class Slope:
        nodes, levels = ("a",), (0, 1)

        def __init__(self, rise):
            self.rise = rise

        def __call__(self, vector):
            return self.rise * vector[0]

    biasopt.compare({"up": Slope(1), "down": Slope(-1)}, "exhaustive", runs=1, store=tmp_path / "s")
    results = ResultStore(tmp_path / "s").results()
    assert [(r.problem_name, r.value) for r in results] == [("up", 0), ("down", -1)]


def test_changing_a_result_leaves_the_open_store_as_it_is(tmp_path, toys):
    store = ResultStore(tmp_path / "s")
    biasopt.solve(toys.Bowl(), "paper-sa", max_evaluations=5, store=store)
    store.results()[0].solver_options.clear()
    assert store.results()[0].solver_options["alpha"] == 0.85


def test_reuse_lists_the_studies_equally_often_however_many_there_are(tmp_path, toys, monkeypatch):
    listings, studies, counts = [], Backend.studies, []
    monkeypatch.setattr(Backend, "studies", lambda self: listings.append(self) or studies(self))
    for size in (2, 6):
        problems = {f"bowl {floor}": toys.Bowl(floor=floor + 1) for floor in range(size)}
        for _ in range(2):
            listings.clear()
            made = biasopt.compare(problems, [toys.Guess()], runs=1, store=tmp_path / "s")
        assert [result.reused for result in made.results] == [1] * size
        counts.append(len(listings))
    assert counts[0] == counts[1]
