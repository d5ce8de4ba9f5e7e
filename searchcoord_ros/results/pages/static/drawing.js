"use strict";

const INK = "#1b1f24";
const ALARM = "#c9182b";
const PERSON = "#7a34d6";
const NEUTRAL = "#0b5cad";
const FARTHEST_LABEL = 8; // lines of text from its symbol

/**
 * Shapes on a canvas. Points are in the map's pixels, with y upward. Line widths and lettering are
 * in dots, which are CSS pixels, so they keep their size at any zoom.
 */
class Drawing {
  #lettered = [];

  constructor(canvas) {
    Object.assign(this, { canvas, pen: canvas.getContext("2d") });
  }

  /** Wipes the canvas, and puts `centre` in its middle with `dot` map pixels to a dot. */
  begin([width, height], centre, dot, ratio = window.devicePixelRatio || 1) {
    const { canvas, pen } = this;
    const scale = ratio / dot;
    Object.assign(canvas, { width: Math.round(width * ratio), height: Math.round(height * ratio) });
    pen.setTransform(scale, 0, 0, -scale, canvas.width / 2 - centre[0] * scale, canvas.height / 2 + centre[1] * scale);
    Object.assign(pen, { lineJoin: "round", imageSmoothingEnabled: scale < 1, imageSmoothingQuality: "high" });
    Object.assign(this, { dot, centre, size: [width, height] });
    this.#lettered = [];
  }

  /** `style` may have a `fill`, a `stroke` with its `width` and `dashes`, an `alpha` and a fill `rule`. */
  paint(path, { fill, stroke, width = 1, dashes = [], alpha = 1, rule = "evenodd" }) {
    const { pen } = this;
    Object.assign(pen, { fillStyle: fill, strokeStyle: stroke, lineWidth: width * this.dot, globalAlpha: alpha });
    pen.setLineDash(dashes.map((dash) => dash * this.dot));
    if (fill) pen.fill(path, rule);
    if (stroke) pen.stroke(path);
    pen.globalAlpha = 1;
  }

  lines(lines, style, closed = false) {
    const path = new Path2D();
    for (const line of lines) {
      line.forEach(([x, y], at) => (at ? path.lineTo(x, y) : path.moveTo(x, y)));
      if (closed) path.closePath();
    }
    this.paint(path, style);
  }

  polygon(rings, style) {
    this.lines(rings, style, true);
  }

  disc([x, y], radius, style) {
    const path = new Path2D();
    path.arc(x, y, radius, 0, 2 * Math.PI);
    this.paint(path, style);
  }

  square([x, y], r, style) {
    this.polygon([[[x - r, y - r], [x + r, y - r], [x + r, y + r], [x - r, y + r]]], style);
  }

  diamond([x, y], r, style) {
    this.polygon([[[x + r, y], [x, y + r], [x - r, y], [x, y - r]]], style);
  }

  cross([x, y], r, style) {
    this.lines([[[x - r, y - r], [x + r, y + r]], [[x - r, y + r], [x + r, y - r]]], style);
  }

  /** A fill of stripes, turned by `degrees`, whose spacing does not change with the zoom. */
  stripes(colour, ground, degrees) {
    const tile = Object.assign(document.createElement("canvas"), { width: 8, height: 8 }).getContext("2d");
    Object.assign(tile, { fillStyle: ground }).fillRect(0, 0, 8, 8);
    Object.assign(tile, { fillStyle: colour }).fillRect(0, 0, 2, 8);
    const pattern = this.pen.createPattern(tile.canvas, "repeat");
    pattern.setTransform(new DOMMatrix().scale(this.dot).rotate(degrees));
    return pattern;
  }

