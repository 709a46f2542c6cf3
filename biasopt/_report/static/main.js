// Which problem and result the page shows. The address holds them, as in report.html#2/0.

var explorer = null;  // Unlike let, var shows it to the tests in Firefox.

const unpackData = async packed => JSON.parse(await unpack(packed));

async function showChoice() {
  const problems = byId("problem"), results = byId("result");
  const [wanted, wantedResult] = location.hash.slice(1).split("/").map(part => parseInt(part));
  const problem = problems.selectedIndex = problems.options[wanted] ? wanted : 0;
  const answers = [...document.querySelectorAll(`.result[data-problem="${problem}"]`)];
  const best = Number(problems.options[problem].dataset.best);
  const result = answers[wantedResult] ? wantedResult : best;
  results.replaceChildren(...answers.map((answer, i) => element(
    "option", {selected: i === result}, answer.dataset.solver + (i === best && answers[1] ? " (best)" : ""),
  )));
  for (const section of document.querySelectorAll("section[data-problem]")) {
    section.hidden = section.matches(".result")
      ? section !== answers[result] : Number(section.dataset.problem) !== problem;
  }

  const blobs = JSON.parse(answers[result].dataset.explorer);
  const numbers = [blobs.network, blobs.changes, blobs.details].filter(blob => blob !== undefined);
  const parts = await Promise.all(numbers.map(blob => unpackData(byId(`blob-${blob}`).textContent)));
  explorer?.map?.close();
  byId("explorer").hidden = !parts.length;
  explorer = parts.length ? new Explorer(Object.assign(...parts)) : null;
  explorer?.open();

  const charts = document.querySelector(`[data-charts][data-problem="${problem}"]`)?.dataset.charts;
  byId("charts").hidden = !charts;
  if (charts) drawSolvers(await unpackData(charts), result);
}

// One choice is drawn at a time, so that a quick second one cannot mix with the first.
let drawing = Promise.resolve();

function redraw() {
  document.body.ariaBusy = "true";
  const mine = drawing = drawing.then(() => mine === drawing && showChoice()).catch(reportError)
    .then(() => { if (mine === drawing) document.body.ariaBusy = "false"; });
  return mine;
}

byId("problem").onchange = ({target}) => { location.hash = target.selectedIndex; };
byId("result").onchange = ({target}) => {
  location.hash = `${byId("problem").selectedIndex}/${target.selectedIndex}`;
};
// Chromium holds back a download whose name ends in .py.
for (const button of document.querySelectorAll("[data-code]")) {
  button.onclick = async () => save("repeat.txt", "text/plain", await unpackData(button.dataset.code));
}
byId("to-overview")?.addEventListener("click", () => byId("overview").focus());
// A link in the list of problems leads to its answer, also if that is the one on show.
for (const link of document.querySelectorAll(".overview a")) {
  link.onclick = event => {
    event.preventDefault();
    history.pushState(null, "", link.hash);
    redraw().then(() => document.querySelector(".result:not([hidden]) h2").focus());
  };
}
addEventListener("hashchange", redraw);
new ResizeObserver(([{contentRect}]) => {
  if (contentRect.width) explorer?.map?.moved();
}).observe(byId("map"));
redraw();
