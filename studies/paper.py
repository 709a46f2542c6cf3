"""Reproduce Hidalgo Calva and Riascos, "Optimal exploration of random walks with local bias on
networks": Figures 2 to 6 and Table 1. See reproduction/README.md.
"""

import argparse
import itertools
import math
from pathlib import Path

import numpy as np
from reproduction import small
from reproduction.networks import DATA_FILES, random_models, table_networks
from saving import OUTPUT, markdown, panels, save_figure, save_text

import biasopt
from biasopt import plots

RUNS = 100  # For each row of Table 1, as in the paper.
COLUMNS = ("N", "edges", "k̄", "𝒯 unbiased", "⟨𝒯⟩", "σ", "S̄", "σ of S", "%Δ")
FORMATS = ("d", "d", ".3f", ".3f", ".3f", ".3f", ".3f", ".3f", ".2f")
PUBLISHED = {
    "Network 9": (9, 13, 2.889, 11.3864, 10.522, 0.018, 0.668, 0.456, 7.59),
    "Network 10": (10, 21, 4.2, 13.5057, 11.4096, 0.02, 0.561, 0.5, 15.52),
    "Karate club": (34, 78, 4.588, 63.916, 58.554, 0.488, 0.794, 0.334, 8.39),
    "Dolphins": (62, 159, 5.129, 155.231, 129.479, 2.273, 0.756, 0.325, 16.59),
    "Erdős–Rényi": (50, 69, 2.76, 143.055, 131.97, 1.827, 0.875, 0.253, 7.75),
    "Watts–Strogatz": (50, 100, 4.0, 137.887, 132.909, 0.085, 0.656, 0.408, 3.61),
    "Barabási–Albert": (50, 97, 3.88, 88.823, 84.661, 0.53, 0.932, 0.15, 4.69),
    "New York": (77, 109, 2.831, 280.02, 260.369, 4.894, 0.685, 0.374, 7.02),
    "Paris": (78, 125, 3.205, 239.196, 227.816, 2.479, 0.714, 0.404, 4.76),
    "London": (83, 121, 2.916, 329.138, 311.495, 4.709, 0.721, 0.386, 5.36),
}
PUBLISHED_GLOBAL = {
    "Erdős–Rényi": "0",
    "Watts–Strogatz": "−1",
    "Barabási–Albert": "between 0 and 1",
}


def figure_2(instances, out):
    """𝒯 against one β for all nodes, and how much the best β depends on the instance."""
    figure, axes = panels(1, 3, 4, 3.4)
    betas, rows = np.linspace(-2.5, 2.5, 21), []
    for ax, (name, graphs) in zip(axes.flat, random_models().items(), strict=True):
        problems = [biasopt.BiasProblem(graph) for graph in itertools.islice(graphs, instances)]
        plots.global_bias(problems[0], ax=ax).set_title(f"{name} (stand-in)")
        best = [min(betas, key=problem) for problem in problems]
        found = {
            "stand-in": f"{best[0]:g}",
            f"median of {instances} instances": f"{np.median(best):g}",
            "their range": f"{min(best):g} to {max(best):g}",
        }
        row = {"model": name, "best β, published": PUBLISHED_GLOBAL[name]}
        rows.append(row | {heading: text.replace("-", "−") for heading, text in found.items()})
    save_figure(figure, out / "figure-2.png")
    save_text(out / "global-bias.md", markdown(rows))


def figure_5(annealed, out):
    """The runs on the two real networks, and how far they agree."""
    real = {name: result for (name, kind), result in annealed.items() if kind == "same graph"}
    figure, axes = panels(len(real), 3, 4.4, 3.6)
    for (runs, spread, picture), (name, result) in zip(axes, real.items(), strict=True):
        plots.convergence(result, each_run=True, ax=runs)
        runs.set_title(f"{name}: {len(result.runs)} runs", fontsize="medium")
        plots.entropies(result, ax=spread)
        plots.network(result, color="entropy", labels=False, ax=picture)
    save_figure(figure, out / "figure-5.png")


