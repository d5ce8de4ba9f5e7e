"use strict";

/** Shapes on a map. All coordinates are the map's pixels, with y upward. */
class Drawing {
  constructor(canvas, image, resolution) {
    Object.assign(this, { canvas, image, resolution, pen: canvas.getContext("2d") });
  }

  /** Fits the canvas to the page, and draws the map, or its part [left, bottom, width, height]. */
  begin(focus) {
    const { canvas, image } = this;
    const [x, y, across, up] = focus ?? [0, 0, image.width, image.height];
    const ratio = window.devicePixelRatio || 1;
    const width = canvas.clientWidth;
    const height = Math.min((width * up) / across, window.innerHeight * 0.74);
    canvas.width = Math.round(width * ratio);
    canvas.height = Math.round(height * ratio);
    this.scale = Math.min(canvas.width / across, canvas.height / up);
    this.dot = ratio / this.scale;
    const left = (canvas.width - across * this.scale) / 2 - x * this.scale;
    this.pen.setTransform(this.scale, 0, 0, -this.scale, left, canvas.height + y * this.scale);
    this.pen.imageSmoothingEnabled = this.scale < 1;
    this.pen.drawImage(image, 0, 0);
  }

  size(metres, leastDots) {
    return Math.max(metres / this.resolution, leastDots * this.dot);
  }

  /** A `yaw` of null draws no nose. */
  robot({ number, x, y, yaw, human }, radius, hollow) {
    const rim = (turn, far) => [x + far * radius * Math.cos(yaw + turn), y + far * radius * Math.sin(yaw + turn)];
    if (yaw !== null && !human) this.shape([[rim(0.6, 1), rim(0, 1.7), rim(-0.6, 1)]], "#0b5cad", null);
    const paint = [hollow ? "#fff" : "#0b5cad", "#0b5cad"];
    const square = [[-1, -1], [1, -1], [1, 1], [-1, 1]].map(([dx, dy]) => [x + dx * radius, y + dy * radius]);
    if (human) this.shape([square], ...paint, [], true, 2);
    else this.disc([x, y], radius, ...paint, Math.min(2, radius / this.dot / 3));
    const fits = radius >= Math.max(7, 3.2 * String(number).length) * this.dot;
    if (fits) this.text(String(number), [x, y], hollow ? "#0b5cad" : "#fff");
  }

  cross([x, y], r) {
    this.shape([[[x - r, y - r], [x + r, y + r]], [[x - r, y + r], [x + r, y - r]]], null, "#111", [], false, 2);
  }

  diamond([x, y], r) {
    this.shape([[[x + r, y], [x, y + r], [x - r, y], [x, y - r]]], "#8250df", "#fff");
  }

  disc([x, y], radius, fill, stroke, dots) {
    const path = new Path2D();
    path.arc(x, y, radius, 0, 2 * Math.PI);
    this.#paint(path, fill, stroke, [], dots);
  }

  shape(rings, fill, stroke, dashes = [], closed = true, dots = 1) {
    const path = new Path2D();
    for (const ring of rings) {
      ring.forEach(([x, y], at) => (at ? path.lineTo(x, y) : path.moveTo(x, y)));
      if (closed) path.closePath();
    }
    this.#paint(path, fill, stroke, dashes, dots);
  }

  #paint(path, fill, stroke, dashes, dots) {
    const { pen } = this;
    Object.assign(pen, { fillStyle: fill, strokeStyle: stroke, lineWidth: dots * this.dot });
    pen.setLineDash(dashes.map((dash) => dash * this.dot));
    if (fill) pen.fill(path, "evenodd");
    if (stroke) pen.stroke(path);
  }

  text(text, [x, y], colour) {
    const { pen } = this;
    pen.save();
    pen.transform(this.dot, 0, 0, -this.dot, x, y);
    Object.assign(pen, { font: "bold 11px sans-serif", textAlign: "center", textBaseline: "middle", fillStyle: colour });
    pen.fillText(text, 0, 1);
    pen.restore();
  }
}
