// The network, which can be zoomed. What it draws depends on how much of it is in view.

// Lengths are in pixels.
const MAP = {
  margin: 0.05,  // Round the whole network, as a share of its size.
  nodeShare: 0.3,  // A node's width, as a share of the distance between evenly spread nodes.
  nodeWidths: [2.5, 18],
  outlined: 6,  // Narrower nodes have no outline.
  plainNodes: 1500,  // With more nodes in view, those without a colour are left out.
  names: 60,  // With at most so many nodes in view, they are named.
  nameLength: 22,  // Of one line.
  shortName: 12,  // A longer name is left out where it would hide a node.
  nameGap: 3,
  widestFlows: [3, 6],
  arrowSpacing: 34,
  arrowSize: [5, 1.5],  // A fixed part, and a part for each pixel of the line's width.
  arrowed: 0.15,  // Weaker flows, as a share of the full one, have no arrow.
  fullFlow: 0.99,  // The quantile of the flows in view that is drawn at full width.
  faintestFlow: 0.02,  // Of the full one.
  // Lines stop when their area is this share of the map's, since more would be slow and a blot.
  flowInk: 0.3,
  edgeInk: 1,
  beyond: 0.25,  // What is drawn outside the view on each side, for a drag to bring in.
  fewTargets: 30,  // The rings of more targets shrink with the nodes, so as not to hide them.
  ringWidths: [0.3, 2],  // For a weight near 0, and for the largest.
  letter: [6.5, 13],  // The room that a letter of a name takes.
  reach: 14,  // Of the pointer.
  focus: 40,  // Going to a node shows about so many nodes.
  settle: 250,  // Milliseconds after a zoom, until the map is drawn for the new view.
  flowColors: ["#a8d0e8", BLUE, "#003f66"],
};

const CHOSEN = "#e69f00";

class NetworkMap {
  /** `onPick(node)` is told of a click, and `describe(node)` gives the text under the pointer. */
  constructor(network, onPick, describe) {
    Object.assign(this, {network, colors: () => null, flows: [], chosen: null});
    this.extent = [network.x, network.y].map(values => quantile(values, 1));
    this.edges = network.source.map((from, e) => ({from, to: network.target[e]}));
    this.heaviest = network.weights && quantile(network.weights, 1);
    this.targetCount = network.weights?.filter(Boolean).length ?? 0;
    const crowding = network.source.length / network.x.length;
    this.edgeColor = blend([GREY, "#ffffff"], clamp(0.5 + crowding / 15, 0, 0.88));
    this.marks = {edges: [], flows: [], arrows: [], nodes: [], rings: [], names: []};
    this.viewport = new Viewport(byId("map"), () => this.moved());
    // The nodes have a layer of their own, so that the slider does not repaint the edges.
    this.lineLayer = new Layer(this.viewport);
    this.nodeLayer = new Layer(this.viewport);
    byId("map").replaceChildren(this.lineLayer.canvas, this.nodeLayer.canvas);
    this.listen(onPick, describe);
  }

  /** The marks follow the view at once, and are chosen afresh when it has come to rest. */
  moved() {
    this.cancel();
    this.timer = setTimeout(() => this.draw(), MAP.settle);
    this.frame = requestAnimationFrame(() => {
      this.paintLines();
      this.paintNodes();
    });
  }

  cancel() {
    clearTimeout(this.timer);
    cancelAnimationFrame(this.frame);
  }

  paintLines() {
    const layer = this.lineLayer, {edges, flows, arrows} = this.marks;
    layer.clear();
    for (const line of [...edges, ...flows]) layer.line(line);
    for (const arrow of arrows) layer.arrow(arrow);
  }

  paintNodes() {
    const layer = this.nodeLayer, {nodes, rings, names} = this.marks;
    layer.clear();
    for (const circle of [...nodes, ...rings]) layer.circle(circle);
    for (const name of names) layer.name(name);
  }

  listen(onPick, describe) {
    const frame = byId("map-frame"), tip = byId("tip");
    let pressed = null;
    // Neither a mouse's other button nor a pinch with two fingers is a click.
    frame.onpointerdown = event => { pressed = event.isPrimary && !event.button ? event : null; };
    frame.onpointerup = event => {
      const moved = pressed && Math.hypot(event.x - pressed.x, event.y - pressed.y);
      if (pressed && moved < MAP.reach / 2) onPick(this.nodeAt(event));
    };
    frame.onkeydown = event => {
      if (event.ctrlKey || event.metaKey || event.altKey) return;  // Those belong to the browser.
      if (event.key === "Enter") onPick(this.nodeNear(this.viewport.centre, Infinity));
      else if (event.key === "Escape") onPick(null);
      else if (event.key === "0") this.showAll();
      else if (!this.viewport.press(event.key)) return;
      event.preventDefault();
    };
    frame.onpointerleave = () => { tip.hidden = true; };
    frame.onpointermove = event => {
      const node = event.buttons ? null : this.nodeAt(event), box = frame.getBoundingClientRect();
      tip.hidden = node === null;
      if (tip.hidden) return;
      tip.textContent = describe(node);
      const [left, top] = [event.x - box.left, event.y - box.top];
      const beside = (at, room, size) => at + (at < room / 2 ? MAP.reach : -MAP.reach - size);
      tip.style.left = `${beside(left, box.width, tip.offsetWidth)}px`;
      tip.style.top = `${beside(top, box.height, tip.offsetHeight)}px`;
    };
  }

