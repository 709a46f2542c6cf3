"""Each command and flag, against the library's reference values or plain linear algebra."""

import io
import sys
from dataclasses import dataclass
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import biasopt

KARATE = 63.91602284526533
QUICK = ("--solver", "paper-sa", "--evaluations", 40)
KITE = nx.krackhardt_kite_graph()


def test_version_and_help(cli):
    assert cli("--version").out == f"biasopt {biasopt.__version__}\n"
    assert "simulate" in cli().out


@pytest.mark.parametrize("command", ["", "solve", "compare", "report", "list"])
def test_help_shows_no_python_type(cli, command):
    text = cli(*command.split(), "-h").out
    assert "--help" in text and "<" not in text
    assert ("NETWORK: A file" in text) == (command in ("solve", "compare"))


def test_the_list_fits_the_terminal(cli, monkeypatch):
    monkeypatch.setenv("COLUMNS", "70")
    assert max(map(len, cli("list", "networks").out.splitlines())) <= 70


def test_evaluate(cli):
    data = cli("evaluate", "karate", "--beta", 5, "--json").data
    assert (data["nodes"], data["edges"], data["free_nodes"]) == (34, 78, 32)
    assert (data["unbiased"], data["value"]) == pytest.approx((KARATE, 624069.49701652))
    assert "63.916" in cli("evaluate", "karate").out


def test_solve_finds_the_known_optimum(cli, dense):
    data = cli("solve", "florentine", "--json", "--no-store").data
    graph = nx.florentine_families_graph()
    assert data["value"] == pytest.approx(27.071279704150598)
    assert data["value"] == pytest.approx(dense(graph, [data["beta"][n] for n in graph])[2].mean())
    assert data["improvement_percent"] == pytest.approx(100 * (1 - data["value"] / 29.4349337748))
    assert not list(Path().iterdir())


def test_solve_makes_the_runs_of_the_library_and_reuses_them(cli):
    line = (
        "solve",
        "karate",
        "--solver",
        "paper-sa:alpha=0.5",
        "--evaluations",
        "4e1",
        "--seed",
        7,
    )
    assert "reused" not in cli(*line, "--runs", 2).err
    again = cli(*line, "--runs", 3, "--json")
    assert "reused 2 of 3 runs" in again.err and Path("biasopt.journal").exists()
    solver = biasopt.PaperAnnealing(alpha=0.5)
    runs = biasopt.solve(biasopt.BiasProblem("karate"), solver, runs=3, seed=7, max_evaluations=40)
    values = [run.value for run in runs.runs]
    assert [(r["seed"], r["value"], r["evaluations"]) for r in again.data["runs"]] == [
        (run.seed, run.value, 40) for run in runs.runs
    ]
    assert all(run["seconds"] > 0 for run in again.data["runs"])
    assert again.data["mean"] == pytest.approx(np.mean(values))
    assert again.data["std"] == pytest.approx(np.std(values, ddof=1))


def test_a_result_worse_than_no_bias_is_called_so(cli):
    ended = cli("solve", "karate", "--solver", "paper-sa", "--evaluations", 1, "--no-store")
    assert "worse than the unbiased walk" in ended.err and "%Δ = -" in ended.out


def test_a_ring_from_standard_input_has_nothing_to_search(cli, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.StringIO("a b\nb c\nc d\nd a\na a\n"))
    ended = cli("solve", "-", "--json", "--no-store")
    assert ended.data["value"] == pytest.approx(2.5) and ended.data["entropy_free_mean"] is None
    assert "no free node" in ended.err and "self-loop dropped" in ended.err


