// The surface of the map: what is in view, how the reader moves it, and the painting of marks.

const WHEEL_ZOOM = 1 / 400;  // The logarithm of the zoom for each pixel that the wheel scrolls.
const WHEEL_LINE = 16;  // Pixels, for a wheel that counts in lines.
const KEY_ZOOM = 1.5;
const KEY_STEP = 30;  // Pixels for each press of an arrow key.
const KEY_DIRECTIONS = {ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1]};
const KEY_ZOOMS = {"+": KEY_ZOOM, "=": KEY_ZOOM, "-": 1 / KEY_ZOOM};
const NAME_FONT = "11px system-ui, sans-serif";

class Viewport {
  /** It fills `holder`, and tells `onMove()` whenever the view has changed. */
  constructor(holder, onMove) {
    Object.assign(this, {holder, onMove, centre: [0, 0], span: 1});
    this.listen();
  }

  get box() { return this.holder.getBoundingClientRect(); }

  get unitsPerPixel() { return this.span / this.box.width; }

  look(centre, unitsPerPixel) {
    Object.assign(this, {centre, span: unitsPerPixel * this.box.width});
    this.onMove();
  }

  /** The place on the map that lies under a pointer. */
  under({x, y}) {
    const {left, top, width, height} = this.box, scale = this.unitsPerPixel;
    return [this.centre[0] + (x - left - width / 2) * scale, this.centre[1] - (y - top - height / 2) * scale];
  }

  /** Zoom by a factor, and bring what lay under the pointer `from` under the pointer `to`. */
  carry(from, to, factor) {
    const held = this.under(from);
    this.span /= factor;
    const found = this.under(to);
    this.look(this.centre.map((at, i) => at + held[i] - found[i]), this.unitsPerPixel);
  }

  zoom(factor) { this.look(this.centre, this.unitsPerPixel / factor); }

  /** Move or zoom as a key asks, and tell whether it is a key for that. */
  press(key) {
    const direction = KEY_DIRECTIONS[key], scale = this.unitsPerPixel;
    if (direction) this.look(this.centre.map((at, i) => at + direction[i] * KEY_STEP * scale), scale);
    else if (KEY_ZOOMS[key]) this.zoom(KEY_ZOOMS[key]);
    return Boolean(direction || KEY_ZOOMS[key]);
  }

  /** Dragging moves the map, and the wheel or two fingers zoom it. */
  listen() {
    const holder = this.holder, pressed = new Map();
    const grip = () => {
      const [a, b = a] = pressed.values();
      return {x: (a.x + b.x) / 2, y: (a.y + b.y) / 2, width: Math.hypot(a.x - b.x, a.y - b.y)};
    };
    holder.onwheel = event => {
      event.preventDefault();
      this.carry(event, event, Math.exp(-WHEEL_ZOOM * event.deltaY * (event.deltaMode ? WHEEL_LINE : 1)));
    };
    holder.onpointerdown = event => {
      if (event.button) return;
      holder.setPointerCapture(event.pointerId);
      pressed.set(event.pointerId, event);
    };
    holder.onpointermove = event => {
      if (!pressed.has(event.pointerId)) return;
      const before = grip();
      pressed.set(event.pointerId, event);
      const after = grip();
      this.carry(before, after, before.width && after.width ? after.width / before.width : 1);
    };
    holder.onlostpointercapture = event => pressed.delete(event.pointerId);
  }
}

/** One transparent sheet of the map. Marks have places on the map, and sizes in pixels. */
class Layer {
  constructor(viewport) {
    this.viewport = viewport;
    this.canvas = element("canvas", {});
    this.pen = this.canvas.getContext("2d");
  }

  /** Wipe it, and fit it to the view. */
  clear() {
    const {box: {width, height}, centre: [x, y], unitsPerPixel: scale} = this.viewport;
    this.canvas.width = Math.round(width * devicePixelRatio);
    this.canvas.height = Math.round(height * devicePixelRatio);
    this.pen.scale(devicePixelRatio, devicePixelRatio);
    this.pixel = (atX, atY) => [width / 2 + (atX - x) / scale, height / 2 - (atY - y) / scale];
  }

  line({x0, y0, x1, y1, width, color}) {
    const pen = Object.assign(this.pen, {lineWidth: width, strokeStyle: color, lineCap: "round"});
    pen.beginPath();
    pen.moveTo(...this.pixel(x0, y0));
    pen.lineTo(...this.pixel(x1, y1));
    pen.stroke();
  }

  /** A triangle whose tip points along `angle`, which turns from the x axis towards the y axis. */
  arrow({x, y, angle, size, color}) {
    const pen = Object.assign(this.pen, {fillStyle: color}), [atX, atY] = this.pixel(x, y);
    pen.beginPath();
    for (const corner of [0, 1, 2]) {
      const towards = angle + corner * 2 * Math.PI / 3, reach = size / Math.sqrt(3);
      pen.lineTo(atX + reach * Math.cos(towards), atY - reach * Math.sin(towards));
    }
    pen.fill();
  }

  circle({x, y, size, color, outline, width = 1}) {
    const pen = this.pen;
    pen.beginPath();
    pen.arc(...this.pixel(x, y), size / 2, 0, 2 * Math.PI);
    if (color) Object.assign(pen, {fillStyle: color}).fill();
    if (outline) Object.assign(pen, {strokeStyle: outline, lineWidth: width}).stroke();
  }

  /** Lines of text on a pale ground, whose middle is `shift` to the right of their place and above it. */
  name({x, y, lines, shift, height}) {
    const pen = Object.assign(this.pen, {font: NAME_FONT, textAlign: "center", textBaseline: "bottom"});
    const [atX, atY] = this.pixel(x, y), middle = atX + shift[0], top = atY - shift[1] - lines.length * height / 2;
    lines.forEach((text, i) => {
      const {width} = pen.measureText(text);
      Object.assign(pen, {fillStyle: "#ffffffb3"}).fillRect(middle - width / 2, top + i * height, width, height);
      Object.assign(pen, {fillStyle: "#1d2227"}).fillText(text, middle, top + (i + 1) * height);
    });
  }
}