  close() {
    this.cancel();
    byId("tip").hidden = true;
  }

  get box() { return this.viewport.box; }

  get unitsPerPixel() { return this.viewport.unitsPerPixel; }

  get wholeScale() {
    const {width, height} = this.box;
    return (1 + 2 * MAP.margin) * Math.max(this.extent[0] / width, this.extent[1] / height);
  }

  showAll() { this.viewport.look(this.extent.map(side => side / 2), this.wholeScale); }

  /** Go to a node, as near as shows its surroundings. */
  focus(node) {
    const {x, y} = this.network, {width, height} = this.box;
    if (x.length <= MAP.names) return this.showAll();
    const distances = x.map((_, i) => Math.hypot(x[i] - x[node], y[i] - y[node]));
    const radius = Math.max(1, quantile(distances, MAP.focus / 2 / x.length));
    this.viewport.look([x[node], y[node]], 2 * radius / Math.min(width, height));
  }

  nodeAt(event) { return this.nodeNear(this.viewport.under(event), MAP.reach); }

  /** The node nearest to a place on the map, or null if none is within so many pixels. */
  nodeNear([atX, atY], reach) {
    const {x, y} = this.network;
    let nearest = null, least = (reach * this.unitsPerPixel) ** 2;
    for (let i = 0; i < x.length; i++) {
      const square = (x[i] - atX) ** 2 + (y[i] - atY) ** 2;
      if (square < least) [nearest, least] = [i, square];
    }
    return nearest;
  }

  /** A test of whether the box between two points meets the view, widened by a share of it. */
  inView(beyond = 0) {
    const {width, height} = this.box, reach = (0.5 + beyond) * this.unitsPerPixel;
    const [[left, right], [bottom, top]] = [width, height]
      .map((side, i) => [-1, 1].map(sign => this.viewport.centre[i] + sign * side * reach));
    return (x0, y0, x1 = x0, y1 = y0) => Math.max(x0, x1) >= left && Math.min(x0, x1) <= right
      && Math.max(y0, y1) >= bottom && Math.min(y0, y1) <= top;
  }

  /** `colors(node)` may be null; `flows` has a {from, to, size, oneWay} for each, the strongest first. */
  setView(colors, flows) {
    Object.assign(this, {colors, flows});
    this.draw();
  }

  draw() {
    this.cancel();
    const {x, y} = this.network, inView = this.inView(), {width, height} = this.box;
    this.visible = indices(x.length).filter(i => inView(x[i], y[i]));
    const spacing = Math.sqrt(width * height / Math.max(1, this.visible.length));
    this.nodeWidth = clamp(MAP.nodeShare * spacing * (this.flows.length ? 0.6 : 1), ...MAP.nodeWidths);
    byId("map-note").replaceChildren(...this.drawFlows(), ...this.drawEdges(), ...this.targetKey());
    this.paintLines();
    this.drawNodes();
  }

  drawNodes() {
    const {x, y} = this.network, width = this.nodeWidth;
    const roomy = this.visible.length <= MAP.plainNodes && (width >= MAP.outlined || !this.flows.length);
    const plain = roomy ? this.visible.filter(i => !this.colors(i)) : [];
    const nodes = plain.concat(this.visible.filter(i => this.colors(i)));
    // A few coloured nodes in a crowd must not be lost.
    const size = plain.length || nodes.length > MAP.plainNodes ? width : Math.max(width, MAP.outlined);
    const outline = size >= MAP.outlined ? GREY : null;
    this.marks.nodes = nodes.map(i => ({x: x[i], y: y[i], size, color: this.colors(i) ?? "white", outline}));
    this.marks.rings = this.rings();
    this.marks.names = this.names();
    this.paintNodes();
  }

  /** Each target's ring is the thicker the more it weighs, and the chosen node has a wider one. */
  rings() {
    const {x, y, weights} = this.network, [thin, thick] = MAP.ringWidths;
    const scale = this.targetCount <= MAP.fewTargets ? 1 : Math.min(1, this.nodeWidth / MAP.outlined / 2);
    const ring = (i, gap, width, outline) => ({x: x[i], y: y[i], size: this.nodeWidth + gap, width, outline});
    const rings = this.visible.filter(i => weights?.[i]).map(
      i => ring(i, scale * MAP.outlined * 1.25, scale * (thin + (thick - thin) * weights[i] / this.heaviest), "black"));
    return this.chosen === null ? rings : [...rings, ring(this.chosen, MAP.outlined * 2.5, 3, CHOSEN)];
  }

  targetKey() {
    if (!this.targetCount) return [];
    const differ = this.network.weights.some(weight => weight && weight !== this.heaviest);
    return [keyEntry("white", differ ? "target: the thicker the ring, the more it weighs" : "target", "ring")];
  }

