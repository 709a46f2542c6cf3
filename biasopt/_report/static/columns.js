// What the page knows of each node, as the columns of the table and of the CSV files.

/** Add to explorer.py's data what follows from it for each node. */
function withNodeFigures(data) {
  const {names, junctions, near, order = [], gains, idlenessBefore, visits, tauBefore, tauAfter} = data;
  const place = names.map(() => null), gainAt = names.map(() => null);
  order.forEach((node, i) => { [place[node], gainAt[node]] = [i + 1, gains[i]]; });
  // JSON has no infinity, so such a wait comes as null.
  const [waitBefore, waitAfter] = (idlenessBefore ? [idlenessBefore, visits?.idleness] : [tauBefore, tauAfter])
    .map(waits => waits?.map(wait => wait ?? Infinity));
  const waitRatio = waitAfter?.map((wait, i) => wait === waitBefore[i] ? 1 : wait / waitBefore[i]);
  const waitChange = waitRatio?.map(ratio => ratio - 1);
  // The name that a person knows a node by, which on a map is that of its streets.
  const known = names.map((name, i) => junctions?.[i] || (near?.[i] === undefined ? name : `near ${junctions[near[i]]}`));
  return {...data, known, place, gainAt, waitBefore, waitAfter, waitRatio, waitChange};
}

/** The columns of a `NodeTable`. What a reader looks for first comes first, since a phone shows only that. */
function tableColumns(data) {
  const {names, known, junctions, setting, settings, worth, entropy, masked, degree, weights} = data;
  const {place, gainAt, waitBefore, waitAfter, waitChange, tauBeforeError, tauAfterError} = data;
  const changeError = tauAfterError?.map(
    (error, i) => Math.hypot(error, tauBeforeError[i] * waitAfter[i] / waitBefore[i]) / waitBefore[i],
  ).map(error => Number.isFinite(error) ? error : null);
  const ordered = data.order?.length > 0, plain = value => number(value), brief = value => number(value, 3);
  return [
    {heading: "order", values: ordered && place, show: plain},
    {heading: "junction", values: junctions && known},
    {heading: "node", values: !junctions && names},
    {heading: "wait before", values: waitBefore, show: plain, unit: data.waitUnit, highFirst: true},
    {heading: "wait after", values: waitAfter, show: plain, unit: data.waitUnit, highFirst: true},
    {heading: "change", values: waitChange, show: signed},
    {heading: "its standard error", values: changeError, show: error => `${number(100 * error, 2)}%`},
    {heading: setting, values: settings, show: value => typeof value === "string" ? value : brief(value)},
    {
      heading: "entropy", values: entropy, highFirst: true,
      show: (value, node) => value.toFixed(2) + (masked[node] ? "*" : ""),
      keys: entropy?.map((value, node) => masked[node] ? null : value),
    },
    {heading: "target weight", values: weights, show: brief, highFirst: true},
    {heading: "%Δ so far", values: ordered && gainAt, show: gain => gain.toFixed(2), highFirst: true},
    {heading: "worth", values: ordered && worth, show: brief, highFirst: true},
    {heading: "degree", values: degree, show: plain, highFirst: true},
    {heading: "node", values: junctions && names},
  ].filter(column => column.values);
}

/** A sentence or two on each group of columns. */
function columnMeanings(data, changes) {
  const count = `The answer changes ${number(changes)} of the ${counted(data.names.length, "node")}.`;
  return [
    `${data.meaning ?? count} ${data.legend} Click a heading to sort by it.`,
    data.waitMeaning && `${data.waitMeaning} Before is under the unbiased walk, and after is under the whole answer.`,
    data.entropyMeaning,
    data.order?.length && "Change the nodes in this order: %Δ so far is the gain with a node and all before it. "
      + "A node's worth is what the whole answer loses if that node alone stays unbiased.",
  ].filter(Boolean);
}

// These columns of a CSV file hold for any first part of the rollout. The others need the whole answer.
const PART_COLUMNS = ["node", "degree", "beta", "rollout", "rollout_improvement_percent", "junction"];

/** The columns of Result.node_table, rounded as the page holds them; or those for a `part` of the nodes. */
function nodesCsv(data, part) {
  const quoted = text => `"${text.replaceAll('"', '""')}"`;
  const columns = Object.entries({
    node: data.names.map((name, i) => quoted(data.cells[i] ?? name)),
    degree: data.degree,
    beta: data.settingCells?.map(cell => typeof cell === "string" ? quoted(cell) : cell) ?? data.settings,
    free: data.free.map(free => free ? "True" : "False"),
    entropy: data.entropy, tau_before: data.tauBefore, tau_before_standard_error: data.tauBeforeError,
    tau_after: data.tauAfter, tau_after_standard_error: data.tauAfterError, worth: data.worth,
    rollout: data.order && data.place, rollout_improvement_percent: data.order && data.gainAt,
    ...data.visits,
    junction: data.junctions?.map((streets, i) => quoted(data.junctionCells[i] ?? streets)),
  }).filter(([name, values]) => values && (!part || PART_COLUMNS.includes(name)));
  const rows = (part ?? indices(data.names.length)).map(i => columns.map(([, values]) => values[i]));
  // The first letter tells a spreadsheet that this is UTF-8.
  return "\ufeff" + [columns.map(([name]) => name), ...rows].map(row => `${row.join(",")}\n`).join("");
}
