"""A comparison's tables for reading, and as CSV, Markdown and LaTeX in which names stay text."""

import math
import re
from collections.abc import Mapping, Sequence

import pandas as pd

from biasopt._base.estimate import standard_error_of
from biasopt._base.files import spreadsheet_text
from biasopt._problems.analysis.rules import Rule, label
from biasopt._results.statistics import TIE, improvement
from biasopt._results.text import number, one_line

TEXT_COLUMNS = ("problem", "solver", "other", "better")
_HEADINGS = {
    "improvement_percent": "%Δ best",
    "mean_improvement_percent": "%Δ mean",
    "success_rate": "success",
    "ert_evaluations": "ERT evaluations",
    "ert_seconds": "ERT seconds",
    "p_value": "p",
    "p_holm": "p (Holm)",
}
_FORMATS = {
    "improvement_percent": ".2f",
    "mean_improvement_percent": ".2f",
    "standard_error": ".2g",
    "entropy": ".3f",
    "evaluations": ",.0f",
    "gradients": ",.0f",
    "ert_evaluations": ",.0f",
    "seconds": ".3g",
    "ert_seconds": ".3g",
    "success_rate": ".0%",
    "win_rate": ".0%",
    "mean_rank": ".2f",
    "statistic": ".2f",
    "critical_difference": ".2f",
    "area": ".3f",
    "targets_reached": ".0%",
    "p_value": ".2g",
    "p_holm": ".2g",
}
_LATEX = {
    **{sign: "\\" + sign for sign in "&%$#_{}"},
    **{sign: "{" + sign + "}" for sign in "[]*"},  # After \\, these would be read as its arguments.
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "β": r"$\beta$",
    "Δ": r"$\Delta$",
    "±": r"$\pm$",
    "∞": r"$\infty$",
}


def readable(table: pd.DataFrame) -> pd.DataFrame:
    """The table as rounded text under plain headings."""
    cells = {}
    for column in table.columns:
        heading = _HEADINGS.get(column, column.replace("_", " "))
        form = _FORMATS.get(column, ",.6g")
        cells[heading] = [
            one_line(cell) if column in TEXT_COLUMNS else number(cell, form)
            for cell in table[column]
        ]
    return pd.DataFrame(cells, dtype=object)


def with_baselines(
    summary: pd.DataFrame, origins: Mapping[str, str], simple: Mapping[str, Sequence[Rule]]
) -> pd.DataFrame:
    """The summary with each problem's baselines as rows, above its solvers."""
    rows = []
    for problem, group in summary.groupby("problem", sort=False):
        unbiased = group["unbiased"].iloc[0]
        rows.append({"problem": problem, "solver": f"({origins[str(problem)]})", "best": unbiased})
        rows += [
            {
                "problem": problem,
                "solver": f"({label(baseline)})",
                "best": baseline.value,
                "standard_error": standard_error_of(baseline.value) or math.nan,
                "improvement_percent": improvement(unbiased, baseline.value),
            }
            for baseline in simple[str(problem)]
        ]
        for row in group.to_dict("records"):
            row["± 95%"] = float(f"{row['mean_high'] - row['mean']:.2g}")
            if row["± 95%"] < TIE * abs(row["mean"]):  # Rounding noise between equal optima.
                row["± 95%"] = 0.0
            row["solver"] += f" ({row['failed']} failed)" if row["failed"] else ""
            row["solver"] += " (black box)" if row["black_box"] else ""
            row["solver"] += " (unmetered calls)" if row["direct_calls"] else ""
            row["solver"] += " (beats the best known)" if row["beats_best_known"] else ""
            rows.append(row)
    gradients = "gradients," if (summary["gradients"] > 0).any() else ""
    error = "standard_error," if any(row.get("standard_error", 0) > 0 for row in rows) else ""
    columns = (
        f"problem,solver,runs,best,{error}mean,± 95%,improvement_percent,mean_improvement_percent,"
        f"entropy,evaluations,{gradients}seconds,target,success_rate,ert_evaluations,ert_seconds"
    )
    return pd.DataFrame(rows, columns=columns.split(","))


def as_csv(table: pd.DataFrame) -> str:
    """Full precision, and no name that a spreadsheet would take for a formula."""
    columns = table.columns.intersection([*TEXT_COLUMNS, "error", "node"])
    names = {c: table[c].map(lambda name: spreadsheet_text(str(name))) for c in columns}
    return str(table.assign(**names).to_csv(index=False, lineterminator="\r\n")).replace(
        "\r\n", "\n"
    )


def as_markdown(cells: pd.DataFrame) -> str:
    """A pipe table of `readable` cells."""
    rows = _aligned(cells.map(lambda text: re.sub(r"([\\`*_\[\]<>|&~$])", r"\\\1", text)))
    rule = [
        "-" * (len(cell) - 1) + ("-" if column in TEXT_COLUMNS else ":")
        for column, cell in zip(cells.columns, rows[0], strict=True)
    ]
    return "".join(f"| {' | '.join(row)} |\n" for row in (rows[0], rule, *rows[1:]))


def as_latex(cells: pd.DataFrame) -> str:
    """A tabular of `readable` cells, which needs no package."""
    signs = str.maketrans(_LATEX)
    escaped = cells.map(lambda text: text.translate(signs))
    head, *body = _aligned(escaped.rename(columns=lambda text: text.translate(signs)))
    sides = "".join("l" if column in TEXT_COLUMNS else "r" for column in cells.columns)
    lines = [" & ".join(row) + r" \\" for row in (head, *body)]
    lines = [rf"\begin{{tabular}}{{{sides}}}", r"\hline", lines[0], r"\hline", *lines[1:]]
    return "\n".join([*lines, r"\hline", r"\end{tabular}", ""])


def _aligned(cells: pd.DataFrame) -> list[tuple[str, ...]]:
    columns = []
    for heading in cells.columns:
        texts = [heading, *cells[heading]]
        pad = str.ljust if heading in TEXT_COLUMNS else str.rjust
        width = max(3, *map(len, texts))
        columns.append([pad(text, width) for text in texts])
    return list(zip(*columns, strict=True))
