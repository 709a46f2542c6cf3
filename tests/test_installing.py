"""What pyproject.toml asks pip to install."""

import re
import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
REQUIRED = {each.name: each for each in map(Requirement, PROJECT["dependencies"])}


@pytest.mark.parametrize(
    "platform, machine, python, has_wheel",
    [
        ("linux", "x86_64", "3.11", True),
        ("darwin", "arm64", "3.14", True),
        ("linux", "x86_64", "3.15", False),
        ("linux", "aarch64", "3.11", False),
        ("win32", "AMD64", "3.11", False),
    ],
)
def test_metis_is_required_only_where_it_has_a_wheel(platform, machine, python, has_wheel):
    system = {"sys_platform": platform, "platform_machine": machine, "python_version": python}
    assert REQUIRED["pymetis"].marker.evaluate(system) == has_wheel


def test_defusedxml_is_required_everywhere():
    """No import shows that it is needed: openpyxl refuses XML entities only beside it."""
    assert REQUIRED["defusedxml"].marker is None


def test_the_readme_and_the_classifiers_name_the_python_that_ci_tests():
    newest = re.search(r"(?m)^newest=(\S+)", (ROOT / ".ci/newest").read_text("utf-8"))[1]
    versions = re.findall(r"Python :: (3\.\d+)", " ".join(PROJECT["classifiers"]))
    assert versions[-1] == newest
    assert f"Python {versions[0]} to {newest}" in (ROOT / "README.md").read_text("utf-8")