  /** Whole names: that of the chosen node, and where few nodes are in view, all that have room. */
  names() {
    const {x, y} = this.network, names = this.network.captions ?? this.network.names;
    const [wide, high] = MAP.letter, radius = this.nodeWidth / 2, {width, height} = this.box;
    // Here a place is in pixels from the middle of the view.
    const placeOf = i => [x[i], y[i]].map((at, axis) => (at - this.viewport.centre[axis]) / this.unitsPerPixel);
    const chosen = this.visible.filter(i => i === this.chosen), taken = [];
    for (const i of [...chosen, ...(this.visible.length <= MAP.names ? this.visible : [])]) {
      const lines = wrapped(names[i], MAP.nameLength), [atX, atY] = placeOf(i);
      const half = [wide * Math.max(...lines.map(line => line.length)) / 2, high * lines.length / 2];
      // A name stands above its node, unless the frame would cut it there.
      const lift = radius + MAP.nameGap + half[1], reach = width / 2 - half[0];
      const middle = [clamp(atX, -reach, reach), atY + lift + half[1] > height / 2 ? atY - lift : atY + lift];
      const meets = (at, size) => [0, 1].every(axis => Math.abs(at[axis] - middle[axis]) < half[axis] + size[axis]);
      const mayHide = i === this.chosen || names[i].length <= MAP.shortName;
      if (!lines.length || !mayHide && this.visible.some(j => j !== i && meets(placeOf(j), [radius, radius]))) continue;
      // Many nodes lie on one street, which is named once.
      if (taken.some(other => meets(other.middle, other.half) || names[other.i] === names[i])) continue;
      taken.push({i, lines, middle, half, shift: [middle[0] - atX, middle[1] - atY]});
    }
    return taken.map(({i, lines, shift}) => ({x: x[i], y: y[i], lines, shift, height: high}));
  }

  /** Those of `lines` that are near the view, each with its length as a share of the map's area. */
  near(lines) {
    const {x, y} = this.network, {width, height} = this.box, scale = this.unitsPerPixel;
    const isNear = this.inView(MAP.beyond), longest = Math.hypot(width, height);
    const near = lines.filter(({from, to}) => isNear(x[from], y[from], x[to], y[to]));
    for (const line of near) {
      const length = Math.hypot(x[line.to] - x[line.from], y[line.to] - y[line.from]) / scale;
      line.ink = Math.min(length, longest) / (width * height);
    }
    return near;
  }

  segment({from, to}, width, color) {
    const {x, y} = this.network;
    return {x0: x[from], y0: y[from], x1: x[to], y1: y[to], width, color};
  }

  /** This and `drawFlows` return what the key must say. */
  drawEdges() {
    const near = this.near(this.edges), ink = near.reduce((sum, edge) => sum + edge.ink, 0);
    const stride = Math.max(1, Math.ceil(ink / MAP.edgeInk));
    this.marks.edges = near.filter((_, i) => i % stride === 0).map(edge => this.segment(edge, 1, this.edgeColor));
    return stride > 1 ? [element("span", {}, `one edge in ${stride} is drawn`)] : [];
  }

  drawFlows() {
    const near = this.near(this.flows), widest = clamp(0.7 * this.nodeWidth, ...MAP.widestFlows);
    const full = near[Math.floor((1 - MAP.fullFlow) * near.length)]?.size, flows = [];
    let ink = 0;
    for (const flow of near) {
      const share = Math.min(1, flow.size / full);
      if (share < MAP.faintestFlow || ink > MAP.flowInk) break;
      flows.push({...flow, share, color: blend(MAP.flowColors, share)});
      ink += flow.ink * widest * share;
    }
    this.drawArrows(flows, widest);
    flows.reverse();
    this.marks.flows = flows.map(flow => this.segment(flow, widest * flow.share, flow.color));
    if (!full) return [];
    const crowded = ink > MAP.flowInk ? ` (the strongest ${number(flows.length)} are drawn)` : "";
    return [keyEntry(MAP.flowColors.at(-1), `${number(100 * full, 2)}% of all steps${crowded}`, "line")];
  }

  /** From the strongest flow down, one arrow in each square of a grid. */
  drawArrows(flows, widest) {
    const {x, y} = this.network, square = MAP.arrowSpacing * this.unitsPerPixel, arrows = new Map();
    for (const flow of flows.filter(({share, oneWay}) => oneWay && share >= MAP.arrowed)) {
      const [atX, atY] = [x, y].map(axis => (axis[flow.from] + axis[flow.to]) / 2);
      const key = `${Math.floor(atX / square)},${Math.floor(atY / square)}`;
      if (!arrows.has(key)) arrows.set(key, {...flow, atX, atY});
    }
    this.marks.arrows = [...arrows.values()].map(({from, to, atX, atY, share, color}) => ({
      x: atX, y: atY, color,
      angle: Math.atan2(y[to] - y[from], x[to] - x[from]),
      size: MAP.arrowSize[0] + MAP.arrowSize[1] * widest * share,
    }));
  }
}