def test_limits(cli, write):
    def beta(*flags):
        return cli("solve", "krackhardt-kite", "--json", "--no-store", *flags).data["beta"]

    assert set(beta("--levels", "-2,0.5").values()) == {-2, 0.5}
    pinned = beta("--pin", "3=0.25", "--pins", write("pins.txt", "7 -3\n"), *QUICK)
    assert (pinned["3"], pinned["7"]) == (0.25, -3)
    assert np.count_nonzero(list(beta("--max-changes", 2).values())) == 2
    real = np.array(list(beta("--interval", "-0.5,2", "--evaluations", 200).values()))
    assert real.min() >= -0.5 and real.max() <= 2 and len(set(real)) > 3


def test_a_warm_start_is_where_the_search_begins(cli):
    best = cli("solve", "karate", *QUICK, "--runs", 3, "--out", "b.csv", "--json").data
    line = ("solve", "karate", "--solver", "paper-sa", "--evaluations", 1, "--json")
    assert cli(*line, "--start", "b.csv").data["beta"] == best["beta"]


def test_weights_directions_attributes_and_targets(cli, write, dense):
    graph = nx.DiGraph()
    graph.add_nodes_from((n, {"size": k}) for n, k in zip("abcd", (3, 1, 2, 7), strict=True))
    for (a, b), flow in {"ab": 2, "bc": 1, "ca": 5, "cd": 1, "da": 3, "ac": 4, "ba": 9}.items():
        graph.add_edge(a, b, flow=flow)
    nx.write_graphml(graph, "g.graphml")
    sizes = write("sizes.csv", "town,people\nd,7\na,3\nb,1\nc,2\n")

    def value(*flags):
        line = ("evaluate", "g.graphml", "--directed", "--weight-by", "flow", "--beta", -1.5)
        return pytest.approx(cli(*line, "--json", *flags).data["value"])

    _, pi, tau = dense(graph, -1.5, weight="flow")
    assert value() == tau.mean()
    assert value("--objective", "kemeny") == pi @ tau
    assert value("--target", "c") == tau[2]
    assert value("--target", "c", "--target", "a") == tau[[0, 2]].mean()
    assert value("--targets", write("list.txt", "b\nd\n")) == tau[[1, 3]].mean()
    for source in ("size", sizes):
        assert value("--targets", source) == np.average(tau, weights=[3, 1, 2, 7])
        assert value("--bias-by", source) == dense(graph, -1.5, [3, 1, 2, 7], "flow")[2].mean()
    assert value("--bias-by", "strength") == dense(graph, -1.5, [6, 10, 6, 3], "flow")[2].mean()


def test_options_of_the_reader(cli, write):
    def value(*flags):
        return pytest.approx(cli("evaluate", *flags, "--json").data["value"], abs=1e-3)

    assert value(write("t.csv", "line,p,q\nx,a,b\nx,b,c\n"), "--columns", "p,q") == 11 / 6
    assert value(write("t.txt", "a b c\nb c\n"), "--format", "adjlist") == 4 / 3
    russian = write("r.txt", "ж я\n".encode("cp1251"))
    assert value(russian, "--encoding", "cp1251", "--target", "я") == 1 / 2
    assert value("karate", "--weight") == 77.400
    parts, beta = write("p.txt", "a b\nb c\nd e\n"), write("b.csv", "a,1\nb,0\nc,1\nd,1\ne,1\n")
    assert value(parts, "--largest-component", "--beta", beta) == 11 / 6


def test_compare_prints_and_writes_its_tables(cli):
    files = ("s.csv", "s.md", "ranks.tex", "pairwise.csv", "curves.csv")
    line = ("compare", "karate", "davis", *QUICK, "--solver", "simanneal", "--runs", 3)
    ended = cli(*line, "--target-value", 1000, *(f"--out={name}" for name in files))
    assert ended.out.split()[:3] == ["problem", "paper-sa", "simanneal"]
    summary = pd.read_csv("s.csv")
    assert summary["evaluations"].tolist() == [40] * 4
    assert summary["success_rate"].tolist() == [1] * 4
    assert "| karate" in Path("s.md").read_text("utf-8")
    assert "mean rank" in Path("ranks.tex").read_text("utf-8")
    assert len(pd.read_csv("pairwise.csv")) == 2 and "median" in pd.read_csv("curves.csv")
    again = cli(*line, "--target-value", 1, "--json")
    assert again.err.count("reused 12 of 12") == 1
    assert [row["best"] for row in again.data["summary"]] == pytest.approx(summary["best"].tolist())
    assert {row["ert_seconds"] for row in again.data["summary"]} == {None}


