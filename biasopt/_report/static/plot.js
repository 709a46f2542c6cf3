// A chart with two axes, as SVG. It is drawn again whenever its element changes size.

// Lengths are in pixels.
const PLOT = {
  ticks: 4,  // About so many on an axis.
  padding: 0.05,  // Beside the data, as a share of their range.
  margin: {top: 6, right: 14, bottom: 40, left: 14},
  labelShare: 0.8,  // Of the chart's width, for a line of the label below it.
  gap: 6,  // Between an axis and its numbers.
  letter: [6.5, 14],  // The room that a letter takes.
};

function svg(name, attributes, ...children) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", name);
  for (const [key, value] of Object.entries(attributes)) made.setAttribute(key, value);
  made.append(...children);
  return made;
}

/** Multiples of 1, 2 or 5 times a power of ten between two numbers, none closer than `least`. */
function roundNumbers(low, high, least = 0) {
  const wanted = Math.max(least, (high - low) / (PLOT.ticks + 2));
  const power = 10 ** Math.floor(Math.log10(wanted));
  const step = power * [1, 2, 5, 10].find(factor => factor * power >= wanted);
  const first = Math.ceil(low / step);
  return indices(Math.floor(high / step) - first + 1).map(i => (first + i) * step);
}

class Axis {
  /** It spans `range`, or else all `values`. Without a `label` it has no ticks. */
  constructor({label, log = false, whole = false, range}, values) {
    Object.assign(this, {label, log, whole});
    this.scaled = log ? Math.log10 : value => value;
    const known = values.filter(value => this.holds(value)).map(this.scaled);
    const [low, high] = known.length ? [quantile(known, 0), quantile(known, 1)] : [0, 1];
    // Values that differ only by rounding would give ticks that nobody could tell apart.
    const size = Math.max(Math.abs(low), Math.abs(high));
    const padding = PLOT.padding * (high - low > 1e-9 * size ? high - low : size || 1);
    [this.start, this.end] = range?.map(this.scaled) ?? [low - padding, high + padding];
  }

  holds(value) { return value != null && Number.isFinite(this.scaled(value)); }

  /** How far along the axis a value lies, from 0 to 1. */
  share(value) { return (this.scaled(value) - this.start) / (this.end - this.start); }

  /** Each has a value and its text. */
  get ticks() {
    if (!this.label) return [];
    const powers = this.log ? roundNumbers(this.start, this.end, 1).map(power => 10 ** power) : [];
    const [low, high] = [this.start, this.end].map(end => this.log ? 10 ** end : end);
    const values = powers.length > 1 ? powers : roundNumbers(low, high, this.whole ? 1 : 0);
    const closest = Math.abs(this.log && powers.length > 1 ? high : values[1] - values[0]) || high - low;
    const digits = clamp(Math.ceil(Math.log10(Math.max(-low, high) / closest)) + 1, 1, 12);
    return values.map(value => ({value, text: number(value, digits)}));
  }
}

class Plot {
  /** Each axis is given as the options of an `Axis`. */
  constructor(across, up) { Object.assign(this, {across, up, marks: []}); }

  /** A line through points [x, y], with gaps where one is missing. `look` has SVG's attributes. */
  line(points, look) { return this.add(points, place => [this.path(points, place, {fill: "none", ...look})]); }

  /** A line that keeps each height until the next point. */
  steps(points, look) { return this.line(stairs(points), look); }

  /** The area between two such lines. */
  band(lower, upper, look) {
    const known = i => lower[i][1] !== null && upper[i][1] !== null;
    const [below, above] = [lower, upper].map(side => stairs(side.filter((_, i) => known(i))));
    const outline = below.concat(above.reverse());
    return this.add(outline, place => [this.path(outline, place, look)]);
  }

  dots(points, look) {
    return this.add(points, place => points.map(place).filter(Boolean)
      .map(([cx, cy]) => svg("circle", {cx, cy, ...look})));
  }

