"""Bad input ends with status 2 and one line, before any run and without touching a file."""

import os
import shlex
from pathlib import Path

import pytest

URL = "postgresql://me:hunter2@127.0.0.1:1/db"
FILES = {
    "net.csv": "a,b\nb,c\nc,a\nc,d\n",
    "parts.txt": "a b\nb c\nd e\n",
    "empty.txt": "",
    "short.txt": "1\n0\n",
    "nan.csv": "node,beta\na,nan\n",
    "twice.csv": "a,1\na,-1\n",
    "wide.csv": "a,1,2\nb,3,4\n",
    "ones.txt": "1\n0\n1\n",
    "big.csv": 'node,weight\na,"1,200"\n',
    "list.json": "[1, 2]",
    "torn.json": '{"a": ',
}


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("slove karate", "No such command"),
        ("solve", "NETWORK"),
        ("solve karat", "did you mean 'karate'"),
        ("solve empty.txt", "empty"),
        ("solve parts.txt", "--largest-component"),
        ("solve parts.txt --largest-component --target a --target e", "'e' is outside"),
        ("solve karate --solver papersa", "did you mean 'paper-sa'"),
        ("solve karate --solver paper-sa:alpha=x", "alpha must be a number"),
        ("solve karate --runs 0", "number of runs"),
        ("solve karate --evaluations 1.5", "not a whole number"),
        ("solve karate --time nan", "time limit"),
        ("solve karate --levels 1,x", "--levels takes numbers"),
        ("solve karate --levels 0,1 --interval 0,1", "not both"),
        ("solve karate --store s --no-store", "not both"),
        ("solve karate --pin 3", "NODE=NUMBER"),
        ("solve karate --pin 99=1", "unknown node '99'"),
        ("solve karate --targets 3", "--target 3"),
        ("solve karate --targets gone.csv", "no file"),
        ("solve karate --targets ones.txt", "twice"),
        ("solve net.csv --targets big.csv", "decimals or thousands"),
        ("solve karate --start 5", "outside the levels"),
        ("solve karate --out gone/b.csv", "folder does not exist"),
        ("solve karate --out .", "is a folder"),
        ("solve karate --out ''", "needs the name"),
        ("solve karate --out b.doc", "must end in"),
        ("solve karate --plot b.csv", "must end in"),
        ("solve karate --out b.csv --out ./b.csv", "would overwrite"),
        ("solve net.csv --out net.csv", "would overwrite"),
        ("solve net.csv:1 --out link.csv", "would overwrite"),
        ("solve net.csv --targets twice.csv --out twice.csv", "would overwrite"),
        ("solve karate --store s.csv --out s.csv", "would overwrite"),
        ("solve karate --store sqlite:///s.csv --out s.csv", "would overwrite"),
        ("compare karate net.csv --solver auto --out net.csv", "would overwrite"),
        ("compare karate --solver auto --out curves.md", ".csv only"),
        ("compare karate --solver auto --target-value inf", "finite"),
        ("evaluate net.csv --beta nan", "finite number or a file"),
        ("evaluate karate --beta 1000", "range of a double"),
        ("evaluate net.csv --beta short.txt", "2 values for 4 nodes"),
        ("evaluate net.csv --beta nan.csv", "no finite number"),
        ("evaluate net.csv --beta twice.csv", "both 1 and -1"),
        ("evaluate net.csv --beta wide.csv", "3 columns"),
        ("evaluate net.csv --beta empty.txt", "gives no node"),
        ("evaluate net.csv --beta list.json", "must hold an object"),
        ("evaluate net.csv --beta torn.json", "cannot read torn.json"),
        ("curve karate --changes 1.5", "whole number"),
        ("simulate karate --beta 10", "--max-steps"),
        ("simulate karate --walkers 1", "at least 2"),
        ("report", "no store"),
        ("dashboard gone.journal", "no store"),
        ("list things", "unknown kind"),
        (f"solve {URL}", "me:***@"),
        (f"solve karate {URL}", "me:***@"),
        (f"solve karate --out={URL}", "me:***@"),
    ],
)
def test_it_is_refused(cli, write, line, cause):
    for name, text in FILES.items():
        write(name, text)
    os.link("net.csv", "link.csv")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    ended = cli(*shlex.split(line), status=2)
    *notices, error = ended.err.splitlines()
    assert error.startswith("biasopt: error: ") and cause in error
    assert all(notice.startswith("biasopt: ") for notice in notices)
    assert not ended.out and "hunter2" not in ended.err
    assert {path: path.read_bytes() for path in Path().iterdir()} == before
