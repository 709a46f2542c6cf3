"""Compare all solvers at equal evaluations and at equal time, and show how the paper's annealing
depends on α and T₀. Run it on a quiet machine: it uses one core, and some results are timed.
"""

import argparse
import itertools
from pathlib import Path

import networkx as nx
import numpy as np
from saving import OUTPUT, markdown, panels, save_figure, save_text

import biasopt
from biasopt import plots

SOLVERS = ("auto", "paper-sa", "simanneal", "optuna-tpe", "optuna-nsgaii", "optuna-random")
ALPHAS = (0.5, 0.7, 0.85, 0.95, 1.0)
TEMPERATURES = (0.01, 0.1, 1.0, 10.0, 100.0)


def streets():
    """A road-like network: the largest component of a 20 × 20 grid with 30% of its edges cut."""
    grid, rng = nx.grid_2d_graph(20, 20), np.random.default_rng(0)
    grid.remove_edges_from([edge for edge in grid.edges if rng.random() < 0.3])
    nx.set_node_attributes(grid, {node: node for node in grid}, "pos")
    return grid.subgraph(max(nx.connected_components(grid), key=len))


def contest(title, problems, solvers, path, **budget):
    """One comparison, saved as a short table, as full tables and as a figure."""
    print("comparing:", title, flush=True)
    comparison = biasopt.compare(problems, solvers, **budget)
    if comparison.failed:
        raise SystemExit(f"{comparison.failed[0].solver_name}: {comparison.failed[0].errors[0]}")
    summary, ranks = comparison.summary(), comparison.ranks()
    rows = {s: {"solver": f"`{s}`"} for s in ranks["solver"]} | {None: {"solver": "best global β"}}
    for row in summary.itertuples():
        margin = 100 * (row.mean_high - row.mean) / row.unbiased
        rows[row.solver][row.problem] = f"{row.mean_improvement_percent:z.2f} ± {margin:.2f}"
        rows[None][row.problem] = f"{row.global_improvement_percent:.2f}"
    for solver, rank in zip(ranks["solver"], ranks["mean_rank"], strict=True):
        own = summary[summary["solver"] == solver]
        rows[solver]["mean rank"] = f"{rank:.2f}"
        rows[solver]["evaluations a run"] = f"{own['evaluations'].mean():,.0f}"
        rows[solver]["seconds a run"] = f"{own['seconds'].mean():.2g}"
    caption = f"{title}: mean %Δ of {budget['runs']} runs, with its 95% confidence interval."
    save_text(path.with_suffix(".md"), caption, markdown(rows.values()))
    tables = [comparison.to_markdown(table) for table in ("summary", "ranks", "pairwise")]
    save_text(path.with_name(f"{path.name}-full.md"), *tables, show=False)
    save_figure(plots.overview(comparison), path.with_suffix(".png"), dpi=80)


def sensitivity(problems, runs, out):
    """The paper's annealing, with its 500 iterations, over a grid of α and T₀."""
    print("comparing: α and T₀", flush=True)
    grid = itertools.product(ALPHAS, TEMPERATURES)
    solvers = {f"{alpha}/{t0}": biasopt.PaperAnnealing(alpha=alpha, t0=t0) for alpha, t0 in grid}
    comparison = biasopt.compare(problems, solvers, runs=runs)
    summary = comparison.summary()
    figure, axes = panels(1, len(problems), 4.6, 3.6)
    paragraphs = []
    for ax, name in zip(axes.flat, problems, strict=True):
        gains = np.array([comparison[name, solver].mean_improvement for solver in solvers])
        gains = gains.reshape(len(ALPHAS), len(TEMPERATURES))
        ax.imshow(gains, cmap="viridis", aspect="auto")
        for (row, column), gain in np.ndenumerate(gains):
            ink = "black" if gain > gains.min() + 0.6 * np.ptp(gains) else "white"
            ax.text(column, row, f"{gain:.1f}", ha="center", va="center", color=ink)
        ax.set_xticks(range(len(TEMPERATURES)), [f"{t0:g}" for t0 in TEMPERATURES])
        ax.set_yticks(range(len(ALPHAS)), [f"{alpha:g}" for alpha in ALPHAS])
        ax.set(title=f"{name}: mean %Δ", xlabel="$T_0$", ylabel="α")
        own = summary[summary["problem"] == name]
        margin = (100 * (own["mean_high"] - own["mean"]) / own["unbiased"]).median()
        rows = [
            {"α": f"{alpha:g}"}
            | {f"T₀ = {t0:g}": f"{gain:.1f}" for t0, gain in zip(TEMPERATURES, row, strict=True)}
            for alpha, row in zip(ALPHAS, gains, strict=True)
        ]
        caption = f"{name}: mean %Δ of {runs} runs; the median 95% interval is ± {margin:.1f}."
        paragraphs += [caption, markdown(rows)]
    save_figure(figure, out / "annealing-parameters.png")
    save_text(out / "annealing-parameters.md", *paragraphs)


def main(arguments=None):
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=OUTPUT / "solvers", help="where to write")
    parser.add_argument("--quick", action="store_true", help="a few short runs, as a check")
    options = parser.parse_args(arguments)
    out = options.out
    out.mkdir(parents=True, exist_ok=True)
    # Fewer than six runs could never pass Holm's correction over the 15 pairs of solvers.
    runs, evaluations, seconds = (2, 12, 0.02) if options.quick else (6, 500, 0.5)

    social = {
        "Karate club": biasopt.BiasProblem("karate"),
        "Les Misérables": biasopt.BiasProblem("les-miserables"),
    }
    # Optuna's samplers would need minutes a run to spend the evaluations on the grid.
    title = f"{evaluations} evaluations"
    contest(
        title, social, SOLVERS, out / "equal-evaluations", runs=runs, max_evaluations=evaluations
    )
    problems = social | {"Cut grid": biasopt.BiasProblem(streets())}
    title, budget = f"{seconds:g} s", {"runs": runs, "time_limit": seconds}
    contest(title, problems, SOLVERS, out / "equal-time", **budget)

    small = {"Florentine families": biasopt.BiasProblem("florentine")}
    contest(title, small, ["exhaustive", *SOLVERS], out / "small-space", **budget)
    real = {"Karate club, β in [−1, 1]": biasopt.BiasProblem("karate", interval=(-1, 1))}
    contest(title, real, SOLVERS[:4], out / "real-beta", **budget)

    sensitivity(social, 2 if options.quick else 20, out)


if __name__ == "__main__":
    main()
