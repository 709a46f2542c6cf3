import warnings

import optuna
import pytest
from optuna.storages.journal import JournalFileBackend

import biasopt
from biasopt import BiasoptError, BiasoptWarning, ResultStore


@pytest.fixture
def path(tmp_path, toys):
    biasopt.solve(toys.Bowl(), toys.Guess(), runs=2, store=tmp_path / "s.journal")
    return tmp_path / "s.journal"


def stock_trials(path):
    storage = optuna.storages.JournalStorage(JournalFileBackend(str(path)))
    [study] = storage.get_all_studies()
    return storage.get_all_trials(study._study_id)


@pytest.mark.slow
def test_a_journal_cut_anywhere_keeps_its_whole_runs_and_can_be_finished(path, toys, essence):
    whole = path.read_bytes()
    expected = essence(biasopt.solve(toys.Bowl(), toys.Guess(), runs=2))
    ends = [i + 1 for i, byte in enumerate(whole) if byte == ord("\n")]
    for cut in sorted({0, 1, 20, *(end - back for end in ends for back in (0, 1, 40))}):
        path.write_bytes(whole[:cut])
        kept, _, torn = whole[:cut].rpartition(b"\n")
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", BiasoptWarning)
            result = biasopt.solve(toys.Bowl(), toys.Guess(), runs=2, store=path)
        assert sum("was incomplete" in str(w.message) for w in caught) == bool(torn)
        assert (result.reused, essence(result)) == (kept.count(b'"op_code":4'), expected)
        assert len(stock_trials(path)) == 2


@pytest.mark.parametrize("tail", [b'{"op_code":4,"wor', b'{"op_code":4,"wor\n', b"\0" * 99])
def test_a_record_torn_by_another_writer_is_dropped_before_the_next_append(path, toys, tail):
    store = ResultStore(path)
    with path.open("ab") as file:
        file.write(tail)
    with pytest.warns(BiasoptWarning, match="last record"):
        biasopt.solve(toys.Bowl(), toys.Guess(), runs=4, store=store)
    assert len(stock_trials(path)) == 4


def test_damage_in_the_middle_is_reported_by_line_and_left_alone(path):
    lines = path.read_bytes().splitlines(keepends=True)
    lines[4] = b"\xff" + lines[4]
    path.write_bytes(b"".join(lines))
    with pytest.raises(BiasoptError, match="damaged at line 5"):
        ResultStore(path)
    assert path.read_bytes() == b"".join(lines)


def test_a_journal_that_is_removed_or_replaced_while_open_is_not_written_to(path, toys):
    store = ResultStore(path)
    path.unlink()
    with pytest.raises(BiasoptError, match="No such file"):
        biasopt.solve(toys.Bowl(), toys.Guess(), runs=3, store=store)
    assert not path.exists()
    biasopt.solve(toys.Bowl(), toys.Guess(), runs=9, seed=1, store=path)
    before = path.read_bytes()
    with pytest.raises(BiasoptError, match="was replaced"):
        biasopt.solve(toys.Bowl(), toys.Guess(), runs=3, store=store)
    assert path.read_bytes() == before
