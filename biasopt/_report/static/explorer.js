// One answer: the map, the rollout and the table, kept in step. explorer.py makes its data.

const DIVERGING = [BLUE, NEUTRAL, RED];
const KEY_LEVELS = 7;
const FULL_TAU = 0.95;  // The quantile at which the colours of τ stop.
const LEAST_TAU_RANGE = 0.015;  // In log₂: about 1%.
const CONFETTI = 100;  // With more changes than this, the currents say more, and come first.
const ONE_WAY = 0.5;  // The current's share of a flow that has a direction.
const MOST_STEPS_LISTED = 8;

const percent = share => `${number(100 * share, 3)}%`;
const signed = change => (change > 0 ? "+" : "") + percent(change);
const abridged = items => items.length > MOST_STEPS_LISTED ? [...items.slice(0, MOST_STEPS_LISTED), "…"] : items;

class Explorer {
  /** `data` joins the network, the changes and any details. */
  constructor(data) {
    this.data = data;
    this.chosen = null;
    this.count = data.changed.reduce((sum, one) => sum + one, 0);
    this.order = data.order ?? [];
    this.place = data.names.map(() => null);
    this.gainAt = data.names.map(() => null);
    this.order.forEach((node, i) => { [this.place[node], this.gainAt[node]] = [i + 1, data.gains[i]]; });
    // Where the rollout stops early, the slider's last step makes all the other changes.
    this.steps = this.made = Math.min(this.count, this.order.length + 1);
    this.columns = this.newColumns();
  }

  open() {
    const data = this.data;
    byId("explorer").classList.toggle("mapped", Boolean(data.x));
    byId("map-panel").hidden = !data.x;
    byId("rollout-panel").hidden = !data.order;
    byId("chosen").textContent = "";
    this.openTable();
    if (data.order) this.openRollout();
    if (data.x) this.openMap();
  }

  newColumns() {
    const {names, setting, settings, worth, agreement, degree, tauBefore, tauAfter} = this.data;
    const {junctions, tauBeforeError, tauAfterError} = this.data;
    const tauError = tauAfterError?.map(
      (error, i) => Math.hypot(error, tauBeforeError[i] * tauAfter[i] / tauBefore[i]) / tauBefore[i]);
    const ordered = this.order.length > 0;
    this.tauChange = tauAfter?.map((tau, i) => tau / tauBefore[i] - 1);
    return [
      {heading: "order", values: ordered && this.place, show: number},
      {heading: "junction", values: junctions?.map((streets, i) => streets || names[i]), wide: true},
      {heading: "node", values: !junctions && names},
      {heading: setting, values: settings, show: value => typeof value === "string" ? value : number(value, 3)},
      {heading: "%Δ so far", values: ordered && this.gainAt, show: gain => gain.toFixed(2), highFirst: true},
      {heading: "worth", values: ordered && worth, show: value => number(value, 3), highFirst: true},
      {heading: "time to reach", values: this.tauChange, show: signed},
      {heading: "its standard error", values: tauError, show: error => `${number(100 * error, 2)}%`},
      {heading: "degree", values: degree, show: number, highFirst: true},
      {heading: "runs that agree", values: agreement, show: percent, highFirst: true},
      {heading: "node", values: junctions && names},
    ].filter(column => column.values);
  }

  isMade(node) {
    return this.data.changed[node] && (this.place[node] ?? this.steps) <= this.made;
  }

  openTable() {
    const {names, changed, legend, caution, meaning} = this.data;
    const rank = node => this.place[node] ?? names.length + 2 - changed[node];
    const order = indices(names.length).sort((a, b) => rank(a) - rank(b));
    const classOf = node => `${this.isMade(node) ? "" : "later"} ${node === this.chosen ? "chosen" : ""}`;
    this.table = new NodeTable(names.map((_, node) => this.title(node)), this.columns, order, node => this.choose(node, true), classOf);
    byId("meaning").textContent = [
      meaning ?? `The answer changes ${number(this.count)} of the ${counted(names.length, "node")}.`, legend,
      this.order.length && "A node's worth is what the answer loses if it alone stays unbiased.", caution,
    ].filter(Boolean).join(" ");
    byId("download").onclick = ({target}) => {
      URL.revokeObjectURL(target.href);
      target.href = URL.createObjectURL(new Blob(["\ufeff", this.csv()], {type: "text/csv"}));
    };
  }

