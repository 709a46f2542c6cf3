// What the map can show. A view has `colors(node)` or `flows`, a `key`, and its `meaning` in words.

const DIVERGING = [BLUE, NEUTRAL, RED];
const RISING = ["#fde4a6", "#e08a00", "#6b2000"];
const ENDLESS = "#000000";
const KEY_LEVELS = 7;
const FULL_CHANGE = 0.95;  // The quantile at which the colours of a change in the wait stop.
const LEAST_CHANGE = 0.015;  // In log₂: about 1%.
const ONE_WAY = 0.5;  // The current's share of a flow that has a direction.
const CHANGES = "Changes", CURRENTS = "Net currents";

/** By name, a function that makes each view that the data allow. Only that of changes asks `isMade(node)`. */
function viewsOf(data, isMade) {
  return {
    ...(data.forth && {"The walk": () => walkView(data)}),
    [CHANGES]: () => changesView(data, isMade),
    ...(data.entropy && {"Entropy": () => entropyView(data)}),
    ...(data.waitAfter && {"Wait for each node": () => waitView(data), "Change in the wait": () => waitChangeView(data)}),
    ...(data.current?.some(Boolean) && {[CURRENTS]: () => currentsView(data)}),
  };
}

function changesView({settings, setting, legend}, isMade) {
  const unchanged = keyEntry("white", "unchanged");
  if (!settings) {
    return {colors: node => isMade(node) ? BLUE : null, key: [keyEntry(BLUE, "changed"), unchanged], meaning: legend};
  }
  const levels = [...new Set(settings)].filter(Boolean).sort((a, b) => a - b);
  const reach = quantile(levels.map(Math.abs), 1), color = value => blend(DIVERGING, (1 + value / reach) / 2);
  const listed = levels.length <= KEY_LEVELS ? levels : [levels[0], levels.at(-1)];
  const colors = settings.map(color);
  return {
    colors: node => isMade(node) ? colors[node] : null,
    key: [...listed.map(level => keyEntry(color(level), `${setting} = ${number(level, 3)}`)), unchanged],
    meaning: legend,
  };
}

function entropyView({entropy, mostEntropy, masked}) {
  const colors = entropy.map((value, node) => masked[node] ? null : blend(RISING, value / mostEntropy));
  const texts = ["0: all agree", (mostEntropy / 2).toFixed(2), `${mostEntropy.toFixed(2)}: any choice is as common`];
  const key = RISING.map((color, i) => keyEntry(color, texts[i]));
  return {
    colors: node => colors[node],
    key: masked.includes(1) ? [...key, keyEntry("white", "no effect")] : key,
    meaning: "The darker a node, the more the runs or optima differ about its bias.",
  };
}

/** The finite values of the targets, which set the scale of the colours. Any other node may wait for ages. */
const ofTargets = (values, weights) => values.filter(
  (value, node) => Number.isFinite(value) && (!weights || weights[node]));

/** A view of the waits, in which an infinite one has a colour of its own, since it lies on no scale. */
function viewOfWaits(waits, colors, key, meaning) {
  return {
    colors: node => waits[node] === Infinity ? ENDLESS : colors[node],
    key: waits.includes(Infinity) ? [...key, keyEntry(ENDLESS, "infinite wait")] : key,
    meaning,
  };
}

function waitView({waitAfter, waitUnit, weights}) {
  // Waits may differ by orders of magnitude, so the scale is logarithmic.
  const low = quantile(waitAfter.filter(wait => wait > 0 && wait < Infinity), 0) ?? 1;
  const high = Math.max(2 * low, quantile(ofTargets(waitAfter, weights), 1) ?? 0);
  const colors = waitAfter.map(wait => blend(RISING, Math.log(wait / low) / Math.log(high / low)));
  const key = [low, Math.sqrt(low * high), high].map((wait, i) => keyEntry(RISING[i], `${number(wait, 3)} ${waitUnit}`));
  return viewOfWaits(waitAfter, colors, key, "The darker a node, the longer it waits for the walker under this answer.");
}

function waitChangeView({waitAfter, waitRatio, weights}) {
  // On this scale a halving is as strong as a doubling.
  const doublings = waitRatio.map(Math.log2);
  const reach = Math.max(LEAST_CHANGE, quantile(ofTargets(doublings, weights).map(Math.abs), FULL_CHANGE) ?? 0);
  const colors = doublings.map(count => blend(DIVERGING, (1 + count / reach) / 2));
  const key = DIVERGING.map((color, i) => keyEntry(color, signed(2 ** (reach * (i - 1)) - 1)));
  return viewOfWaits(waitAfter, colors, key, "Blue nodes are reached sooner than by the unbiased walk, and red ones later.");
}

function walkView(data) {
  const meaning = "An edge is as wide as its share of all steps, and has an arrow where most of them go one way.";
  return {flows: flowsOf(data, data.traffic), meaning};
}

function currentsView(data) {
  const meaning = "A current is the share of all steps that cross an edge one way, less the share that go back. "
    + "It carries the walker on to where it has not just been. The widths are scaled to the currents in view.";
  return {flows: flowsOf(data, data.current.map(Math.abs)), meaning};
}

/** Each edge with one of `sizes`, turned the way of its current, the strongest first. */
function flowsOf({source, target, current}, sizes) {
  const flows = sizes.map((size, e) => {
    const [from, to] = current[e] < 0 ? [target[e], source[e]] : [source[e], target[e]];
    return {from, to, size, oneWay: Math.abs(current[e]) >= ONE_WAY * size};
  });
  return flows.filter(flow => flow.size).sort((a, b) => b.size - a.size);
}
