"""Take docs/images/dashboard.png: three panels of the dashboard, during and after a comparison.

It needs Chromium, and the extras dashboard and test.
"""

import io
import re
import shutil
import subprocess
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path

from PIL import Image
from playwright.sync_api import sync_playwright

import biasopt

PICTURE = Path(__file__).resolve().parents[1] / "docs" / "images" / "dashboard.png"
COMPARISON = (
    "compare barabasi-albert:n=200,m=2 les-miserables --solver paper-sa --solver simanneal "
    "--runs 4 --time 15 --jobs 2 --quiet"
)
PATIENCE_MS = 300_000
LOAD_MS = 3000


def start(stack, line, store):
    command = [sys.executable, "-m", "biasopt", *line.split(), "--store", store]
    process = stack.enter_context(subprocess.Popen(command, stdout=subprocess.PIPE, text=True))
    stack.callback(process.kill)
    return process


def panel(page, text):
    """A picture of the card that holds `text`."""
    card = page.locator(".MuiCard-root", has_text=text)
    card.wait_for()
    page.mouse.move(0, 0)  # Plotly shows its tools under the mouse.
    page.wait_for_timeout(1000)  # Plotly draws in several steps.
    return Image.open(io.BytesIO(card.screenshot()))


def open_study(page, address, name):
    page.goto(address)
    page.wait_for_timeout(LOAD_MS)
    while not page.get_by_text(name).count():
        page.reload()
        page.wait_for_timeout(LOAD_MS)
    page.get_by_text(name).last.click()


def main():
    with ExitStack() as stack:
        store = f"{stack.enter_context(tempfile.TemporaryDirectory())}/runs.journal"
        biasopt.ResultStore(store)
        server = start(stack, "dashboard --port 0", store)
        address = re.search(r"http://\S+", server.stdout.readline())[0]
        browser = stack.enter_context(sync_playwright()).chromium.launch(
            executable_path=shutil.which("chromium"),
            args=["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"],
        )
        page = browser.new_page(viewport={"width": 1200, "height": 900})
        page.set_default_timeout(PATIENCE_MS)
        comparison = start(stack, COMPARISON, store)
        open_study(page, address, "paper-sa")
        panels = [panel(page, "trial #3 (running)")]
        comparison.communicate()
        open_study(page, address, "Overview")
        panels += [panel(page, "Convergence"), panel(page, "Entropy of")]
    size = sum(each.width for each in panels), max(each.height for each in panels)
    picture = Image.new("RGB", size, "white")
    left = 0
    for each in panels:
        picture.paste(each, (left, size[1] - each.height))
        left += each.width
    picture.quantize(128).save(PICTURE, optimize=True)


if __name__ == "__main__":
    main()