def test_networks_with_one_file_name_stay_apart(cli, write):
    for folder, text in (("x", "a b\n"), ("y", "a b\nb c\n")):
        Path(folder).mkdir()
        write(f"{folder}/n.txt", text)
    rows = cli("compare", "x/n.txt", "y/n.txt", *QUICK, "--runs", 1, "--json").data["summary"]
    assert {r["problem"]: r["best"] for r in rows} == pytest.approx(
        {"x/n.txt": 1 / 2, "y/n.txt": 11 / 6}
    )


class Bowl:
    nodes, levels = ("x", "y"), (0, 1, 2)

    def __init__(self, centre: int = 1):
        self.centre = centre

    def __call__(self, vector):
        print("a chatty problem")
        return float(1 + ((vector - self.centre) ** 2).sum())


@dataclass(frozen=True)
class Stops:
    error: type

    def run(self, search):
        search.evaluate(np.ones(search.space.size))
        raise self.error("on purpose")


def test_a_plugin_problem_by_name(cli):
    biasopt.register_problem("bowl", Bowl)
    data = cli("solve", "bowl:centre=2", "--json", "--out", "b.csv").data
    assert (data["beta"], data["value"], data["edges"]) == ({"x": 2, "y": 2}, 1, None)
    assert cli("evaluate", "bowl", "--beta", "b.csv", "--json").data["value"] == 3
    [entry] = [e for e in cli("list", "--json").data["problems"] if e["name"] == "bowl"]
    assert entry["options"] == "centre=1" and "Bowl" in entry["origin"]
    assert "alpha=0.85" in cli("list", "solvers").out
    assert "--weight is for networks" in cli("solve", "bowl", "--weight", status=2).err
    assert "only a walk" in cli("solve", "bowl", "--out", "b.gexf", status=2).err
    assert "only a walk" in cli("simulate", "bowl", status=2).err


def test_a_failing_solver_shows_in_the_status(cli):
    biasopt.register_solver("breaks", Stops(RuntimeError))
    ended = cli("compare", "karate", *QUICK, "--solver", "breaks", "--runs", 2, "--json", status=1)
    assert [row["runs"] for row in ended.data["summary"]] == [2, 0]
    assert "breaks on karate: failed: RuntimeError: on purpose" in ended.err
    assert "1/1 failed" in cli("compare", "karate", "--solver", "breaks", "--runs", 1, status=1).out
    if not sys.flags.dev_mode:
        assert "on purpose" in cli("solve", "karate", "--solver", "breaks", status=1).err


def test_ctrl_c_gives_the_best_so_far(cli, dense):
    biasopt.register_solver("halts", Stops(KeyboardInterrupt))
    line = ("krackhardt-kite", "--solver", "halts")
    data = cli("solve", *line, "--json", "--out", "b.csv", status=130).data
    assert data["interrupted"] and data["value"] == pytest.approx(dense(KITE, 1)[2].mean())
    assert pd.read_csv("b.csv")["beta"].max() == 1
    assert "best so far" in cli("solve", *line, status=130).out
    assert "halts" in cli("compare", *line, status=130).out


def test_curve(cli):
    line = ("curve", "krackhardt-kite", "--changes", "2,0,1")
    points = cli(*line, "--out", "k.csv", "--json").data["curve"]
    assert [(p["max_changes"], len(p["beta"])) for p in points] == [(0, 0), (1, 1), (2, 2)]
    assert pd.read_csv("k.csv")["value"].tolist() == pytest.approx([p["value"] for p in points])
    again = cli(*line)
    assert "reused 3 runs" in again.err and f"{points[-1]['value']:.3f}" in again.out


