"""A cached kernel is reused until anything that it is made from changes, and no longer."""

import importlib
import sys
from pathlib import Path

import pytest
from numba.core.dispatcher import Dispatcher

import biasopt
from biasopt._markov import precompiling

HEAD = "from typing import NamedTuple\nfrom biasopt._markov.compiling import kernel\n"
FILES = {
    "__init__": "",
    "constants": "SCALE = 2",
    "shapes": "class Pair(NamedTuple):\n    left: int\n    right: int",
    "inner": "@kernel\ndef shift(x):\n    return x + 1",
    "middle": "from toy import inner\n@kernel\ndef step(x):\n    return inner.shift(x)",
    "unrelated": "@kernel\ndef other(x):\n    return x + 5",
    "outer": "from toy.constants import SCALE\nfrom toy.middle import step\n"
    "from toy.unrelated import other\n"
    "@kernel\ndef total(pair):\n    return SCALE * step(pair.left)",
}


@pytest.fixture
def toy(tmp_path, monkeypatch):
    """A package of kernels. Calling it imports it afresh and gives (answer, from the cache)."""
    (tmp_path / "toy").mkdir()
    for name, text in FILES.items():
        (tmp_path / "toy" / f"{name}.py").write_text(HEAD + text)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def run():
        try:
            total = importlib.import_module("toy.outer").total
            pair = importlib.import_module("toy.shapes").Pair(10, 20)
            return total(pair), bool(total.stats.cache_hits)
        finally:
            for name in [name for name in sys.modules if name.partition(".")[0] == "toy"]:
                del sys.modules[name]

    return run


def test_a_kernel_is_compiled_again_only_if_an_ingredient_changes(toy, tmp_path):
    assert toy() == (22, False)
    for name, old, new, expected in [
        ("unrelated", "+ 5", "+ 6", (22, True)),
        ("inner", "+ 1", "+ 2", (24, False)),
        ("constants", "= 2", "= 3", (36, False)),
        ("shapes", "left: int\n    right", "right: int\n    left", (66, False)),
    ]:
        file = tmp_path / "toy" / f"{name}.py"
        file.write_text(file.read_text().replace(old, new))
        assert toy() == expected, name
    assert len(list(tmp_path.rglob("toy.inner.shift-*"))) <= 1  # Outdated files are removed.


def test_a_full_disk_or_a_damaged_file_only_means_compiling(toy, tmp_path, monkeypatch):
    def full(*_):
        raise OSError(28, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(Path, "write_bytes", full)
        assert toy() == (22, False)
    assert toy() == (22, False)
    for file in tmp_path.rglob("*.nbc"):
        file.write_bytes(file.read_bytes()[:100])
    assert toy()[0] == 22
    assert toy() == (22, True)


@pytest.mark.slow
def test_kernels_give_the_same_answers_without_compiling(script, monkeypatch):
    body = """
        import networkx
        problem = biasopt.BiasProblem(networkx.gnm_random_graph(200, 1000, seed=1))
        value, gradient = problem.value_and_gradient(np.linspace(-1, 1, 200))
        small = biasopt.solve(biasopt.BiasProblem("florentine"), max_evaluations=300)
        print(value, *gradient, small.value)
    """
    answers = []
    for disabled in "01":
        monkeypatch.setenv("NUMBA_DISABLE_JIT", disabled)
        output, errors = script(body).communicate()
        assert not errors
        answers.append([float(number) for number in output.split()])
    assert answers[1] == pytest.approx(answers[0], rel=1e-7, abs=1e-10)


def test_the_helper_compiles_nothing_but_what_a_search_calls():
    def signatures():
        modules = [each for name, each in sys.modules.items() if name.startswith("biasopt._markov")]
        kernels = [each for module in modules for each in vars(module).values()]
        return {(k, s) for k in kernels if isinstance(k, Dispatcher) for s in k.signatures}

    problem = biasopt.BiasProblem("florentine")
    assert biasopt.solve(problem, max_evaluations=10).notes
    problem.value_of(problem.transition_matrix(0))
    before = signatures()
    precompiling.main()
    assert before and signatures() == before
