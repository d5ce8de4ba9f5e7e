"use strict";

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const TRAIL_SECONDS = 40;

function append(parent, tag, text) {
  byId(parent).append(Object.assign(document.createElement(tag), { textContent: text }));
}

function describe(result) {
  document.title = `Search replay: ${result.outcome}`;
  Object.assign(byId("outcome"), { textContent: result.outcome, className: result.outcome });
  byId("message").textContent = result.message;
  const facts = {
    Map: result.map.split("/").slice(-2).join("/"),
    Algorithm: result.algorithm,
    Guarantee: result.guaranteed ? "planned to clear" : "none",
    Robots: result.robots,
    Laser: `${result.profile.fov}°, ${result.profile.range} m`,
    Driven: `${result.metres_driven} m`,
    Searches: result.rounds,
    Transport: result.transport,
  };
  for (const [name, value] of Object.entries(facts)) {
    append("facts", "dt", name);
    append("facts", "dd", value);
  }
  for (const note of result.notes) append("notes", "li", note);
}

/** The dirty blocks at any time. A stage flips runs of blocks, so it also undoes itself. */
class Stages {
  dirty = new Uint8Array(data.blocks.rows * data.blocks.columns);
  applied = 0;
  count = 0;

  #flip([, runs]) {
    let at = 0;
    runs.forEach((length, run) => {
      for (let block = at; run % 2 && block < at + length; block++) {
        this.count += (this.dirty[block] ^= 1) ? 1 : -1;
      }
      at += length;
    });
  }

  /** Returns whether anything changed. */
  seek(time) {
    const before = this.applied;
    while (data.stages[this.applied]?.[0] <= time) this.#flip(data.stages[this.applied++]);
    while (this.applied > 1 && data.stages[this.applied - 1][0] > time) this.#flip(data.stages[--this.applied]);
    return this.applied !== before;
  }
}

function start(image) {
  const scene = new Scene(byId("scene"), image, data);
  const stages = new Stages();
  const slider = byId("time");
  const last = data.robots[0].points.length - 1;
  const end = Math.max(last * data.step, data.result.seconds);
  let time = end;
  let playedAt = null;

  function show() {
    if (stages.seek(time)) scene.setDirty(stages.dirty);
    const frame = Math.min(last, Math.round(time / data.step));
    const robots = data.robots.map(({ optimizer, points, yaws }, at) => {
      const [x, y] = points[frame];
      const trail = points.slice(Math.max(0, frame - Math.round(TRAIL_SECONDS / data.step)), frame + 1);
      return { number: at + 1, optimizer, x, y, yaw: yaws[frame], trail };
    });
    const found = data.found && time >= data.result.found.t ? data.found : null;
    scene.draw({ robots, person: data.target?.[frame], found, showCells: byId("cells").checked });
    const left = stages.count * (data.blocks.side * data.resolution) ** 2;
    byId("clock").textContent = `${time.toFixed(0)} s, ${left.toFixed(left < 10 ? 2 : 0)} m² left`;
    byId("play").textContent = playedAt === null ? "Play" : "Pause";
    slider.value = time;
  }

  function advance() {
    if (playedAt === null) return;
    const now = performance.now();
    time = Math.min(end, time + ((now - playedAt) / 1000) * byId("speed").value);
    playedAt = time < end ? now : null;
    show();
    requestAnimationFrame(advance);
  }

  slider.max = end;
  slider.oninput = () => {
    time = Math.abs(slider.value - end) < 1e-6 ? end : Number(slider.value);
    show();
  };
  byId("play").onclick = () => {
    if (playedAt === null && time >= end) time = 0;
    playedAt = playedAt === null ? performance.now() : null;
    show();
    advance();
  };
  byId("cells").onchange = window.onresize = show;
  show();
}

describe(data.result);
const mapImage = Object.assign(new Image(), { onload: () => start(mapImage), src: data.image });
