// The charts of the solvers, and of the rollout.

const DASHES = ["solid", "dashed", "dotdash", "dotted"];
const OTHERS = "#c4c9ce";
const GOLDEN = 0.618;  // Its multiples spread a solver's dots evenly.

function newChart(xLabel, yLabel, options = {}) {
  const figure = newFigure({x_axis_label: xLabel, y_axis_label: yLabel, min_border_right: 14, ...options});
  for (const axis of [...figure.below, ...figure.left]) {
    axis.setv({axis_label_text_font_style: "normal", minor_tick_line_color: null});
    axis.ticker.desired_num_ticks = 4;
  }
  return figure;
}

function addRule(figure, dimension, location, look = {}) {
  const rule = new Bokeh.Span({dimension, location, line_color: GREY, ...look});
  figure.add_layout(rule);
  return rule;
}

const withGaps = values => values.map(value => value ?? NaN);

/** With more solvers than colours, only the `chosen` one has a colour. It is always on top. */
async function drawSolvers(charts, chosen) {
  const few = charts.solvers.length <= PALETTE.length;
  const solvers = charts.solvers.map((solver, i) => ({
    ...solver, row: i,
    color: few ? PALETTE[i] : solver.index === chosen ? BLUE : OTHERS,
    line_dash: DASHES[few ? i % DASHES.length : 0], line_width: solver.index === chosen ? 3 : 1.5,
  }));
  const named = solvers.filter(solver => solver.color !== OTHERS);
  byId("target").textContent = charts.target;
  byId("solver-key").replaceChildren(
    ...named.map(solver => keyEntry(solver.color, solver.name, "line")),
    ...(few ? [] : [keyEntry(OTHERS, counted(solvers.length - named.length, "other result"), "line")]),
    keyEntry(GREY, charts.baselineName, "line"),
  );
  solvers.sort((a, b) => a.line_width - b.line_width);
  await show(convergenceChart(charts, solvers), "convergence");
  await show(endsChart(charts, solvers), "ends");
  await show(successChart(charts, solvers), "success");
}

function addSteps(figure, x, y, {color, line_dash, line_width}) {
  figure.step({x, y, mode: "after", line_color: color, line_dash, line_width});
}

function convergenceChart(charts, solvers) {
  // Random starts can be many times worse than the baseline, and would flatten what matters.
  const ends = [charts.baseline, ...solvers.flatMap(solver => [solver.high.at(-1), ...solver.values])];
  const known = ends.filter(value => value !== null);
  const [best, worst] = [quantile(known, 0), quantile(known, 1)], span = worst - best;
  const range = span > 0 ? {y_range: [best - 0.06 * span, worst + 0.25 * span]} : {};
  const figure = newChart(charts.by, charts.valueLabel, {x_axis_type: "log", ...range});
  for (const solver of solvers) {
    const twice = values => withGaps(values).flatMap(value => [value, value]);
    if (solver.color !== OTHERS) {
      figure.varea({
        x: twice(solver.cost).slice(1), y1: twice(solver.low).slice(0, -1),
        y2: twice(solver.high).slice(0, -1), fill_color: solver.color, fill_alpha: 0.15,
      });
    }
    addSteps(figure, solver.cost, withGaps(solver.median), solver);
  }
  figure.scatter({
    x: solvers.map(solver => solver.cost.at(-1)), y: withGaps(solvers.map(solver => solver.median.at(-1))),
    fill_color: solvers.map(solver => solver.color), line_color: null, size: 6,
  });
  addRule(figure, "width", charts.baseline);
  return figure;
}

function endsChart(charts, solvers) {
  const figure = newChart(charts.valueLabel, "", {y_axis_type: null, y_range: [solvers.length, -1]});
  const dots = solvers.flatMap(({values, row, color}) => values.map(
    (value, i) => ({value, color, y: row + ((i * GOLDEN + 0.5) % 1 - 0.5) / 2}),
  ));
  figure.scatter({
    x: withGaps(dots.map(dot => dot.value)), y: dots.map(dot => dot.y), size: 7,
    fill_color: dots.map(dot => dot.color), fill_alpha: 0.7, line_color: null,
  });
  figure.line({x: withGaps([charts.baseline, charts.baseline]), y: [-1, solvers.length], line_color: GREY});
  return figure;
}

function successChart(charts, solvers) {
  const figure = newChart(charts.by, "share of runs (%)", {x_axis_type: "log", y_range: [-3, 103]});
  const start = quantile(solvers.flatMap(solver => [solver.cost[0], ...solver.reached]), 0);
  for (const solver of solvers) {
    const shares = indices(solver.reached.length + 1).map(count => 100 * count / solver.values.length);
    addSteps(figure, [start, ...solver.reached, solver.cost.at(-1)], [...shares, shares.at(-1)], solver);
  }
  return figure;
}

/** The gain along the rollout. It returns a function that moves the mark to so many changes. */
async function drawRollout(gains, whole) {
  const figure = newChart("nodes changed", "%Δ"), y = withGaps([0, ...gains]);
  figure.line({x: indices(y.length), y, line_color: BLUE, line_width: 2});
  figure.line({x: [0, gains.length], y: [whole, whole], line_color: GREY, line_dash: "dashed"});
  const source = emptySource("x", "y");
  figure.scatter({...fields("x", "y"), source, size: 9, fill_color: RED, line_color: null});
  await show(figure, "rollout");
  return count => { source.data = count < y.length ? {x: [count], y: [y[count]]} : {x: [], y: []}; };
}