def figure_6(annealed, out):
    """Entropy maps."""
    columns = 3 if len(annealed) <= 9 else 5
    figure, axes = panels(math.ceil(len(annealed) / columns), columns, 3.2, 2.8)
    for ax, ((name, kind), result) in zip(axes.flat, annealed.items(), strict=False):
        plots.network(result, color="entropy", labels=False, ax=ax)
        ax.set_title(name if kind == "same graph" else f"{name} ({kind})", fontsize="medium")
        nodes = ax.collections[-1]
        nodes.colorbar.remove()  # All share one scale.
    for ax in axes.flat[len(annealed) :]:
        ax.set_axis_off()
    figure.colorbar(nodes, ax=axes, label="entropy, from 0 to ln 3", shrink=0.4)
    save_figure(figure, out / "figure-6.png", dpi=90)


def table_1(annealed, out):
    """The published rows, each followed by ours."""
    rows = {}
    for (name, kind), result in annealed.items():
        published = dict(zip(COLUMNS, PUBLISHED[name], strict=True))
        rows[name] = {"network": name, "source": "*published*", **published}
        nodes, edges = len(result.problem.nodes), result.problem.edge_count
        entropy = result.entropy().to_numpy()
        ours = (nodes, edges, 2 * edges / nodes, result.baseline, result.mean, result.std)
        ours += (entropy.mean(), entropy.std(), result.mean_improvement)
        rows[name, kind] = {
            "source": kind,
            **dict(zip(COLUMNS, map(format, ours, FORMATS), strict=True)),
        }
    save_text(out / "table-1.md", markdown(rows.values(), text_columns=2))


def entropy_conventions(annealed, out):
    """The mean entropy for each way of counting the nodes whose bias has no effect."""
    rows = []
    for (name, kind), result in annealed.items():
        if not kind.startswith("stand-in"):
            entropy, free = result.entropy().to_numpy(), result.problem.free
            ways = {
                "masked as ln 3 (biasopt)": entropy,
                "masked as 0": entropy * free,
                "free nodes only": entropy[free],
            }
            row = {"network": name, "published": "{} ± {}".format(*PUBLISHED[name][6:8])}
            rows.append(row | {way: f"{s.mean():.3f} ± {s.std():.3f}" for way, s in ways.items()})
    save_text(out / "entropies.md", markdown(rows))


def main(arguments=None):
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", nargs="?", type=Path, help=f"a folder with {', '.join(DATA_FILES)}")
    parser.add_argument("--out", type=Path, default=OUTPUT / "paper", help="where to write")
    parser.add_argument("--jobs", type=int, default=1, help="how many cores to use")
    parser.add_argument("--quick", action="store_true", help="a few short runs, as a check")
    options = parser.parse_args(arguments)
    data, out = options.data, options.out
    files = {name: data / name for name in DATA_FILES if data and (data / name).is_file()}
    if data and not files:
        parser.error(f"{data} holds none of {', '.join(DATA_FILES)}")
    if missing := [name for name in DATA_FILES if name not in files]:
        print("going on without", ", ".join(missing))
    out.mkdir(parents=True, exist_ok=True)

    figure_2(2 if options.quick else 100, out)
    small.reproduce(files, out)
    annealing = {"runs": 3} if options.quick else {"runs": RUNS}
    annealed = {}
    for name, graphs in table_networks(files).items():
        for kind, graph in graphs.items():
            print(f"solving {name} ({kind})", flush=True)
            problem = biasopt.BiasProblem(graph, name=name)
            annealed[name, kind] = biasopt.solve(
                problem, "paper-sa", jobs=options.jobs, **annealing
            )
    figure_5(annealed, out)
    figure_6(annealed, out)
    table_1(annealed, out)
    entropy_conventions(annealed, out)


if __name__ == "__main__":
    main()
