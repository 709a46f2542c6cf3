import io

import pytest

import biasopt


@pytest.mark.parametrize(("encoding", "heading"), [("cp1252", "%Delta best"), ("utf-8", "%Δ best")])
def test_results_print_on_any_console(florentine, monkeypatch, encoding, heading):
    comparison = biasopt.compare({"Łódź": florentine}, ["paper-sa"], runs=2, max_evaluations=5)
    console = io.TextIOWrapper(io.BytesIO(), encoding)
    monkeypatch.setattr("sys.stdout", console)
    print(comparison, comparison.results[0], sep="\n", flush=True)
    shown = console.buffer.getvalue().decode(encoding)
    assert heading in shown and "Result(" in shown
    assert len({len(line) for line in shown.splitlines() if line.startswith("|")}) == 1
