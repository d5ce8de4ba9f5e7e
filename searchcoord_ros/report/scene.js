"use strict";

/** Draws a floor and a team. All coordinates are the map's pixels, with y upward. */
class Scene {
  constructor(canvas, image, data) {
    Object.assign(this, { canvas, image, data, pen: canvas.getContext("2d") });
    this.greys = this.#layer(image.width, image.height, image).getImageData(0, 0, image.width, image.height).data;
    this.blocks = this.#layer(data.blocks.columns, data.blocks.rows);
  }

  #layer(width, height, image) {
    const pen = Object.assign(document.createElement("canvas"), { width, height }).getContext("2d");
    if (image) pen.drawImage(image, 0, 0);
    return pen;
  }

  /** `dirty` has one byte per block. Stripes keep it readable without colour. */
  setDirty(dirty) {
    const { rows, columns } = this.data.blocks;
    const layer = this.blocks.createImageData(columns, rows);
    dirty.forEach((isDirty, at) => {
      const stripe = ((at % columns) + Math.floor(at / columns)) % 4 < 2;
      if (isDirty) layer.data.set([230, 110, 10, stripe ? 160 : 80], at * 4);
    });
    this.blocks.putImageData(layer, 0, 0);
  }

  /** `robots` holds {number, optimizer, x, y, yaw, trail}; `person` and `found` may be null. */
  draw({ robots, person, found, showCells }) {
    const { pen, data } = this;
    this.#fit();
    pen.imageSmoothingEnabled = this.scale < 1;
    pen.drawImage(this.image, 0, 0);
    const { side, rows, columns } = data.blocks;
    pen.drawImage(this.blocks.canvas, 0, 0, columns * side, rows * side);
    for (const rings of data.unseen) this.#shape(rings, "#9999", "#222", [4, 3]);
    if (showCells) for (const cell of data.cells) this.#shape(cell.rings, null, "#555");
    for (const robot of robots) this.#shape([this.#view(robot)], "#3b9ae130", null);
    for (const robot of robots) this.#shape([robot.trail], null, "#0b5cad80", [], false);
    for (const cell of data.cells) if (showCells || cell.named) this.#text(cell.label, cell.at, "#222");
    if (person) this.#person(person);
    if (found) this.#disc(found, this.#size(0.7, 16), null, "#8250df", 3);
    for (const robot of robots) this.#robot(robot);
  }

  #fit() {
    const { canvas, image } = this;
    const ratio = window.devicePixelRatio || 1;
    const width = canvas.clientWidth;
    const height = Math.min((width * image.height) / image.width, window.innerHeight * 0.74);
    canvas.width = Math.round(width * ratio);
    canvas.height = Math.round(height * ratio);
    this.scale = Math.min(canvas.width / image.width, canvas.height / image.height);
    this.dot = ratio / this.scale;
    const left = (canvas.width - image.width * this.scale) / 2;
    this.pen.setTransform(this.scale, 0, 0, -this.scale, left, canvas.height);
  }

  #size(metres, leastDots) {
    return Math.max(metres / this.data.resolution, leastDots * this.dot);
  }

  #view({ x, y, yaw }) {
    const { fov, range } = this.data.result.profile;
    const reach = range / this.data.resolution;
    const isFree = (px, py) => this.greys[(Math.floor(py) * this.image.width + Math.floor(px)) * 4] > 240;
    const outline = fov < 360 ? [[x, y]] : [];
    for (let degrees = -fov / 2; degrees <= fov / 2; degrees += 1) {
      const dx = Math.cos(yaw + (degrees * Math.PI) / 180);
      const dy = Math.sin(yaw + (degrees * Math.PI) / 180);
      let far = 0;
      while (far < reach && isFree(x + dx * far, y + dy * far)) far += 0.5;
      outline.push([x + dx * far, y + dy * far]);
    }
    return outline;
  }

  #robot({ number, optimizer, x, y, yaw }) {
    const radius = this.#size(this.data.result.profile.radius, 8);
    const rim = (turn, far) => [x + far * radius * Math.cos(yaw + turn), y + far * radius * Math.sin(yaw + turn)];
    this.#shape([[rim(0.6, 1), rim(0, 1.7), rim(-0.6, 1)]], "#0b5cad", null);
    this.#disc([x, y], radius, optimizer ? "#fff" : "#0b5cad", "#0b5cad", 2);
    this.#text(String(number), [x, y], optimizer ? "#0b5cad" : "#fff");
  }

  #person([x, y]) {
    const r = this.#size(this.data.result.profile.evader_radius, 8);
    this.#shape([[[x + r, y], [x, y + r], [x - r, y], [x, y - r]]], "#8250df", "#fff");
  }

  #disc([x, y], radius, fill, stroke, dots) {
    const path = new Path2D();
    path.arc(x, y, radius, 0, 2 * Math.PI);
    this.#paint(path, fill, stroke, [], dots);
  }

  #shape(rings, fill, stroke, dashes = [], closed = true) {
    const path = new Path2D();
    for (const ring of rings) {
      ring.forEach(([x, y], at) => (at ? path.lineTo(x, y) : path.moveTo(x, y)));
      if (closed) path.closePath();
    }
    this.#paint(path, fill, stroke, dashes, 1);
  }

  #paint(path, fill, stroke, dashes, dots) {
    const { pen } = this;
    Object.assign(pen, { fillStyle: fill, strokeStyle: stroke, lineWidth: dots * this.dot });
    pen.setLineDash(dashes.map((dash) => dash * this.dot));
    if (fill) pen.fill(path, "evenodd");
    if (stroke) pen.stroke(path);
  }

  #text(text, [x, y], colour) {
    const { pen } = this;
    pen.save();
    pen.transform(this.dot, 0, 0, -this.dot, x, y);
    Object.assign(pen, { font: "bold 11px sans-serif", textAlign: "center", textBaseline: "middle", fillStyle: colour });
    pen.fillText(text, 0, 1);
    pen.restore();
  }
}
