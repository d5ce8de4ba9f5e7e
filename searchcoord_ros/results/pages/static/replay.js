"use strict";

const TRAIL_SECONDS = 40;

function describe(result) {
  document.title = `Search replay: ${result.outcome}`;
  Object.assign(byId("outcome"), { textContent: result.outcome, className: result.outcome });
  byId("message").textContent = result.message;
  listFacts({
    Map: result.map.split("/").slice(-2).join("/"),
    Algorithm: result.algorithm,
    Guarantee: result.guaranteed ? "planned to clear" : "none",
    Robots: result.robots,
    ...Object.fromEntries(result.people.map(({ name }, at) => [`Searcher ${result.robots + at + 1}`, name])),
    Laser: `${result.profile.fov}°, ${result.profile.range} m`,
    Driven: `${result.metres_driven} m`,
    Searches: result.rounds,
    Transport: result.transport,
  });
  byId("people").hidden = !result.people.length;
  for (const note of result.notes) append("notes", "li", note);
}

/** The dirty blocks at any time. A stage flips runs of blocks, so it also undoes itself. */
class Stages {
  dirty = new Uint8Array(data.blocks.rows * data.blocks.columns);
  applied = 0;
  count = 0;

  #flip([, runs]) {
    flipRuns(this.dirty, runs);
  }

  /** Returns whether anything changed. */
  seek(time) {
    const before = this.applied;
    while (data.stages[this.applied]?.[0] <= time) this.#flip(data.stages[this.applied++]);
    while (this.applied > 1 && data.stages[this.applied - 1][0] > time) this.#flip(data.stages[--this.applied]);
    if (this.applied !== before) this.count = this.dirty.reduce((sum, block) => sum + block, 0);
    return this.applied !== before;
  }
}

function start(image) {
  const scene = new Scene(byId("scene"), image, data);
  const stages = new Stages();
  const last = data.robots[0].points.length - 1;
  const end = Math.max(last * data.step, data.result.seconds);

  function show(time) {
    if (stages.seek(time)) scene.setDirty(stages.dirty);
    const frame = Math.min(last, Math.round(time / data.step));
    const robots = data.robots.map(({ optimizer, human, points, yaws }, at) => {
      const [x, y] = points[frame];
      const trail = points.slice(Math.max(0, frame - Math.round(TRAIL_SECONDS / data.step)), frame + 1);
      return { number: at + 1, optimizer, human, x, y, yaw: yaws[frame], trail };
    });
    const found = data.found && time >= data.result.found.t ? data.found : null;
    scene.draw({ robots, person: data.target?.[frame], found, stops: data.stops, showCells: byId("cells").checked });
    const left = stages.count * (data.blocks.side * data.resolution) ** 2;
    byId("clock").textContent = `${time.toFixed(0)} s, ${left.toFixed(left < 10 ? 2 : 0)} m² left`;
  }

  byId("cells").onchange = play(end, end, show);
}

describe(data.result);
loadImage(data.image).then(start);
