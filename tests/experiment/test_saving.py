"""A store that fails during a call costs no run."""

import pytest

import biasopt
from biasopt import BiasoptWarning, ResultStore
from biasopt._cli import main
from biasopt._experiment import saving
from biasopt._registry.names import make_solver


@pytest.mark.parametrize("name", ["s.journal", pytest.param("s.db", marks=pytest.mark.slow)])
def test_the_result_is_returned_and_the_fault_named(tmp_path, toys, name):
    path = tmp_path / name
    solver = toys.Acts(lambda search: path.unlink(missing_ok=True))
    with pytest.warns(BiasoptWarning, match=f"cannot write to the store .*{name}") as caught:
        result = biasopt.solve(toys.Bowl(), solver, runs=3, store=path)
    assert len(result.runs) == 3 and "lacks 3 of 3 runs" in result.notes[-1]
    assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.filterwarnings("error")
def test_a_store_that_comes_back_gets_the_runs_that_it_missed(tmp_path, toys):
    path, away = tmp_path / "s", tmp_path / "away"
    solver = toys.Acts(lambda search: path.rename(away) if path.exists() else away.rename(path))
    result = biasopt.solve(toys.Bowl(), solver, runs=2, store=path)
    assert len(ResultStore(path).results()[0].runs) == 2 and "lacks" not in str(result.notes)


@pytest.mark.parametrize("ending", [KeyboardInterrupt, SystemExit, LookupError])
@pytest.mark.parametrize("source", ["solver", "progress"])
def test_every_way_out_tries_once_more_to_save(tmp_path, toys, monkeypatch, ending, source):
    monkeypatch.setattr(saving, "_SHORTEST_PAUSE_SECONDS", 99)
    path, away, begun = tmp_path / "s", tmp_path / "away", []

    def act(search):
        begun.append(search.seed)
        if len(begun) == 2:
            path.rename(away)
        if len(begun) == 3:
            away.rename(path)
        if len(begun) == 5:
            raise ending

    def progress(done, total):
        if source == "progress" and done == 4:
            raise ending

    with pytest.raises(ending):
        biasopt.solve(toys.Bowl(), toys.Acts(act), runs=9, store=path, progress=progress)
    assert len(ResultStore(path).results()[0].runs) == 4


@pytest.mark.parametrize("line", ["solve", "compare", "curve"])
def test_a_command_prints_and_writes_its_answer_and_then_fails(tmp_path, monkeypatch, capsys, line):
    path, out = tmp_path / "s", tmp_path / "out.csv"
    kind = type(make_solver("auto"))
    run = kind.run

    def ruin(self, search):
        path.write_text("spoilt")
        run(self, search)

    monkeypatch.setattr(kind, "run", ruin)
    options = ["--solver", "auto", "--runs", "1", "--evaluations", "9", "--store", str(path)]
    status = main([line, "florentine", *options, "--out", str(out)])
    printed, said = capsys.readouterr()
    assert status == 2 and "29.43" in printed and out.read_text().count("\n") > 1
    assert said.splitlines()[-1].startswith(f"biasopt: error: {path}")
