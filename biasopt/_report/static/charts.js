// The charts of the solvers, and of the rollout.

const DASHES = ["none", "6", "2 4 6 4", "2 4"];
const OTHERS = "#c4c9ce";
const GOLDEN = 0.618;  // Its multiples spread a solver's dots evenly.

const paired = (xs, ys) => xs.map((x, i) => [x, ys[i]]);

/** With more solvers than colours, only the `chosen` one has a colour. It is always on top. */
function drawSolvers(charts, chosen) {
  const few = charts.solvers.length <= PALETTE.length;
  const solvers = charts.solvers.map((solver, i) => ({
    ...solver, row: i,
    color: few ? PALETTE[i] : solver.index === chosen ? BLUE : OTHERS,
    dash: DASHES[few ? i % DASHES.length : 0], width: solver.index === chosen ? 3 : 1.5,
  }));
  const named = solvers.filter(solver => solver.color !== OTHERS);
  byId("target").textContent = charts.target;
  byId("solver-key").replaceChildren(
    ...named.map(solver => keyEntry(solver.color, solver.name, "line")),
    ...(few ? [] : [keyEntry(OTHERS, counted(solvers.length - named.length, "other result"), "line")]),
    ...(charts.baseline === null ? [] : [keyEntry(GREY, charts.baselineName, "line")]),
  );
  solvers.sort((a, b) => a.width - b.width);
  convergenceChart(charts, solvers).show("convergence");
  endsChart(charts, solvers).show("ends");
  successChart(charts, solvers).show("success");
}

const lineOf = ({color, dash, width}) => ({stroke: color, "stroke-dasharray": dash, "stroke-width": width});

function convergenceChart(charts, solvers) {
  // Random starts can be many times worse than the baseline, and would flatten what matters.
  const ends = [charts.baseline, ...solvers.flatMap(solver => [solver.high.at(-1), ...solver.values])];
  const known = ends.filter(value => value !== null);
  const [low, high] = [quantile(known, 0), quantile(known, 1)], span = high - low;
  const [below, above] = charts.maximised ? [0.25, 0.06] : [0.06, 0.25];
  const range = span > 0 ? [low - below * span, high + above * span] : undefined;
  const plot = new Plot({label: charts.by, log: true}, {label: charts.valueLabel, range});
  for (const solver of solvers) {
    const {cost, low, median, high, color} = solver;
    if (color !== OTHERS) plot.band(paired(cost, low), paired(cost, high), {fill: color, opacity: 0.15});
    plot.steps(paired(cost, median), lineOf(solver));
  }
  for (const {cost, median, color} of solvers) plot.dots([[cost.at(-1), median.at(-1)]], {r: 3, fill: color});
  return plot.rule(charts.baseline, {stroke: GREY});
}

function endsChart(charts, solvers) {
  const plot = new Plot({label: charts.valueLabel}, {range: [solvers.length, -1]});
  for (const {values, row, color} of solvers) {
    const dots = values.map((value, i) => [value, row + ((i * GOLDEN + 0.5) % 1 - 0.5) / 2]);
    plot.dots(dots, {r: 3.5, fill: color, opacity: 0.7});
  }
  return plot.line([[charts.baseline, -1], [charts.baseline, solvers.length]], {stroke: GREY});
}

function successChart(charts, solvers) {
  const plot = new Plot({label: charts.by, log: true}, {label: "share of runs (%)", range: [-3, 103]});
  const start = quantile(solvers.flatMap(solver => [solver.cost[0], ...solver.reached]), 0);
  for (const solver of solvers) {
    const shares = indices(solver.reached.length + 1).map(count => 100 * count / solver.attempts);
    const costs = [start, ...solver.reached, solver.cost.at(-1)];
    plot.steps(paired(costs, [...shares, shares.at(-1)]), lineOf(solver));
  }
  return plot;
}

/** The gain along the rollout, with a mark at so many changes. */
function drawRollout(gains, whole, count) {
  const points = [0, ...gains].map((gain, made) => [made, gain]);
  new Plot({label: "nodes changed", whole: true}, {label: "gain (%)"})
    .line(points, {stroke: BLUE, "stroke-width": 2})
    .line([[0, whole], [gains.length, whole]], {stroke: GREY, "stroke-dasharray": DASHES[1]})
    .dots(points.slice(count, count + 1), {r: 4.5, fill: RED})
    .show("rollout");
}
