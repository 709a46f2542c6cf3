"""Take a new solver to a compiled table for a paper. It needs pdflatex."""

import subprocess
from pathlib import Path

import biasopt


class Climb:
    def run(self, search: biasopt.Search) -> None:
        search.evaluate(search.initial())
        while search.best is not None:  # The budget ends the run.
            search.evaluate(search.space.move(search.best, 1, search.rng))


solvers = [Climb(), "paper-sa", "simanneal"]
comparison = biasopt.compare(biasopt.suite("small"), solvers, runs=10, max_evaluations=100, start=0)
print(table := comparison.to_latex("pivot"))
page = rf"\documentclass{{article}}\begin{{document}}\noindent{table}\end{{document}}"
Path("table.tex").write_text(page, encoding="utf-8")
subprocess.run(["pdflatex", "-interaction=batchmode", "table.tex"], check=True)
