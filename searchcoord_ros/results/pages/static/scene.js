"use strict";

/** Flips every second run of blocks. */
function flipRuns(blocks, runs) {
  let at = 0;
  runs.forEach((length, run) => {
    for (let block = at; run % 2 && block < at + length; block++) blocks[block] ^= 1;
    at += length;
  });
  return blocks;
}

/** Draws a floor and a searching team. */
class Scene extends Drawing {
  constructor(canvas, image, data) {
    super(canvas, image, data.resolution);
    this.data = data;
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

  noBlocks() {
    return new Uint8Array(this.data.blocks.rows * this.data.blocks.columns);
  }

  /** The part of the map within so many metres of the points. */
  around(points, metres) {
    const margin = metres / this.resolution;
    const [[left, right], [bottom, top]] = [this.image.width, this.image.height].map((most, axis) => {
      const values = points.map((point) => point[axis]);
      return [Math.max(0, Math.min(...values) - margin), Math.min(most, Math.max(...values) + margin)];
    });
    return [left, bottom, right - left, top - bottom];
  }

  /**
   * `robots` holds {number, optimizer, human, absent, x, y, yaw, trail, plan}. `belief` has a chance
   * for each cell, and `way` is a person's own. All but `robots` may be left out.
   */
  draw({ robots, person, found, stops = [], belief = [], way = [], focus, showCells }) {
    const { pen, data } = this;
    this.begin(focus);
    const { side, rows, columns } = data.blocks;
    pen.drawImage(this.blocks.canvas, 0, 0, columns * side, rows * side);
    for (const rings of data.unseen) this.shape(rings, "#9999", "#222", [4, 3]);
    if (showCells) for (const cell of data.cells) this.shape(cell.rings, null, "#555");
    for (const robot of robots) if (!robot.absent) this.shape([this.#view(robot)], "#3b9ae130", null);
    belief.forEach((chance, cell) => {
      if (chance > 0.005) this.disc(data.cells[cell].at, 36 * Math.sqrt(chance) * this.dot, "#8250df59", "#5a32a3", 1);
    });
    for (const { trail = [], plan = [] } of robots) {
      this.shape([trail], null, "#0b5cad80", [], false);
      this.shape([plan], null, "#0b5cad", [5, 4], false, 1.5);
    }
    this.shape([way], null, "#111", [], false, 4);
    for (const cell of data.cells) if (showCells || cell.named) this.text(cell.label, cell.at, "#222");
    for (const { label, at, visited } of stops) {
      this.disc(at, this.size(0.12, 5), visited ? "#1a7f37" : "#fff", "#222", 1.5);
      this.text(visited ? label : `${label}: not visited`, [at[0], at[1] - this.size(0.35, 14)], "#222");
    }
    if (person) this.diamond(person, this.size(data.profile.evader_radius, 8));
    if (found) this.disc(found, this.size(0.7, 16), null, "#8250df", 3);
    const radius = this.size(data.profile.radius, 8);
    for (const robot of robots) this.robot(robot, radius, robot.optimizer);
    for (const { absent, x, y } of robots) if (absent) this.cross([x, y], 1.3 * radius);
    for (const far of way.length ? [1.5, 1.9] : []) this.disc(way.at(-1), far * radius, null, "#111", 2);
  }

  #view({ x, y, yaw, human }) {
    const { range } = this.data.profile;
    const fov = human ? 360 : this.data.profile.fov;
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
}
