import enum
from collections.abc import Sequence
from pathlib import Path
from typing import Literal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from biasopt import BiasoptError
from biasopt._registry.options import read_options, split_options

Move = enum.Enum("Move", "flip swap")


def everything(
    count: int = 0,
    rate: "float" = 0.0,
    on: bool = False,
    label: str = "",
    most: int | None = None,
    either: str | int = 0,
    mode: Literal["fast", 2] = 2,
    move: Move = Move.flip,
    sizes: tuple[int, ...] = (),
    rates: list[float] | None = None,
    words: Sequence[str] = (),
    file: Path | None = None,
    hidden: "OnlyForTypeCheckers" = None,  # noqa: F821
    no_hint=None,
    text="",
):
    pass


def read(text, factory=everything):
    return read_options("thing", factory, split_options(text))


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("count=-3", -3),
        ("count=1e6", 1_000_000),
        ("rate=2", 2.0),
        ("on=Yes", True),
        ("on=0", False),
        ("label=007", "007"),
        ("label=none", "none"),
        ("label=a:b=c", "a:b=c"),
        ("label=", ""),
        ("most=None", None),
        ("either=3", 3),
        ("either=x", "x"),
        ("mode=2", 2),
        ("move=swap", Move.swap),
        ("sizes=3, 4", (3, 4)),
        ("rates=1,0.5", [1.0, 0.5]),
        ("words=1,b", ("1", "b")),
        ("file=a/b.csv", Path("a/b.csv")),
        ("hidden=1.5", 1.5),
        ("no-hint=3", 3),
        ("no_hint=false", False),
        ("no_hint=__import__('os')", "__import__('os')"),
        ("text=12", "12"),
    ],
)
def test_a_value_gets_its_parameters_type(text, value):
    [found] = read(text).values()
    assert repr(found) == repr(value)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("count=1.5", "count must be a whole number, not '1.5'"),
        ("rate=", "rate must be a number, not ''"),
        ("on=maybe", "true or false"),
        ("most=x", "most must be a whole number"),
        ("mode=slow", "one of fast, 2"),
        ("move=jump", "one of flip, swap"),
        ("sizes=3,x", "whole number"),
        ("cuont=1", "did you mean 'count'"),
        ("count", "key=value"),
        ("count=1,count=2", "given twice"),
        ("no_hint=1,no-hint=2", "given twice"),
    ],
)
def test_bad_options_are_explained(text, message):
    with pytest.raises(BiasoptError, match=message):
        read(text)


def test_the_signature_decides_what_is_needed():
    with pytest.raises(BiasoptError, match="thing needs n: write thing:n=…"):
        read("k=1", lambda n, k=0: None)
    with pytest.raises(BiasoptError, match="takes no options"):
        read("k=1", lambda: None)
    assert read("k=1", lambda **any: None) == {"k": 1}


@given(st.integers(), st.floats(allow_nan=False), st.lists(st.integers(), min_size=1))
def test_what_python_prints_is_read_back(count, rate, sizes):
    text = f" sizes={','.join(map(str, sizes))}, count = {count},rate={rate},"
    assert read(text) == {"count": count, "rate": rate, "sizes": tuple(sizes)}
