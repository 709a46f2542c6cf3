// One answer: the map, the rollout and the table, kept in step. explorer.py makes its data.

const CONFETTI = 100;  // With more changes than this, the currents say more, and come first.

class Explorer {
  /** `data` joins the network, the changes and any details. */
  constructor(data) {
    this.data = withNodeFigures(data);
    this.chosen = null;
    this.count = data.changed.reduce((sum, one) => sum + one, 0);
    this.order = data.order ?? [];
    // Where the rollout stops early, the slider's last step makes all the other changes.
    this.steps = this.made = Math.min(this.count, this.order.length + 1);
    this.columns = tableColumns(this.data);
  }

  open() {
    const data = this.data;
    byId("explorer").classList.toggle("mapped", Boolean(data.x));
    byId("map-panel").hidden = !data.x;
    byId("rollout-panel").hidden = !data.order;
    byId("slider-scope").hidden = true;
    byId("slowest").replaceChildren(...this.slowest());
    this.openTable();
    if (data.order) this.openRollout();
    if (data.x) this.openMap();
    this.tellOfChosen();
  }

  /** Whether the slider has made all the changes. */
  get isWhole() { return this.made === this.steps; }

  isMade(node) {
    return this.data.changed[node] && (this.data.place[node] ?? this.steps) <= this.made;
  }

  /** A sentence on the targets that wait longest, after and before, with buttons that lead to them. */
  slowest() {
    const {waitBefore, waitAfter, waitUnit, weights, known} = this.data;
    if (!waitAfter) return [];
    const counts = indices(known.length).filter(node => !weights || weights[node]);
    const [after, before] = [waitAfter, waitBefore].map(waits => {
      const node = counts.reduce((a, b) => waits[b] > waits[a] ? b : a);
      return {node, wait: `${number(waits[node])} ${waitUnit}`};
    });
    const link = ({node}) => element("button", {className: "link", onclick: () => this.choose(node, true)}, known[node]);
    return [
      `Under the whole answer, the slowest ${counts.length < known.length ? "target" : "node"} to reach is `, link(after),
      `, with a mean wait of ${after.wait}. Under the unbiased walk, the longest mean wait is ${before.wait}, at `,
      before.node === after.node ? "the same node" : link(before), ".",
    ];
  }

  openTable() {
    const data = this.data, {names, changed, place} = data;
    const rank = node => place[node] ?? names.length + 2 - changed[node];
    const order = indices(names.length).sort((a, b) => rank(a) - rank(b));
    const classOf = node => `${this.isWhole || this.isMade(node) ? "" : "later"} ${node === this.chosen ? "chosen" : ""}`;
    const titles = names.map((_, node) => this.title(node));
    this.table = new NodeTable(titles, this.columns, order, node => this.choose(node, true), classOf);
    byId("meaning").replaceChildren(...columnMeanings(data, this.count).map(line => element("li", {}, line)));
    byId("download").onclick = () => save("nodes.csv", "text/csv", nodesCsv(data));
    byId("download-part").onclick = () => save(
      `first-${this.made}-changes.csv`, "text/csv", nodesCsv(data, this.order.slice(0, this.made)));
  }

  openRollout() {
    const {gains, limit} = this.data, slider = byId("slider");
    byId("limit").textContent = limit && `${limit[0].toUpperCase()}${limit.slice(1)}.`;
    slider.hidden = byId("rollout").hidden = byId("gain").hidden = !gains.length;
    if (!gains.length) return;
    Object.assign(slider, {max: this.steps, value: this.made});
    slider.oninput = () => {
      this.made = slider.valueAsNumber;
      this.tellOfGain();
      this.tellOfChosen();
      if (byId("view").value === CHANGES) this.map.drawNodes();
      else this.setView(CHANGES);
      this.tellOfMap();
      this.table.reveal(this.order[clamp(this.made - 1, 0, gains.length - 1)]);
    };
    this.tellOfGain();
  }

  tellOfGain() {
    const {gains, gain, gainWords} = this.data, reached = this.isWhole ? gain : gains[this.made - 1] ?? 0;
    const effect = reached < 0 ? `${number(-reached, 3)}% worse` : `${number(reached, 3)}% ${gainWords}`;
    byId("gain").textContent = `${number(this.isWhole ? this.count : this.made)} of ${counted(this.count, "change")}: ${effect}`;
    byId("slider").setAttribute("aria-valuetext", byId("gain").textContent);
    byId("slider-scope").hidden = this.isWhole;
    byId("download-part").hidden = !this.made;
    byId("download-part").textContent = `Download the first ${counted(this.made, "change")} as CSV`;
    drawRollout(gains, gain, this.made);
  }