  /**
   * A robot, a square for a `human`, or a diamond for a `fixed` laser. It is `hollow` or solid, and grey and crossed out while
   * `absent` or `out` of action. A `yaw` of null draws no nose.
   */
  robot({ number, x, y, yaw, colour = NEUTRAL, human, fixed, hollow, absent, out }, radius) {
    const isCrossed = absent || out;
    const own = isCrossed ? "#8c959f" : colour;
    const rim = (turn, far) => [x + far * radius * Math.cos(yaw + turn), y + far * radius * Math.sin(yaw + turn)];
    if (yaw !== null && !human && !fixed && !isCrossed) this.polygon([[rim(0.7, 1), rim(0, 1.7), rim(-0.7, 1)]], { fill: own });
    const style = { fill: hollow ? "#fff" : own, stroke: own, width: Math.min(2.5, radius / this.dot / 3) };
    if (fixed) this.diamond([x, y], 1.3 * radius, style);
    else if (human) this.square([x, y], radius, style);
    else this.disc([x, y], radius, style);
    if (out && !absent) this.disc([x, y], 1.35 * radius, { stroke: "#3b9ae1", width: 2 });
    if (isCrossed) {
      this.cross([x, y], 1.1 * radius, { stroke: "#fff", width: 6 });
      this.cross([x, y], 1.1 * radius, { stroke: ALARM, width: 3 });
    } else if (number && radius >= Math.max(7, 3.2 * String(number).length) * this.dot) {
      this.text(String(number), [x, y], hollow ? own : "#fff");
    }
  }

  text(text, [x, y], colour, halo) {
    const { pen } = this;
    pen.save();
    pen.transform(this.dot, 0, 0, -this.dot, x, y);
    Object.assign(pen, { font: "bold 11px system-ui, sans-serif", textAlign: "center", textBaseline: "middle" });
    pen.setLineDash([]);
    if (halo) Object.assign(pen, { strokeStyle: halo, lineWidth: 3.5 }).strokeText(text, 0, 1);
    Object.assign(pen, { fillStyle: colour }).fillText(text, 0, 1);
    pen.restore();
  }

  /** Keeps later labels off a symbol. */
  reserve([x, y], radius) {
    this.#lettered.push([x, y, radius, radius]);
  }

  /**
   * Text beside a symbol of this `radius`, on a side where it covers no other label or symbol.
   * Where there is no such side, one that `matters` stands further off, at the end of a line.
   * Any other is left out until the user zooms in. Returns whether it was drawn.
   */
  label(text, [x, y], radius, colour, matters = false) {
    const { dot, centre, size } = this;
    const inSight = (a, b, across, up) =>
      Math.abs(a - centre[0]) + across < (size[0] * dot) / 2 && Math.abs(b - centre[1]) + up < (size[1] * dot) / 2;
    if (!inSight(x, y, 0, 0)) return false;
    this.pen.font = "bold 11px system-ui, sans-serif";
    const [across, up] = [(this.pen.measureText(text).width / 2 + 2) * dot, 7 * dot];
    const [aside, above] = [radius + across + dot, radius + up + dot];
    const sides = radius ? [[x, y + above], [x, y - above], [x + aside, y], [x - aside, y]] : [[x, y]];
    const isFree = ([a, b]) =>
      inSight(a, b, across, up) &&
      this.#lettered.every(([p, q, wide, high]) => Math.abs(a - p) > across + wide || Math.abs(b - q) > up + high);
    let place = sides.find(isFree);
    for (let lines = 1; matters && !place && lines <= FARTHEST_LABEL; lines++) {
      const rises = [above + 2.1 * up * lines, -above - 2.1 * up * lines];
      place = [0, aside, -aside].flatMap((shift) => rises.map((rise) => [x + shift, y + rise])).find(isFree);
      if (place) this.lines([[[x, y], [place[0], place[1] - Math.sign(place[1] - y) * up]]], { stroke: colour, alpha: 0.6 });
    }
    if (!place) return false;
    this.#lettered.push([...place, across, up]);
    this.text(text, place, colour, "#fff");
    return true;
  }
}