  /** The columns of Result.node_table, rounded as the page holds them. */
  csv() {
    const data = this.data, quoted = text => `"${text.replaceAll('"', '""')}"`;
    const columns = Object.entries({
      node: data.names.map((name, i) => quoted(data.cells[i] ?? name)),
      degree: data.degree,
      beta: data.settingCells?.map(cell => typeof cell === "string" ? quoted(cell) : cell) ?? data.settings,
      free: data.free.map(free => free ? "True" : "False"),
      entropy: data.entropy, tau_before: data.tauBefore, tau_before_standard_error: data.tauBeforeError,
      tau_after: data.tauAfter, tau_after_standard_error: data.tauAfterError, worth: data.worth,
      rollout: data.order && this.place, rollout_improvement_percent: data.order && this.gainAt,
      ...data.visits,
      junction: data.junctions?.map((streets, i) => quoted(data.junctionCells[i] ?? streets)),
    }).filter(([, values]) => values);
    const rows = data.names.map((_, i) => columns.map(([, values]) => values[i]));
    return [columns.map(([name]) => name), ...rows].map(row => `${row.join(",")}\n`).join("");
  }

  openRollout() {
    const {gains, gain, limit, gainWords} = this.data, slider = byId("slider");
    byId("limit").textContent = limit && `${limit[0].toUpperCase()}${limit.slice(1)}.`;
    slider.hidden = byId("rollout").hidden = byId("gain").hidden = !gains.length;
    if (!gains.length) return;
    const tell = () => {
      const whole = this.made === this.steps, reached = whole ? gain : gains[this.made - 1] ?? 0;
      const effect = reached < 0 ? `${number(-reached, 3)}% worse` : `${number(reached, 3)}% ${gainWords}`;
      const made = number(whole ? this.count : this.made);
      byId("gain").textContent = `${made} of ${counted(this.count, "change")}: ${effect}`;
      drawRollout(gains, gain, this.made);
    };
    Object.assign(slider, {max: this.steps, value: this.made});
    slider.oninput = () => {
      this.made = slider.valueAsNumber;
      tell();
      if (byId("view").value === "Changes") this.map.drawNodes();
      else this.setView("Changes");
      this.table.reveal(this.order[clamp(this.made - 1, 0, gains.length - 1)]);
    };
    tell();
  }

  openMap() {
    const data = this.data, flowing = data.current?.some(Boolean);
    this.views = {
      ...(data.forth && {"The walk": () => this.flowView(data.traffic)}),
      "Changes": () => this.changesView(),
      ...(flowing && {"Net currents": () => this.flowView(data.current.map(Math.abs))}),
      ...(data.tauAfter && {"Time to reach each node": () => this.tauView()}),
      ...(data.agreement && {"Runs that agree": () => this.agreementView()}),
    };
    const map = this.map = new NetworkMap(data, node => this.choose(node, false), node => this.describe(node));
    const names = Object.keys(this.views);
    byId("view").replaceChildren(...names.map(name => element("option", {}, name)));
    byId("view").onchange = ({target}) => this.setView(target.value);
    byId("zoom-in").onclick = () => map.zoom(2);
    byId("zoom-out").onclick = () => map.zoom(1 / 2);
    byId("zoom-all").onclick = () => map.showAll();
    map.showAll();
    this.setView(flowing && data.settings && this.count > CONFETTI ? "Net currents" : names[0]);
  }

  setView(name) {
    const {colors = () => null, flows = [], key} = this.views[name]();
    byId("view").value = name;
    byId("map-key").replaceChildren(...key);
    this.map.setView(colors, flows);
  }

