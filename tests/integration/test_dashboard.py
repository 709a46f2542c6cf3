"""The dashboard as a user starts it, on loopback, and as headless Chromium shows it."""

import http.client
import json
import re
import shutil
import signal
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass

import psutil
import pytest

import biasopt
from biasopt._cli import main

pytest.importorskip("optuna_dashboard", reason="the dashboard extra is not installed")

OURS = "from biasopt._cli import main; raise SystemExit(main())", "dashboard"
PLAIN = ("from optuna_dashboard._cli import main; main()",)  # What `optuna-dashboard` runs.
# A shell that starts the tests in the background makes its children ignore Ctrl-C.
HEED_CTRL_C = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler); "
PATIENCE = 180


@dataclass(frozen=True)
class Failing:
    def run(self, search):
        raise RuntimeError("on purpose")


@dataclass
class Server:
    process: psutil.Popen
    address: tuple[str, int]

    def get(self, path, **headers):
        with closing(http.client.HTTPConnection(*self.address, timeout=PATIENCE)) as connection:
            connection.request("GET", path, headers=headers)
            response = connection.getresponse()
            return response.status, response.read()

    def studies(self):
        listed = json.loads(self.get("/api/studies")[1])["study_summaries"]
        return {study["study_name"].rpartition(" [")[0]: study["study_id"] for study in listed}


@contextmanager
def serving(command, path):
    code, *arguments = command
    call = [sys.executable, "-c", HEED_CTRL_C + code, *arguments, str(path), "--port", "0"]
    with (
        path.with_suffix(".log").open("w") as log,
        psutil.Popen(call, stdout=log, stderr=subprocess.STDOUT) as process,
    ):
        try:
            deadline = time.monotonic() + PATIENCE
            while not (open_ := [c for c in process.net_connections() if c.status == "LISTEN"]):
                running = process.poll() is None and time.monotonic() < deadline
                assert running, path.with_suffix(".log").read_text()
                time.sleep(0.1)
            [listening] = open_
            assert listening.laddr.ip == "127.0.0.1"
            yield Server(process, tuple(listening.laddr))
        finally:
            if process.poll() is None:
                process.kill()


@pytest.fixture(scope="module")
def store(tmp_path_factory, florentine, small):
    """Five runs of one solver, and the kinds of study that have little to draw."""
    path = tmp_path_factory.mktemp("dashboard") / "runs.journal"
    biasopt.solve(florentine, "paper-sa", runs=5, max_evaluations=60, store=path)
    biasopt.solve(florentine, "simanneal", max_evaluations=60, store=path)
    biasopt.compare({"lollipop": small}, ["exhaustive", Failing()], runs=3, store=path)
    real = biasopt.BiasProblem(small.graph, interval=(-1, 1), name="real")
    biasopt.solve(real, "paper-sa", runs=3, max_evaluations=20, store=path)
    return path


@pytest.fixture(scope="module")
def ours(store):
    with serving(OURS, store) as server:
        yield server


@pytest.fixture(scope="module")
def browser():
    program = shutil.which("chromium")
    if not program:
        pytest.skip("there is no browser to show the dashboard; on Debian, apt install chromium")
    playwright = pytest.importorskip("playwright.sync_api")
    with playwright.sync_playwright() as driver:
        offline = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
        yield driver.chromium.launch(executable_path=program, args=[offline])


class Tab:
    """A page of the dashboard, with a list of all that has gone wrong on it."""

    def __init__(self, page, server):
        self.page, self.faults = page, []
        page.set_default_timeout(PATIENCE * 1000)
        page.on("pageerror", lambda error: self.faults.append(error.message))
        page.on("console", lambda line: line.type == "error" and self.faults.append(line.text))
        page.on("response", lambda reply: reply.status >= 400 and self.faults.append(reply.url))
        page.goto("http://{}:{}/".format(*server.address))

    def shows(self, text):
        self.page.get_by_text(text).first.wait_for()

    def draws(self, panel, marks, count=1):
        self.page.locator(f"#{panel} {marks}").nth(count - 1).wait_for(state="attached")

    def follow(self, ending):
        self.page.locator(f'a[href$="{ending}"]').first.click()

    def check(self):
        assert self.faults + self.page.get_by_role("alert").all_inner_texts() == []


@pytest.fixture
def visit(browser):
    with ExitStack() as pages:
        yield lambda server: Tab(pages.enter_context(browser.new_page()), server)


def open_the_five_runs(tab):
    tab.page.get_by_text("florentine · paper-sa").click()
    tab.draws("plot-history", ".point", 5)
    tab.draws("graph-intermediate-values", ".js-line", 5)
    tab.draws("graph-timeline", ".point", 5)
    assert tab.page.locator("#plot-history .ytitle").text_content() == "mean first-passage time"
    tab.page.get_by_role("cell", name="florentine, baseline 29.4349").wait_for()
    assert '"data"' not in tab.page.inner_text("body")
    tab.check()
    tab.follow("/note")
    for text in ("%Δ", "entropy"):
        tab.page.get_by_role("columnheader", name=text).wait_for()
    for text in ("unbiased", "Medici"):
        tab.page.get_by_role("cell", name=text).wait_for()
    tab.check()


@pytest.mark.slow
def test_our_command_draws_the_panels(visit, ours):
    open_the_five_runs(visit(ours))


@pytest.mark.slow
def test_plain_optuna_dashboard_draws_them_too(visit, store, tmp_path):
    with serving(PLAIN, shutil.copy(store, tmp_path / "runs.journal")) as server:
        open_the_five_runs(visit(server))


