"""How far the rollout of each best known vector gets, what it gains, and what it costs."""

import argparse
import csv
import time
import warnings
from pathlib import Path

from benchmark_networks import Networks
from saving import markdown

import biasopt

BEST = Path(__file__).parent / "best_vectors"
NAMES = ("karate", "new-york", "power-grid", "pgp")


def row(name, problem):
    with (BEST / f"{name}.csv").open(encoding="utf-8") as file:
        known = {line["node"]: float(line["beta"]) for line in csv.DictReader(file)}
    start = [known[str(node)] for node in problem.nodes]
    result = biasopt.solve(problem, "paper-sa", start=start, max_evaluations=1)
    began = time.process_time()
    table = result.node_table()
    seconds = time.process_time() - began
    gains = table.set_index("rollout")["rollout_improvement_percent"]
    return {
        "network": name,
        "changed nodes": (table["beta"] != 0).sum(),
        "ordered": table["rollout"].count(),
        **{f"%Δ after {k}": f"{gains[k]:.2f}" if k in gains else "" for k in (10, 50)},
        "%Δ after all": f"{result.improvement:.2f}",
        "CPU seconds": f"{seconds:.2f}",
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, nargs="?", help="the folder of real networks")
    warnings.simplefilter("ignore", biasopt.BiasoptWarning)
    # The first network also loads the kernels.
    print(markdown([row(*case) for case in Networks(parser.parse_args().folder).among(*NAMES)]))


if __name__ == "__main__":
    main()
