"""Where the studies put their tables and figures."""

from pathlib import Path

import matplotlib
from matplotlib import pyplot
from PIL import Image

matplotlib.use("agg")

OUTPUT = Path(__file__).parent / "output"


def new_figure(width, height):
    return pyplot.figure(figsize=(width, height), layout="constrained")


def panels(rows, columns, width, height):
    """A figure and its grid of axes, each `width` by `height` inches."""
    figure = new_figure(columns * width, rows * height)
    return figure, figure.subplots(rows, columns, squeeze=False)


def save_figure(figure, path, dpi=110):
    """Save as a PNG of 256 colours, which is a third of the size."""
    figure.savefig(path, dpi=dpi)
    pyplot.close(figure)
    with Image.open(path) as image:
        few = image.convert("RGB").quantize(method=Image.Quantize.MAXCOVERAGE, kmeans=1)
    few.save(path, optimize=True)
    print("wrote", path, flush=True)


def save_text(path, *paragraphs, show=True):
    text = "\n\n".join(paragraph.strip() for paragraph in paragraphs) + "\n"
    path.write_text(text, encoding="utf-8")
    print(f"wrote {path}\n\n{text}" if show else f"wrote {path}", flush=True)


def markdown(rows, text_columns=1):
    """Rows of ``{heading: text}`` as a table; after the `text_columns` come numbers."""
    headings = list(dict.fromkeys(heading for row in rows for heading in row))
    rule = ["---" if i < text_columns else "--:" for i in range(len(headings))]
    body = [[str(row.get(heading, "")) for heading in headings] for row in rows]
    return "\n".join(f"| {' | '.join(line)} |" for line in (headings, rule, *body))
