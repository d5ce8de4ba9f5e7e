"use strict";

/** A set of the audit's square blocks, which the server sends as runs along the rows. */
class Blocks {
  #paths = null;

  constructor({ side, rows, columns }) {
    Object.assign(this, { side, rows, columns, inside: new Uint8Array(rows * columns) });
  }

  /** Flips every second run. Flipping the same runs again undoes it. */
  flip(runs) {
    let at = 0;
    runs.forEach((length, run) => {
      for (let block = at; run % 2 && block < at + length; block++) this.inside[block] ^= 1;
      at += length;
    });
    this.#paths = null;
  }

  set(runs) {
    this.inside.fill(0);
    this.flip(runs);
  }

  /** How many of the blocks in these `runs` are in the set, and how many there are. */
  among(runs) {
    let [at, inside, all] = [0, 0, 0];
    runs.forEach((length, run) => {
      for (let block = at; run % 2 && block < at + length; block++) inside += this.inside[block];
      if (run % 2) all += length;
      at += length;
    });
    return [inside, all];
  }

  /** The set's `interior` and `edge` as paths in map pixels, and the `count` of its blocks. */
  get paths() {
    return (this.#paths ??= this.#trace());
  }

  #trace() {
    const { side, rows, columns, inside } = this;
    const paths = { interior: new Path2D(), edge: new Path2D(), count: 0 };
    const has = (row, column) => row >= 0 && row < rows && column < columns && inside[row * columns + column] === 1;
    const edge = (x0, y0, x1, y1) => {
      paths.edge.moveTo(x0 * side, y0 * side);
      paths.edge.lineTo(x1 * side, y1 * side);
    };
    const forEachRun = (holds, use) => {
      for (let column = 0, from = -1; column <= columns; column++) {
        if (holds(column) === from >= 0) continue;
        if (from >= 0) use(from, column);
        from = from >= 0 ? -1 : column;
      }
    };
    for (let row = 0; row <= rows; row++) {
      forEachRun((column) => has(row, column) !== has(row - 1, column), (from, to) => edge(from, row, to, row));
      forEachRun((column) => has(row, column), (from, to) => {
        paths.interior.rect(from * side, row * side, (to - from) * side, side);
        for (const column of [from, to]) edge(column, row, column, row + 1);
        paths.count += to - from;
      });
    }
    return paths;
  }
}
