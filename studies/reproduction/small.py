"""Figures 3 and 4: every choice of biases on every connected graph of 4 and 5 nodes."""

import networkx as nx
import numpy as np
from saving import markdown, new_figure, save_figure, save_text

import biasopt
from biasopt import plots
from reproduction.networks import small_graphs


class Unmasked:
    """A walk in which every node counts as free, so that all 3ᴺ vectors are listed."""

    def __init__(self, walk):
        self.walk, self.nodes, self.levels = walk, walk.nodes, walk.levels

    def __call__(self, beta):
        return self.walk(beta)


def solve_all(size, files):
    """``{name: result}`` for all connected graphs on `size` nodes."""
    return {
        name: biasopt.solve(biasopt.BiasProblem(graph, name=name), "exhaustive")
        for name, graph in small_graphs(size, files).items()
    }


def multiplicity(result):
    """How many of all 3ᴺ vectors are optimal: any level will do at a node that is not free."""
    return (result.best.multiplicity or 1) * 3 ** int(np.sum(~result.problem.free))


def paw(results):
    """The graph of Figure 3(a), a triangle with a tail."""
    shape = nx.lollipop_graph(3, 1)
    return next(r for r in results.values() if nx.is_isomorphic(r.problem.graph, shape))


def draw_optima(figure, results, columns):
    axes = figure.subplots(len(results) // columns, columns).flat
    for ax, (name, result) in zip(axes, results.items(), strict=True):
        plots.optima(result, labels=False, ax=ax)
        count = multiplicity(result)
        ax.set_title(f"{name}: {count} {'optima' if count > 1 else 'optimum'}", fontsize="medium")
        key = ax.get_legend()
        key.remove()
    names = [text.get_text() for text in key.get_texts()]
    figure.legend(key.legend_handles, names, loc="outside lower center", ncols=3, frameon=False)


def figure_3(results, out):
    figure = new_figure(11, 4.4)
    left, right = figure.subfigures(1, 2)
    result = paw(results)
    everything = biasopt.solve(Unmasked(result.problem), biasopt.Exhaustive(landscape=True))
    ax = plots.landscape(everything, ax=left.add_subplot())
    ax.set(title=f"All 81 vectors on {result.problem_name}", ylabel="mean steps to reach a node")
    ax.get_legend().get_texts()[0].set_text(f"unbiased: {result.baseline:g}")
    draw_optima(right, results, 3)
    save_figure(figure, out / "figure-3.png")


def figure_4(results, out):
    figure = new_figure(12, 9)
    top, bottom = figure.subfigures(2, 1, height_ratios=(2, 1))
    draw_optima(top, results, 7)
    times, gains = bottom.subplots(1, 2)
    names = list(results)
    times.plot(names, [r.baseline for r in results.values()], "o", c="#6b6b6b", label="unbiased")
    times.plot(names, [r.value for r in results.values()], "v", c="#0072b2", label="optimal")
    times.set_ylabel("mean steps to reach a node")
    times.legend(frameon=False)
    gains.bar(names, [result.improvement for result in results.values()], color="#0072b2")
    gains.set_ylabel("improvement (%Δ)")
    for ax in (times, gains):
        ax.tick_params("x", labelrotation=90)
        ax.spines[["top", "right"]].set_visible(False)
    save_figure(figure, out / "figure-4.png")


def claims(four, five):
    """What the paper says of its numbered graphs, beside what we find."""
    unique = [name for name, result in five.items() if multiplicity(result) == 1]
    fixed = [name for name, result in five.items() if not result.problem.free.any()]
    rows = [
        ("4 nodes: optima of G3", "3", multiplicity(four["G3"])),
        ("5 nodes: %Δ of G6", "9.82", f"{five['G6'].improvement:.2f}"),
        ("5 nodes: %Δ of G13", "14.74", f"{five['G13'].improvement:.2f}"),
        ("5 nodes: a unique optimum", "G16", ", ".join(unique)),
        ("5 nodes: no free node", "G1, G7, G14, G21", ", ".join(fixed)),
    ]
    return [dict(zip(("claim", "published", "reproduced"), row, strict=True)) for row in rows]


def reproduce(files, out):
    four, five = solve_all(4, files), solve_all(5, files)
    figure_3(four, out)
    figure_4(five, out)
    rows = [
        {
            "graph": name,
            "nodes": len(result.problem.nodes),
            "edges": result.problem.edge_count,
            "free nodes": result.space.size,
            "𝒯 unbiased": f"{result.baseline:.4f}",
            "𝒯 optimal": f"{result.value:.4f}",
            "%Δ": f"{result.improvement:z.2f}",
            "optima": multiplicity(result),
        }
        for name, result in [*four.items(), *five.items()]
    ]
    save_text(out / "small-graphs.md", markdown(rows))
    if "G1" in four and "G1" in five:
        save_text(out / "small-graph-claims.md", markdown(claims(four, five), text_columns=3))
