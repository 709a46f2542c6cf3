// The network, which can be zoomed. What it draws depends on how much of it is in view.

// Lengths are in pixels.
const MAP = {
  margin: 0.05,  // Round the whole network, as a share of its size.
  nodeShare: 0.3,  // A node's width, as a share of the distance between evenly spread nodes.
  nodeWidths: [2.5, 18],
  outlined: 6,  // Narrower nodes have no outline.
  plainNodes: 1500,  // With more nodes in view, those without a colour are left out.
  names: 60,  // With at most so many nodes in view, they are named.
  nameLength: 22,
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
  rings: 30,
  letter: [6.5, 13],  // The room that a letter of a name takes.
  reach: 14,  // Of the pointer.
  focus: 40,  // Going to a node shows about so many nodes.
  settle: 250,  // Milliseconds after a zoom, until the map is drawn for the new view.
  flowColors: ["#a8d0e8", BLUE, "#003f66"],
};

class NetworkMap {
  /** `onPick(node)` is told of a click, and `describe(node)` gives the text under the pointer. */
  constructor(network, onPick, describe) {
    Object.assign(this, {network, colors: () => null, flows: [], chosen: null});
    this.xRange = new Bokeh.Range1d();
    this.yRange = new Bokeh.Range1d();
    this.extent = [network.x, network.y].map(values => quantile(values, 1));
    this.edges = network.source.map((from, e) => ({from, to: network.target[e]}));
    this.sources = {
      edges: emptySource("x0", "y0", "x1", "y1"),
      flows: emptySource("x0", "y0", "x1", "y1", "line_width", "line_color"),
      arrows: emptySource("x", "y", "angle", "size", "fill_color"),
      nodes: emptySource("x", "y", "fill_color"),
      rings: emptySource("x", "y", "line_width"),
      names: emptySource("x", "y", "text"),
    };
    this.figure = this.newFigure();
    this.xRange.change.connect(() => {
      clearTimeout(this.timer);
      this.timer = setTimeout(() => this.draw(), MAP.settle);
    });
    this.listen(onPick, describe);
  }

  newFigure() {
    const {x, source} = this.network, sources = this.sources;
    const wheel = new Bokeh.WheelZoomTool({speed: 1 / 400, maintain_focus: false});
    const figure = newFigure({
      x_range: this.xRange, y_range: this.yRange, x_axis_type: null, y_axis_type: null,
      min_border: 0, tools: [new Bokeh.PanTool(), wheel],
    });
    figure.toolbar.active_scroll = wheel;
    const crowding = source.length / x.length;
    const glyph = name => ({...fields(...Object.keys(sources[name].data)), source: sources[name]});
    figure.segment({...glyph("edges"), line_color: blend([GREY, "#ffffff"], clamp(0.5 + crowding / 15, 0, 0.88))});
    figure.segment({...glyph("flows"), line_cap: "round"});
    figure.scatter({...glyph("arrows"), marker: "triangle", line_color: null});
    // These are on a layer of their own, so that the slider does not redraw the edges.
    this.dots = figure.scatter(glyph("nodes"));
    this.rings = figure.scatter({...glyph("rings"), fill_color: null, line_color: "black"});
    this.names = figure.text({
      ...glyph("names"), text_align: "center", text_font_size: "11px", text_color: "#1d2227",
      background_fill_color: "white", background_fill_alpha: 0.7,
    });
    for (const renderer of [this.dots, this.rings, this.names]) renderer.level = "overlay";
    return figure;
  }