  /** A level line across the whole chart. */
  rule(y, look) {
    return this.add([[null, y]], (_, {left, right, toY}) =>
      y === null ? [] : [svg("path", {d: `M${left},${toY(y)}H${right}`, ...look})]);
  }

  add(points, draw) {
    this.marks.push({points, draw});
    return this;
  }

  path(points, place, look) {
    const placed = points.map(place);
    const d = placed.map((at, i) => at ? `${placed[i - 1] ? "L" : "M"}${at}` : "").join("");
    return svg("path", {d, "stroke-linejoin": "round", ...look});
  }

  /** Show it in an element, in place of the chart that was there. */
  show(id) {
    const holder = byId(id);
    holder.redraw = () => holder.replaceChildren(...holder.clientWidth ? [this.picture(holder)] : []);
    holder.redraw();
    resizing.observe(holder);
  }

  picture({clientWidth: width, clientHeight: height}) {
    const points = this.marks.flatMap(mark => mark.points);
    const [across, up] = [this.across, this.up].map((axis, i) => new Axis(axis, points.map(at => at[i])));
    const {margin, gap, letter: [wide, high]} = PLOT, levels = up.ticks;
    const numbers = wide * Math.max(0, ...levels.map(tick => tick.text.length));
    // A long label takes several lines, and the axes make room for them.
    const below = wrapped(across.label, Math.floor(width / wide * PLOT.labelShare));
    const top = margin.top, bottom = height - margin.bottom - high * (below.length - 1);
    const beside = wrapped(up.label ?? "", Math.floor((bottom - top) / wide));
    const left = margin.left + (up.label ? numbers + 2 * gap + high * (beside.length - 1) : 0);
    const right = width - margin.right;
    const toX = x => left + across.share(x) * (right - left);
    const toY = y => bottom - up.share(y) * (bottom - top);
    const place = ([x, y]) => across.holds(x) && up.holds(y) ? [toX(x), toY(y)] : null;
    const text = (words, x, y, more = {}) => svg("text", {x, y, "text-anchor": "middle", ...more}, words);

    // Long numbers take turns, so that they do not run into each other.
    const ticks = across.ticks, longest = wide * Math.max(...ticks.map(tick => tick.text.length));
    const room = Math.min(...ticks.slice(1).map((tick, i) => toX(tick.value) - toX(ticks[i].value)));
    const stride = Math.max(1, Math.ceil((longest + gap) / room));
    const fits = ({value, text}) => toX(value) + wide * text.length / 2 <= width;
    const frame = {x: left, y: top, width: right - left, height: bottom - top};
    return svg(
      "svg", {viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": `${up.label ?? "runs"} by ${across.label}`},
      ...ticks.map(({value}) => svg("path", {class: "grid", d: `M${toX(value)},${top}V${bottom}`})),
      ...levels.map(({value}) => svg("path", {class: "grid", d: `M${left},${toY(value)}H${right}`})),
      ...ticks.filter((tick, i) => i % stride === 0 && fits(tick))
        .map(tick => text(tick.text, toX(tick.value), bottom + gap + high / 2)),
      ...levels.map(tick => text(tick.text, left - gap, toY(tick.value), {"text-anchor": "end"})),
      svg("path", {class: "axis", d: `M${left},${up.label ? top : bottom}V${bottom}H${right}`}),
      ...below.map((line, i) => text(line, (left + right) / 2, height - high * (below.length - i - 0.5), {class: "label"})),
      ...beside.map((line, i) => text(line, -(top + bottom) / 2, high * (i + 0.5), {class: "label", transform: "rotate(-90)"})),
      // An inner picture cuts off whatever lies outside the axes.
      svg("svg", {...frame, viewBox: Object.values(frame).join(" ")},
        ...this.marks.map(mark => svg("g", {}, ...mark.draw(place, {left, right, toY})))),
    );
  }
}

const stairs = points => points.flatMap(([x, y], i) => i ? [[x, points[i - 1][1]], [x, y]] : [[x, y]]);

const resizing = new ResizeObserver(changes => changes.forEach(({target}) => target.redraw()));