  changesView() {
    const {settings, setting} = this.data, unchanged = keyEntry("white", "unchanged");
    if (!settings) {
      return {colors: node => this.isMade(node) ? BLUE : null, key: [keyEntry(BLUE, "changed"), unchanged]};
    }
    const levels = [...new Set(settings)].filter(Boolean).sort((a, b) => a - b);
    const reach = quantile(levels.map(Math.abs), 1), color = value => blend(DIVERGING, (1 + value / reach) / 2);
    const listed = levels.length <= KEY_LEVELS ? levels : [levels[0], levels.at(-1)];
    const colors = settings.map(color);
    return {
      colors: node => this.isMade(node) ? colors[node] : null,
      key: [...listed.map(level => keyEntry(color(level), `${setting} = ${number(level, 3)}`)), unchanged],
    };
  }

  tauView() {
    // On this scale a halving is as strong as a doubling.
    const ratios = this.tauChange.map(change => Math.log2(1 + change));
    const reach = Math.max(LEAST_TAU_RANGE, quantile(ratios.map(Math.abs), FULL_TAU));
    const colors = ratios.map(ratio => blend(DIVERGING, (1 + ratio / reach) / 2));
    const key = DIVERGING.map((color, i) => keyEntry(color, signed(2 ** (reach * (i - 1)) - 1)));
    return {colors: node => colors[node], key};
  }

  agreementView() {
    const {agreement, free} = this.data, shades = [RED, NEUTRAL];
    return {
      colors: node => free[node] ? blend(shades, agreement[node]) : null,
      key: [keyEntry(RED, "few runs agree with the best"), keyEntry(NEUTRAL, "all do")],
    };
  }

  /** Each edge with one of `sizes`, turned the way of its current. */
  flowView(sizes) {
    const {source, target, current} = this.data;
    const flows = sizes.map((size, e) => {
      const [from, to] = current[e] < 0 ? [target[e], source[e]] : [source[e], target[e]];
      return {from, to, size, oneWay: Math.abs(current[e]) >= ONE_WAY * size};
    });
    return {flows: flows.filter(flow => flow.size).sort((a, b) => b.size - a.size), key: []};
  }

  facts(node) {
    return this.columns.filter(({values, show}) => show && values[node] != null)
      .map(({heading, values, show}) => `${heading}: ${show(values[node])}`);
  }

  /** A node's name, after its streets if it is a junction on a map. */
  title(node) {
    const {names, junctions} = this.data;
    return junctions?.[node] ? `${junctions[node]} (${names[node]})` : names[node];
  }

  describe(node) { return [this.title(node), ...this.facts(node)].join("\n"); }

  /** Where the walker goes from a node, for an answer that sets each arc or turn: lines of text. */
  nextSteps(node) {
    const {source, target, forth, back, stay, turns} = this.data;
    const line = (lead, steps) => `${lead}: ${abridged(steps.map(
      ([to, chance]) => `${to === node ? "stays" : `to ${this.title(to)}`} (${percent(chance)})`)).join(" · ")}`;
    if (turns) {
      const arrivals = new Map();
      turns.source.forEach((at, t) => {
        if (at !== node) return;
        const from = turns.previous[t];
        arrivals.set(from, [...arrivals.get(from) ?? [], [turns.target[t], turns.probability[t]]]);
      });
      return abridged([...arrivals].map(
        ([from, steps]) => line(from === node ? "After a stay" : `Coming from ${this.title(from)}`, steps)));
    }
    if (!forth) return [];
    const steps = source.flatMap((from, e) => from === node ? [[target[e], forth[e]]]
      : target[e] === node ? [[from, back[e]]] : []);
    steps.push([node, stay[node]]);
    return [line("Next step", steps.filter(([, chance]) => chance).sort((a, b) => b[1] - a[1]))];
  }

  choose(node, fromTable) {
    this.chosen = node;
    if (node === null || fromTable) this.table.turnTo(this.table.first);
    else this.table.reveal(node);
    if (!this.map) return;
    byId("chosen").textContent = node === null
      ? "" : [[this.title(node), ...this.facts(node)].join(" · "), ...this.nextSteps(node)].join("\n");
    this.map.chosen = node;
    if (fromTable) {
      this.map.focus(node);
      byId("map-frame").scrollIntoView({block: "nearest"});
    }
    this.map.draw();
  }
}
