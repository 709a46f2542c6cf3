"""Measure speed, growth and the quality of answers. Run it on a machine that is otherwise idle.

    python studies/benchmark.py [PART ...] [--networks FOLDER]

It prints Markdown tables; docs/figures.md holds them, and says which files the folder needs.
Without the folder, the rows that need it are left out.
"""

import argparse
import warnings
from pathlib import Path

import benchmark_auto
import benchmark_maxima
import benchmark_methods
import benchmark_quality
import benchmark_speed
from benchmark_networks import Networks
from saving import markdown

import biasopt

PARTS = {
    "speed": benchmark_speed.speed,
    "peers": benchmark_speed.peers,
    "growth": benchmark_speed.growth,
    "quality": benchmark_quality.quality,
    "default": benchmark_quality.default,
    "rivals": benchmark_quality.rivals,
    "budgets": benchmark_auto.budgets,
    "hubs": benchmark_auto.hubs,
    "methods": benchmark_methods.methods,
    "maxima": benchmark_maxima.maxima,
    "vectors": benchmark_quality.vectors,
}


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"of {', '.join(PARTS)}; or all")
    parser.add_argument("--networks", type=Path, help="the folder of real networks")
    parser.add_argument("--only", nargs="+", metavar="NAME", help="use only these networks")
    parser.add_argument("--runs", type=int, default=5, help="the seeds of quality and methods")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(PARTS):
        parser.error(f"unknown part {unknown.pop()!r}")
    if arguments.networks and not arguments.networks.is_dir():
        parser.error(f"{arguments.networks} is not a folder")
    warnings.simplefilter("ignore", biasopt.BiasoptWarning)
    networks = Networks(arguments.networks, arguments.only, arguments.runs)
    for part in arguments.parts or PARTS:
        print(f"## {part}\n\n{markdown(list(PARTS[part](networks)))}\n", flush=True)


if __name__ == "__main__":
    main()
