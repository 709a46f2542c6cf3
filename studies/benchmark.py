"""Measure the figures, and write their tables into docs/figures.md and studies/README.md.

    python studies/benchmark.py [PART ...] --data FOLDER

Run it on a machine that is otherwise idle. studies/README.md names the files that the folder needs.
With fewer networks, seeds or seconds than the pages state, the tables are only printed.
"""

import argparse
import multiprocessing
import re
import warnings
from concurrent.futures import ProcessPoolExecutor
from importlib import import_module
from pathlib import Path

from benchmarks.networks import FILES, Bench
from benchmarks.releases import ROOT
from saving import markdown

import biasopt

PAGES = ROOT / "docs" / "figures.md", ROOT / "studies" / "README.md"
MODULES = {
    "quality": "gains roads worst capture rivals vectors",
    "speed": "speed deadlines startup first",
    "meshes": "meshes small cores",
    "large": "estimates choice",
    "bounds": "bounds starts",
    "reading": "reading maps",
    "store": "reuse writing",
    "tables": "tables",
    "methods": "methods",
    "rivals": "budgets basins",
    "long_runs": "longer",
    "values": "values",
    "tours": "tours following touring",
}
PARTS = {part: module for module, parts in MODULES.items() for part in parts.split()}


def measure(part, bench):
    warnings.simplefilter("ignore", biasopt.BiasoptWarning)
    return markdown(list(getattr(import_module(f"benchmarks.{PARTS[part]}"), part)(bench)))


def with_table(text, part, table):
    """`text` with `table` in place of the one that follows the comment ``<!-- table: PART -->``."""
    pattern = rf"(<!-- table: {part} -->\n)(\|.*\n)*"
    return re.sub(pattern, lambda found: f"{found[1]}{table}\n", text)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"of {', '.join(PARTS)}; or all")
    parser.add_argument("--data", type=Path, help="a folder with the real networks, at any depth")
    parser.add_argument("--only", nargs="+", default=(), metavar="NAME", help="only these networks")
    parser.add_argument("--seeds", type=int, default=Bench.seeds)
    parser.add_argument("--share", type=float, default=Bench.share, help="of each budget")
    parser.add_argument("--release", default="f16719e", help="the commit to compare speeds with")
    given = parser.parse_args()
    if unknown := set(given.parts) - set(PARTS):
        parser.error(f"unknown part {unknown.pop()!r}")
    if given.data and not given.data.is_dir():
        parser.error(f"{given.data} is not a folder")
    bench = Bench(given.data, tuple(given.only), given.seeds, given.share, given.release)
    if missing := [file for file in FILES.values() if not bench.find(file)]:
        print("The tables are only printed, for lack of", ", ".join(missing), end=".\n\n")
    is_whole = not missing and bench == Bench(given.data, release=parser.get_default("release"))
    for part in given.parts or PARTS:
        # Each part has a process, and so a peak of memory, of its own.
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
            table = process.submit(measure, part, bench).result()
        print(f"## {part}\n\n{table}\n", flush=True)
        for page in PAGES if is_whole else ():
            page.write_text(with_table(page.read_text("utf-8"), part, table), "utf-8")


if __name__ == "__main__":
    main()
