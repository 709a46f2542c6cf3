"""Every table compiles with pdflatex, and fits the text of a page."""

import os
import re
import shutil
import subprocess
from dataclasses import replace

import numpy as np
import pytest

from biasopt import BiasoptWarning, Comparison
from biasopt._results.formats.latex_text import escaped, width_of
from biasopt._results.tables.catalogue import TABLES

needs_tex = pytest.mark.skipif(
    not shutil.which("pdflatex") and not os.environ.get("CI"), reason="no pdflatex"
)

SHORT = ["auto", "paper-sa", "simanneal", "optuna-tpe", "cmaes"]
LONG = [f"nevergrad:optimizer=DiscreteOnePlusOne,w={w}" for w in range(4)] + ["W" * 40]
ODD = ["(μ+λ)-ES", "50% #1 {~^\\}", '[Łódź] "é" <b>&$x_1$', "中文 Жук 🙂 x² a--b", "*\r\nΩΑς ǘ ẳ ½"]


@pytest.fixture
def five(made_up):
    def comparison(solvers, problems, size=50.0, runs=8):
        rng = np.random.default_rng(0)
        results = [
            made_up(solver, size * (1 + i / 9 + rng.random(runs) / 10**i), problem, 3 * size)
            for problem in problems
            for i, solver in enumerate(solvers)
        ]
        results[1] = replace(results[1], errors=("boom",), max_evaluations=2000)
        return Comparison(results)

    return comparison


def compiled(body, folder, packages=""):
    """Return pdflatex's log. The class is `article`, whose text is 345 pt wide."""
    source = rf"\documentclass{{article}}{packages}\begin{{document}}{body}\end{{document}}"
    (folder / "t.tex").write_text(source, encoding="ascii")
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "t.tex"]
    ended = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
    assert ended.returncode == 0, ended.stdout[-2000:]
    return (folder / "t.log").read_text(errors="replace")


@needs_tex
@pytest.mark.slow
def test_every_table_fits_the_page_for_five_solvers(five, tmp_path):
    rings = [f"watts-strogatz:n=1000,k=4,p=0.01,seed={seed}" for seed in range(2)]
    comparisons = [
        five(SHORT, ["tree-18", "communities-14"]),
        five(SHORT, rings, size=123456.0),
        five(LONG, rings, size=-4e26),
        five(ODD, ODD[:2], size=0.004),
    ]
    tables = [each.to_latex(name) for each in comparisons for name in TABLES if name != "curves"]
    for each in comparisons:
        tables += [each.to_latex("pivot", statistic=name) for name in ("best", "improvement")]
        tables += [
            each.to_latex("pivot", by="base_seed"),
            each.select(solver=each.results[0].solver_name).to_latex("curves"),
        ]
    log = compiled("\n\n".join(tables), tmp_path)
    assert not re.findall(r"Overfull \\hbox.*|Missing character.*", log)


@needs_tex
@pytest.mark.slow
def test_a_long_table_breaks_across_pages_and_both_kinds_take_a_caption(five, tmp_path):
    comparison = five(SHORT, [f"network {i}" for i in range(20)], runs=2)
    long = comparison.to_latex(long=True, caption="50% of a_b", label="tab:long")
    floating = comparison.to_latex("ranks", caption=r"Ranks, $\beta \le 1$", label="tab:ranks")
    log = compiled(long + floating, tmp_path, r"\usepackage{longtable}")
    assert "Overfull" not in log and int(re.search(r"\((\d+) pages", log)[1]) >= 3
    labels = re.findall(r"newlabel\{(.*?)\}\{\{(\d)", (tmp_path / "t.aux").read_text())
    assert labels == [("tab:long", "1"), ("tab:ranks", "2")]


@needs_tex
@pytest.mark.slow
def test_no_sign_stops_latex_or_is_wider_than_estimated(tmp_path):
    ranges = [(0x21, 0x7F), (0xA1, 0x250), (0x370, 0x400), (0x1E00, 0x1E40), (0x2010, 0x2230)]
    signs = [chr(point) for ends in ranges for point in range(*ends)]
    body = "".join(rf"\sbox0{{{escaped(sign)}}}\typeout{{width \the\wd0}}" + "\n" for sign in signs)
    widths = re.findall(r"^width ([\d.]+)pt", compiled(body + "x", tmp_path), re.MULTILINE)
    assert not {s: w for s, w in zip(signs, widths, strict=True) if float(w) > width_of(s) + 0.01}


def test_a_table_that_fits_is_a_bare_tabular(made_up):
    text = Comparison([made_up("a", [1, 2]), made_up("b", [3, 4])]).to_latex("pivot")
    assert text.startswith(r"\begin{tabular}{lrr}") and text.endswith("\\end{tabular}\n")
    assert r"p & \textbf{1.500}\,$\pm$\,0.707 & 3.500\,$\pm$\,0.707 \\" in text


def test_a_name_is_latex_only_on_purpose(made_up):
    comparison = Comparison([made_up("es", [1]), made_up("$x$", [2], errors=("no",))])
    names = {"es": r"$(\mu+1)$", "$x$": r"\emph{x}"}
    for table in ("pivot", "ranks", "summary"):
        assert r"\$x\$" in comparison.to_latex(table)
        text = comparison.to_latex(table, names=names)
        assert r"$(\mu+1)$" in text and r"\emph{x}" in text and r"\$x" not in text


def test_a_table_that_cannot_fit_says_so(made_up):
    comparison = Comparison([made_up(f"solver {i}", [i, i + 1]) for i in range(12)])
    with pytest.warns(BiasoptWarning, match="wider than the text"):
        comparison.to_latex("pivot")
    assert "solver 3" not in comparison.to_latex("pivot", columns=["solver 7", "solver 1"])