@pytest.mark.slow
def test_no_page_of_any_study_shows_an_error(visit, ours):
    tab = visit(ours)
    for name, study in ours.studies().items():
        tab.follow(f"/studies/{study}")
        tab.shows("Study User Attributes")
        is_overview = name.startswith("Overview")
        if "Failing" not in name and not is_overview:
            tab.draws("graph-intermediate-values", ".js-line")
            tab.follow("/analytics")
            tab.draws("plot-edf-0", ".js-line")
        tab.follow("/trials")
        if not is_overview:
            tab.shows("User Attributes")
        tab.follow("/note")
        tab.shows("Pivot" if is_overview else "on purpose" if "Failing" in name else "best run")
        tab.check()
        tab.follow("/dashboard/")
    tab.page.goto("http://{}:{}/dashboard/compare-studies?ids=0,1".format(*ours.address))
    tab.draws("plot-history", ".point", 6)
    tab.draws("plot-edf-0", ".js-line", 2)
    tab.check()


@pytest.mark.slow
def test_an_error_on_a_page_would_be_noticed(visit, ours):
    tab = visit(ours)
    tab.page.goto("http://{}:{}/dashboard/studies/999".format(*ours.address))
    tab.page.get_by_role("alert").first.wait_for()
    assert any("/api/studies/999" in fault for fault in tab.faults)


@pytest.mark.slow
def test_an_open_page_draws_a_growing_curve_and_then_the_finished_run(
    visit, ours, store, script, tmp_path, wait_for
):
    body = """
        class Waits:
            def run(self, search):
                while not Path("enough").exists():
                    search.evaluate(search.initial())
                    time.sleep(0.02)
        biasopt.solve(Bowl(), Waits(), runs=2, jobs=2, store=sys.argv[1])
    """
    process = script(body, store)
    wait_for(lambda: "bowl · Waits" in ours.studies())
    tab = visit(ours)
    tab.page.get_by_text("bowl · Waits").click()
    tab.shows("trial #1 (running)")
    points = tab.page.locator("#graph-intermediate-values .scatterlayer .point").count()
    tab.draws("graph-intermediate-values", ".scatterlayer .point", points + 2)
    (tmp_path / "enough").touch()
    assert process.communicate() == ("", "")
    tab.page.reload()
    tab.draws("plot-history", ".point", 2)
    assert "(running)" not in tab.page.inner_text("body")
    tab.check()


@pytest.mark.slow
def test_the_printed_address_leads_to_the_overview_and_on_to_a_study(visit, ours, store, wait_for):
    log = store.with_suffix(".log")
    tab = visit(ours)
    tab.page.goto(wait_for(lambda: re.search(r"Overview.*(http://\S+)", log.read_text()))[1])
    tab.page.get_by_role("cell", name="3/3 failed").wait_for()
    tab.page.get_by_role("link", name="figures").click()
    for title in ("Convergence", "Entropy of the free nodes"):
        tab.shows(title)
    tab.follow("/note")
    tab.page.get_by_role("link", name="runs", exact=True).click()
    tab.shows("lollipop · Failing")
    tab.check()


@pytest.mark.slow
def test_every_study_answers_what_its_page_asks(ours):
    studies = ours.studies()
    assert len(studies) >= 5
    for name, study in studies.items():
        for path in (f"/api/studies/{study}", f"/api/studies/{study}/param_importances"):
            status, body = ours.get(path)
            assert status == 200 and b"NaN" not in body, (name, body)
            assert json.loads(body) and not re.search(rb"[A-Za-z0-9+/]{48} ", body)
        assert json.loads(body) == {"param_importances": [[]]}


@pytest.mark.slow
def test_runs_appear_while_a_comparison_is_going(ours, store, small):
    def runs_shown():
        study = ours.studies().get("live · Looking")
        return study and len(json.loads(ours.get(f"/api/studies/{study}")[1])["trials"])

    @dataclass(frozen=True)
    class Looking:
        """Its second run goes on until the dashboard, which caches for seconds, has the first."""

        def run(self, search):
            while seen and not runs_shown() and search.seconds < PATIENCE:
                time.sleep(0.2)
            seen.append(runs_shown() or 0)
            search.evaluate(search.initial())

    seen = []
    biasopt.compare({"live": small}, [Looking()], runs=2, store=store)
    assert seen == [0, 1]


@pytest.mark.slow
def test_it_answers_only_to_local_names(ours):
    assert ours.get("/api/studies", Host="localhost:9000")[0] == 200  # As through an SSH tunnel.
    for name in ("example.invalid", "localhost.example.invalid"):
        assert ours.get("/api/studies", Host=name)[0] == 403


@pytest.mark.slow
def test_it_gives_its_address_and_stops_at_ctrl_c(store, tmp_path):
    path = shutil.copy(store, tmp_path / "runs.journal")
    with serving(OURS, path) as server, socket.create_connection(server.address):
        assert server.studies()
        server.process.send_signal(signal.SIGINT)
        assert server.process.wait(PATIENCE) == 130
    said = path.with_suffix(".log").read_text()
    assert "http://{}:{}/".format(*server.address) in said and "Traceback" not in said


def test_what_stops_it_from_starting_is_explained(store, tmp_path, capsys, monkeypatch):
    def complaint(path, port):
        assert main(["dashboard", str(path), "--port", str(port)]) == 2
        return capsys.readouterr().err

    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "choose another --port" in complaint(store, taken.getsockname()[1])
    assert "choose another --port" in complaint(store, 70000)
    assert "there is no store" in complaint(tmp_path / "missing.journal", 0)
    monkeypatch.setitem(sys.modules, "optuna_dashboard", None)
    assert "pip install optuna-dashboard" in complaint(store, 0)