  listen(onPick, describe) {
    const frame = byId("map-frame"), tip = byId("tip");
    let pressed = null;
    frame.onpointerdown = event => { pressed = event; };
    frame.onpointerup = event => {
      const moved = pressed && Math.hypot(event.x - pressed.x, event.y - pressed.y);
      if (pressed && moved < MAP.reach / 2) onPick(this.nodeAt(event));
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
    clearTimeout(this.timer);
    byId("tip").hidden = true;
  }

  get box() { return byId("map").getBoundingClientRect(); }

  get unitsPerPixel() { return (this.xRange.end - this.xRange.start) / this.box.width; }

  get centre() { return [this.xRange, this.yRange].map(range => (range.start + range.end) / 2); }

  get wholeScale() {
    const {width, height} = this.box;
    return (1 + 2 * MAP.margin) * Math.max(this.extent[0] / width, this.extent[1] / height);
  }

  look([x, y], unitsPerPixel) {
    const [wide, high] = [this.box.width, this.box.height].map(side => side * unitsPerPixel / 2);
    this.yRange.setv({start: y - high, end: y + high});
    this.xRange.setv({start: x - wide, end: x + wide});
  }

  showAll() { this.look(this.extent.map(side => side / 2), this.wholeScale); }

  zoom(factor) { this.look(this.centre, this.unitsPerPixel / factor); }

  /** Go to a node, as near as shows its surroundings. */
  focus(node) {
    const {x, y} = this.network, {width, height} = this.box;
    if (x.length <= MAP.names) return this.showAll();
    const distances = x.map((_, i) => Math.hypot(x[i] - x[node], y[i] - y[node]));
    const radius = Math.max(1, quantile(distances, MAP.focus / 2 / x.length));
    this.look([x[node], y[node]], 2 * radius / Math.min(width, height));
  }

  nodeAt(event) {
    const {x, y} = this.network, box = this.box, scale = this.unitsPerPixel;
    const atX = this.xRange.start + (event.x - box.left) * scale;
    const atY = this.yRange.end - (event.y - box.top) * scale;
    let nearest = null, least = (MAP.reach * scale) ** 2;
    for (let i = 0; i < x.length; i++) {
      const square = (x[i] - atX) ** 2 + (y[i] - atY) ** 2;
      if (square < least) [nearest, least] = [i, square];
    }
    return nearest;
  }

  /** A test of whether the box between two points meets the view, widened by a share of it. */
  inView(beyond = 0) {
    const [[left, right], [bottom, top]] = [this.xRange, this.yRange]
      .map(({start, end}) => [start - beyond * (end - start), end + beyond * (end - start)]);
    return (x0, y0, x1 = x0, y1 = y0) => Math.max(x0, x1) >= left && Math.min(x0, x1) <= right
      && Math.max(y0, y1) >= bottom && Math.min(y0, y1) <= top;
  }

  /** `colors(node)` may be null; `flows` has a {from, to, size, oneWay} for each, the strongest first. */
  setView(colors, flows) {
    Object.assign(this, {colors, flows});
    this.draw();
  }

  draw() {
    clearTimeout(this.timer);
    const {x, y} = this.network, inView = this.inView(), {width, height} = this.box;
    this.visible = indices(x.length).filter(i => inView(x[i], y[i]));
    const spacing = Math.sqrt(width * height / Math.max(1, this.visible.length));
    this.nodeWidth = clamp(MAP.nodeShare * spacing * (this.flows.length ? 0.6 : 1), ...MAP.nodeWidths);
    byId("map-note").replaceChildren(...this.drawFlows(), ...this.drawEdges());
    this.drawNodes();
  }

  drawNodes() {
    const {x, y, names, targets} = this.network, width = this.nodeWidth;
    const places = nodes => ({x: nodes.map(i => x[i]), y: nodes.map(i => y[i])});
    const roomy = this.visible.length <= MAP.plainNodes && (width >= MAP.outlined || !this.flows.length);
    const plain = roomy ? this.visible.filter(i => !this.colors(i)) : [];
    const nodes = plain.concat(this.visible.filter(i => this.colors(i)));
    // A few coloured nodes in a crowd must not be lost.
    const size = plain.length || nodes.length > MAP.plainNodes ? width : Math.max(width, MAP.outlined);
    this.dots.glyph.setv({size, line_color: size >= MAP.outlined ? GREY : null});
    this.sources.nodes.data = {...places(nodes), fill_color: nodes.map(i => this.colors(i) ?? "white")};

    const chosen = this.chosen === null ? [] : [this.chosen];
    const ringed = [...(targets.length <= MAP.rings ? targets : []), ...chosen];
    this.rings.glyph.size = width + MAP.outlined * 1.5;
    this.sources.rings.data = {...places(ringed), line_width: ringed.map(i => i === this.chosen ? 3 : 1)};

    const short = name => name.length > MAP.nameLength ? `${name.slice(0, MAP.nameLength - 1)}…` : name;
    const taken = [], scale = this.unitsPerPixel;
    const named = [...chosen, ...(this.visible.length <= MAP.names ? this.visible : [])].filter(i => {
      const reach = MAP.letter[0] * short(names[i]).length / 2;
      const collides = other => Math.abs(x[i] - x[other.i]) < (reach + other.reach) * scale
        && Math.abs(y[i] - y[other.i]) < MAP.letter[1] * scale;
      return !taken.some(collides) && taken.push({i, reach});
    });
    this.names.glyph.y_offset = -width / 2 - 3;
    this.sources.names.data = {...places(named), text: named.map(i => short(names[i]))};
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

  ends(lines) {
    const {x, y} = this.network;
    return {
      x0: lines.map(line => x[line.from]), y0: lines.map(line => y[line.from]),
      x1: lines.map(line => x[line.to]), y1: lines.map(line => y[line.to]),
    };
  }

  /** This and `drawFlows` return what the key must say. */
  drawEdges() {
    const near = this.near(this.edges), ink = near.reduce((sum, edge) => sum + edge.ink, 0);
    const stride = Math.max(1, Math.ceil(ink / MAP.edgeInk));
    this.sources.edges.data = this.ends(near.filter((_, i) => i % stride === 0));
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
    this.sources.flows.data = {
      ...this.ends(flows),
      line_width: flows.map(flow => widest * flow.share), line_color: flows.map(flow => flow.color),
    };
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
    const drawn = [...arrows.values()];
    this.sources.arrows.data = {
      x: drawn.map(arrow => arrow.atX), y: drawn.map(arrow => arrow.atY),
      // The marker points up.
      angle: drawn.map(({from, to}) => Math.atan2(y[to] - y[from], x[to] - x[from]) - Math.PI / 2),
      size: drawn.map(arrow => MAP.arrowSize[0] + MAP.arrowSize[1] * widest * arrow.share),
      fill_color: drawn.map(arrow => arrow.color),
    };
  }
}
