"use strict";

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

  /** `robots` holds {number, optimizer, x, y, yaw, trail}; `person` and `found` may be null. */
  draw({ robots, person, found, showCells }) {
    const { pen, data } = this;
    this.begin();
    const { side, rows, columns } = data.blocks;
    pen.drawImage(this.blocks.canvas, 0, 0, columns * side, rows * side);
    for (const rings of data.unseen) this.shape(rings, "#9999", "#222", [4, 3]);
    if (showCells) for (const cell of data.cells) this.shape(cell.rings, null, "#555");
    for (const robot of robots) this.shape([this.#view(robot)], "#3b9ae130", null);
    for (const robot of robots) this.shape([robot.trail], null, "#0b5cad80", [], false);
    for (const cell of data.cells) if (showCells || cell.named) this.text(cell.label, cell.at, "#222");
    for (const { label, at, visited } of data.stops) {
      this.disc(at, this.size(0.12, 5), visited ? "#1a7f37" : "#fff", "#222", 1.5);
      this.text(visited ? label : `${label}: not visited`, [at[0], at[1] - this.size(0.35, 14)], "#222");
    }
    if (person) this.diamond(person, this.size(data.result.profile.evader_radius, 8));
    if (found) this.disc(found, this.size(0.7, 16), null, "#8250df", 3);
    for (const robot of robots) this.robot(robot, this.size(data.result.profile.radius, 8), robot.optimizer);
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
}