  openMap() {
    const data = this.data;
    this.views = viewsOf(data, node => this.isMade(node));
    const describe = node => [this.title(node), ...this.caveat(node), ...this.facts(node)].join("\n");
    const map = this.map = new NetworkMap(data, node => this.choose(node, false), describe);
    const names = Object.keys(this.views);
    byId("view").replaceChildren(...names.map(name => element("option", {}, name)));
    byId("view").onchange = ({target}) => this.setView(target.value);
    byId("zoom-in").onclick = () => map.viewport.zoom(2);
    byId("zoom-out").onclick = () => map.viewport.zoom(1 / 2);
    byId("zoom-all").onclick = () => map.showAll();
    map.showAll();
    this.setView(CURRENTS in this.views && data.settings && this.count > CONFETTI ? CURRENTS : names[0]);
  }

  setView(name) {
    const {colors = () => null, flows = [], key = [], meaning} = this.views[name]();
    byId("view").value = name;
    byId("map-key").replaceChildren(...key);
    byId("map-meaning").textContent = meaning;
    this.tellOfMap();
    this.map.setView(colors, flows);
  }

  /** Say whether the map follows the slider, once that makes a difference. */
  tellOfMap() {
    byId("map-scope").hidden = this.isWhole;
    byId("map-scope").textContent = byId("view").value === CHANGES
      ? `As at the slider: ${number(this.made)} of ${counted(this.count, "change")}`
      : "The whole answer: this view does not follow the slider";
  }

  facts(node) {
    return this.columns.filter(({values, show}) => show && values[node] != null)
      .map(({heading, values, show, unit}) => `${heading}: ${show(values[node], node)}${unit ? ` ${unit}` : ""}`);
  }

  /** A line to put before a node's figures, which do not follow the slider; none if it is at its end. */
  caveat(node) {
    const waits = this.data.changed[node] && !this.isMade(node);
    return this.isWhole ? [] : [`${waits ? "Not changed yet. " : ""}Under the whole answer:`];
  }

  /** A name that tells a node from all others. */
  title(node) {
    const {names, known} = this.data;
    return known[node] === names[node] ? names[node] : `${known[node]} (${names[node]})`;
  }

  /** Where the walker goes from a node, for an answer that sets each arc or turn: [lead, steps] for each way there. */
  nextSteps(node) {
    const {source, target, forth, back, stay, turns} = this.data;
    if (turns) {
      const arrivals = new Map();
      turns.source.forEach((at, t) => {
        if (at !== node) return;
        const from = turns.previous[t];
        if (!arrivals.has(from)) arrivals.set(from, []);
        arrivals.get(from).push([turns.target[t], turns.probability[t]]);
      });
      return [...arrivals].map(([from, steps]) => [from === node ? "After a stay" : `Coming from ${this.title(from)}`, steps]);
    }
    if (!forth) return [];
    const steps = source.flatMap((from, e) => from === node ? [[target[e], forth[e]]]
      : target[e] === node ? [[from, back[e]]] : []);
    steps.push([node, stay[node]]);
    return [["Next step", steps.filter(([, chance]) => chance).sort((a, b) => b[1] - a[1])]];
  }

  /** Steps [to, chance] in words. Those of one chance stand together, since a floor makes many of them. */
  stepsText(node, steps) {
    const ends = new Map();
    for (const [to, chance] of steps) {
      if (!ends.has(chance)) ends.set(chance, []);
      ends.get(chance).push(to === node ? "stays" : `to ${this.title(to)}`);
    }
    return [...ends].map(([chance, own]) => `${own.join(", ")} (${percent(chance)}${own[1] ? " each" : ""})`).join(" · ");
  }

  tellOfChosen() {
    const node = this.chosen, {turns} = this.data;
    if (node === null) return byId("chosen").replaceChildren();
    const lines = this.nextSteps(node).map(
      ([lead, steps]) => element("li", {}, element("b", {}, lead), `: ${this.stepsText(node, steps)}`));
    byId("chosen").replaceChildren(
      element("h3", {}, this.title(node)),
      element("p", {}, [...this.caveat(node), this.facts(node).join(" · ")].join(" ")),
      element("ul", {}, ...lines),
      turns ? element("p", {className: "note"}, `A line leaves out its rarest turns, up to ${percent(turns.rare)} in all.`) : "",
    );
  }

  /** With `bring`, the map moves to the node. */
  choose(node, bring) {
    this.chosen = node;
    if (node === null) this.table.turnTo(this.table.first);
    else this.table.reveal(node);
    if (!this.map) return;
    this.tellOfChosen();
    this.map.chosen = node;
    if (bring) {
      this.map.focus(node);
      // Scrolling to the map could take the keyboard's focus out of sight.
      if (!document.activeElement.matches(":focus-visible")) byId("map-frame").scrollIntoView({block: "nearest"});
    }
    this.map.draw();
  }
}
