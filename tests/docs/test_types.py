"""What an author copies from the manual passes ``mypy --strict``."""

import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


@pytest.mark.slow
def test_the_tutorial_the_page_on_plugins_and_the_example_plugin(tmp_path):
    pytest.importorskip("mypy")
    cells = json.loads((ROOT / "docs/tutorials/solver.ipynb").read_text("utf-8"))["cells"]
    page = (ROOT / "docs/plugins.md").read_text("utf-8")
    programs = {
        "tutorial.py": ["".join(cell["source"]) for cell in cells if cell["cell_type"] == "code"],
        "page.py": re.findall(r"```python\n(.*?)```", page, re.DOTALL),
    }
    for name, blocks in programs.items():
        (tmp_path / name).write_text("\n".join(blocks), "utf-8")
    shutil.copytree(ROOT / "examples/plugin/biasopt_example", tmp_path / "biasopt_example")
    # As in an installed package, errors within biasopt are not the author's.
    options = ["--strict", "--ignore-missing-imports", "--follow-imports=silent"]
    ended = subprocess.run(
        [sys.executable, "-m", "mypy", *options, *programs, "biasopt_example"],
        cwd=tmp_path,
        env={"MYPYPATH": str(ROOT)},
        capture_output=True,
        text=True,
    )
    assert ended.returncode == 0, ended.stdout + ended.stderr
