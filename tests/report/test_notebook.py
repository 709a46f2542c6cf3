import base64
import html
import io
import re

import pytest
from matplotlib import pyplot
from PIL import Image

import biasopt
from biasopt._report import notebook


def shown(thing):
    """The text that a notebook gets, and the width of each picture."""
    page = thing._repr_html_()
    pictures = [Image.open(io.BytesIO(base64.b64decode(p))) for p in re.findall('64,(.*?)"', page)]
    assert all(low < 100 for picture in pictures for low, _ in picture.getextrema()[:1])
    assert not re.search(r"<script|<img src=x|<b>", page) and not pyplot.get_fignums()
    return html.unescape(re.sub("<.*?>", " ", page)), [picture.width for picture in pictures]


def test_a_problem_and_its_result(awkward):
    text, [narrow] = shown(awkward)
    assert awkward.name in text and "5 nodes (4 free), 6 edges" in text
    result = biasopt.solve(awkward, "exhaustive")
    text, [wide] = shown(result)
    assert f"{result.improvement:.3g}% fewer steps" in text and "exhaustive proved" in text
    assert wide == 2 * narrow


def test_a_long_comparison_is_cut_short(made_up):
    results = [made_up(f"s{i}", [i]) for i in range(40)] + [made_up("x", [], errors=("<b>no",))]
    text, pictures = shown(biasopt.Comparison(results))
    assert "30 of 42 rows" in text and "s28" in text and "s29" not in text and not pictures
    assert "x failed on p: <b>no" in text


@pytest.mark.slow
def test_whatever_has_no_network_to_draw(made_up, awkward, monkeypatch):
    assert len(shown(biasopt.Comparison([made_up("a", [1, 2]), made_up("b", [3])]))[1]) == 1
    assert "90% lower" in shown(made_up("s", [1]))[0]
    assert "No run finished" in shown(made_up("s", [], errors=("no",)))[0]
    assert "empty" in shown(biasopt.Comparison([]))[0]
    monkeypatch.setattr(notebook, "_MOST_EDGES", 5)
    assert shown(awkward)[1] == []