def test_simulate_uses_the_optimum_unless_given_a_beta(cli):
    walks = cli("simulate", "florentine", "--json").data["walks"]
    assert walks["biased"]["exact"] == pytest.approx(27.071279704150598)
    assert walks["unbiased"]["measured"] == pytest.approx(29.435, rel=0.1)
    assert "cover time" in cli("simulate", "karate", "--beta", -1, "--walkers", 10).out


@pytest.mark.slow
def test_pictures_and_the_report(cli):
    cli("solve", "karate", *QUICK, "--plot", "a.png")
    cli("compare", "karate", *QUICK, "--runs", 2, "--plot", "b.svg")
    cli("curve", "krackhardt-kite", "--no-store", "--plot", "c.pdf")
    heads = [Path(name).read_bytes()[:4] for name in ("a.png", "b.svg", "c.pdf")]
    assert heads == [b"\x89PNG", b"<?xm", b"%PDF"]
    cli("report", "biasopt.journal", "--out", "r.html")
    assert "karate" in Path("r.html").read_text("utf-8")


@pytest.mark.slow
def test_the_papers_dolphins(cli, networks):
    line = ("solve", networks / "dolphins.gml", "--solver", "paper-sa", "--runs", 100, "--json")
    data = cli(*line, "--no-store").data
    assert round(data["unbiased"], 3) == 155.231 and abs(data["mean"] - 129.479) < 0.9


def test_a_name_with_a_comma_is_quoted_in_a_list(cli, tmp_path):
    (file := tmp_path / "names.tsv").write_text("Ely, N\tb\nb\tc\nc\td\nd\tb\n")
    assert '"Ely, N", ' in cli("solve", file, "--solver", "exhaustive").out


def test_quiet_leaves_out_the_notices_and_keeps_answers_and_errors(cli, write):
    from biasopt._cli.app import commands

    for command in commands().commands.values():
        assert ["--quiet"] in [each.opts for each in command.params]
    line = ["evaluate", write("loop.txt", "a a\na b\nb c\n"), "--out", "nodes.csv"]
    quiet = cli(*line, "--quiet")
    usual = cli(*line)
    assert "self-loop" in usual.err and "wrote" in usual.err
    assert (quiet.out, quiet.err) == (usual.out, "")
    assert "no file" in cli("evaluate", "gone.txt", "--quiet", status=2).err


def test_one_command_gives_a_row_of_the_papers_table_and_its_figure(cli):
    line = ["solve", "florentine", "--solver", "paper-sa", "--runs", 5, "--evaluations", 30]
    out = cli(*line, "--plot", "f.runs.svg").out
    data = cli(*line, "--json").data
    problem = biasopt.BiasProblem("florentine")
    runs = biasopt.solve(problem, "paper-sa", runs=5, max_evaluations=30)
    values, entropy = [run.value for run in runs.runs], runs.entropy().to_numpy()
    row = [2 * 20 / 15, 29.435, np.mean(values), np.std(values, ddof=1), entropy.mean()]
    for figure in [*row, entropy.std()]:
        assert f"{figure:.3f}" in out
    assert "15 nodes" in out and "20 edges" in out and f"{runs.mean_improvement:.2f}" in out
    assert (data["mean_degree"], data["entropy_std"]) == pytest.approx((row[0], entropy.std()))
    drawn = Path("f.runs.svg").read_text()
    assert "5 runs of paper-sa" in drawn and "<!-- Entropy -->" in drawn


def test_a_new_word_in_a_files_name_counts_only_between_two_dots():
    from biasopt._networks.writing import dotted_word

    names = ["a.RUNS.png", "my_runs.png", "runs.png", "v1.2/runs.png", "a.runs.b.png"]
    assert [dotted_word(name) for name in names] == ["runs", "", "", "", "b"]
