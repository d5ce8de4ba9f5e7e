"use strict";

const FREE_GREY = 240; // Lighter pixels of the map's image are free floor.
const EASILY_MISSED = 400; // square dots of contaminated floor
const FEW_OPENINGS = 6;
const BELIEF_DOTS = 36; // the radius for a certainty

/** A floor and a searching team on the map view. `floor` is what `scenery` gives in Python. */
class Scene extends MapView {
  #shown;
  #views = new Map();

  /** It adds each symbol that it uses to the set `shown`. */
  constructor(image, floor, shown) {
    super(image, floor.frame);
    this.floor = floor;
    this.#shown = shown;
    this.contaminated = new Blocks(floor.blocks);
    const { width, height } = image;
    const pen = Object.assign(document.createElement("canvas"), { width, height }).getContext("2d");
    pen.drawImage(image, 0, 0);
    this.greys = pen.getImageData(0, 0, width, height).data;
  }

  /**
   * `robots` holds {number, name, colour, optimizer, human, fixed, absent, out, radius, fov, range, x, y, yaw,
   * trail, plan}, and `riders` those that are in lifts. A robot's `scan`, where known, stands for its view.
   * The rest are the simulated `people`, who is `found`, the `sightings` of people, inspection `stops`,
   * `objects`, the `changes` to the map's pixels, unexplained `returns`, a `belief` by cell, a person's
   * `way`, a `focus`, and the `places` that an all-clear lists.
   */
  draw(state) {
    this.show(() => this.#paintAll(state), state.focus);
  }

  /** The legend lists every symbol that has been used. */
  #use(name) {
    this.#shown.add(name);
    return SYMBOLS[name];
  }

  #mark(name, at, radius, more) {
    this.#use(name).draw(this, at, radius, more);
    this.reserve(at, radius);
  }

  #paintAll(state) {
    const isOn = (layer) => byId(`show-${layer}`)?.checked;
    this.#paintPixels("removed", state.changes.removed, 0.75);
    if (isOn("views")) this.#paintViews(state);
    if (this.contaminated) this.#paintContaminated();
    this.#paintPixels("added", state.changes.added, 1.5);
    this.#paintAreas(state, isOn("cells"));
    if (isOn("views")) this.#paintScans(state.robots);
    if (isOn("belief")) this.#paintBelief(state.belief);
    this.#paintWays(state);
    this.#paintLinks(state);
    this.#paintPoints(state);
    this.#paintTeam(state);
    this.#paintLabels(state, isOn("cells"));
  }

  #paintViews({ robots, changes }) {
    const [added, removed] = [new Set(changes.added), new Set(changes.removed)];
    const isFree = (pixel) => (this.greys[4 * pixel] > FREE_GREY || removed.has(pixel)) && !added.has(pixel);
    const outlines = robots.filter(({ absent }) => !absent).map((robot) => {
      if (robot.scan) return [robot.scan.eye, ...robot.scan.ends];
      const key = [robot.x, robot.y, robot.yaw, added.size, removed.size].join();
      if (this.#views.get(robot.number)?.key !== key) this.#views.set(robot.number, { key, outline: this.#view(robot, isFree) });
      return this.#views.get(robot.number).outline;
    });
    // As one shape, so that the views of a crowd do not add up to a dark blot.
    this.polygon(outlines, { ...this.#use("view").style(), rule: "nonzero" });
  }

  /** Opaque and over the views, since floor that a laser faces is not clear until the audit says so. */
  #paintContaminated() {
    const { interior, edge, count } = this.contaminated.paths;
    const small = count * (this.contaminated.side / this.dot) ** 2 < EASILY_MISSED;
    this.pen.lineCap = "round";
    if (small) this.paint(edge, { stroke: "#ee8b36", width: 16, alpha: 0.5 });
    this.paint(interior, this.#use("contaminated").style(this));
    // From afar, a full edge would pass for walls.
    this.paint(edge, { stroke: "#c45a00", width: Math.min(1.2, this.contaminated.side / this.dot / 5) });
    this.pen.lineCap = "butt";
  }

  /** A chair's leg is a pixel or two, so each reaches at least so many `dots` from its centre. */
  #paintPixels(kind, pixels, dots) {
    const [{ width }, half, path] = [this.image, Math.max(0.5, dots * this.dot), new Path2D()];
    for (const pixel of pixels) path.rect((pixel % width) + 0.5 - half, Math.floor(pixel / width) + 0.5 - half, 2 * half, 2 * half);
    if (pixels.length) this.paint(path, { ...this.#use(kind).style(), rule: "nonzero" });
  }

  #paintScans(robots) {
    for (const { scan } of robots.filter(({ scan, absent }) => scan && !absent)) {
      const silent = new Set(scan.silent);
      scan.ends.forEach((at, beam) => silent.has(beam) || this.#use("scan").draw(this, at));
    }
  }

  /** A map of one place's scans is open all round, and bold marks would hide all else. */
  get #isRagged() {
    return this.floor.areas.filter(({ kind }) => kind === "opening").length > FEW_OPENINGS;
  }

  /** An all-clear lists what the lasers have really left, in place of what the map made likely. */
  #areas({ places }) {
    return this.floor.areas.filter(({ kind }) => !places || kind === "keepout" || kind === "excluded");
  }

  #paintAreas(state, withCells) {
    for (const { kind, rings, at } of state.places ?? []) {
      if (at) this.polygon(rings, { ...this.#use(kind).style(this), rule: "nonzero" });
    }
    for (const { kind, rings } of this.#areas(state)) {
      const slighter = kind === "opening" && this.#isRagged && { width: 1.5 };
      this.polygon(rings, { ...this.#use(kind).style(this), ...slighter });
    }
    if (withCells) for (const { rings } of this.floor.cells) this.polygon(rings, { stroke: "#57606a" });
  }

  #paintBelief(belief) {
    for (const { chance, at } of belief) this.#use("belief").draw(this, at, BELIEF_DOTS * Math.sqrt(chance) * this.dot);
  }

  #paintWays({ robots, way, sightings }) {
    for (const { path } of sightings) this.lines([path], this.#use("sighting").style());
    for (const robot of robots) {
      for (const name of ["trail", "plan"]) {
        if (robot[name]?.length > 1) this.lines([robot[name]], { ...this.#use(name).style(), stroke: robot.colour });
      }
    }
    if (way.length > 1) this.lines([way, ...way.slice(1).map((to, at) => this.#arrow(way[at], to))], this.#use("way").style());
  }

  /** An arrowhead on a stretch that is long enough for one. A way may lead out and back again. */
  #arrow([x0, y0], [x1, y1]) {
    const size = 9 * this.dot;
    if (Math.hypot(x1 - x0, y1 - y0) < 3 * size) return [];
    const [tip, back] = [[x0 + 0.75 * (x1 - x0), y0 + 0.75 * (y1 - y0)], Math.atan2(y0 - y1, x0 - x1)];
    const barb = (side) => [tip[0] + size * Math.cos(back + side), tip[1] + size * Math.sin(back + side)];
    return [barb(0.6), tip, barb(-0.6)];
  }

  get #linkRadius() {
    return this.pixels(0.3, 9);
  }

  #paintLinks({ riders }) {
    for (const { name, kind, at } of this.floor.links) {
      this.#mark(kind, at, this.#linkRadius, riders.find(({ riding }) => riding === name));
    }
  }

  /** The stairs' own symbol stays in sight, so their pin stands beside it. */
  #pinOf({ at: [x, y] }) {
    const isOnLink = this.floor.links.some(({ at }) => Math.hypot(at[0] - x, at[1] - y) < this.#linkRadius);
    return isOnLink ? [x, y - 2 * this.#linkRadius] : [x, y];
  }

  #paintPoints({ returns, objects, places, stops, people, found, sightings }) {
    for (const place of places ?? []) if (place.at && needsCheck(place)) this.#mark("pin", this.#pinOf(place), 9 * this.dot);
    for (const { path, isOver } of sightings) if (isOver) this.#mark("lost", path.at(-1), this.pixels(0.2, 7));
    for (const at of returns) this.#use("returns").draw(this, at);
    // A door or a panel is marked at its middle. A disc of its radius would cover open floor.
    for (const { kind, at, radius } of objects) {
      const isRound = kind !== "door" && kind !== "flat";
      this.#mark(kind, at, this.pixels(isRound ? radius : 0.2, kind === "unknown" ? 8 : 5));
    }
    for (const { at, visited } of stops) this.#mark(visited ? "visited" : "unvisited", at, this.pixels(0.12, 7));
    for (const { at } of found) this.#mark("found", at, this.pixels(0.45, 16));
    for (const { at } of people) this.#mark("person", at, this.pixels(this.floor.profile.evader_radius, 9));
  }

  #radiusOf({ radius }) {
    return this.pixels(radius, 8);
  }

  #paintTeam({ robots, way }) {
    for (const robot of robots) {
      this.#use(["absent", "out", "human", "fixed", "optimizer"].find((kind) => robot[kind]) ?? "robot");
      this.robot({ ...robot, hollow: robot.optimizer }, this.#radiusOf(robot));
      this.reserve([robot.x, robot.y], this.#radiusOf(robot));
    }
    if (way.length) this.#mark("mark", way.at(-1), 2.4 * this.#radiusOf(this.floor.profile));
  }

  /** The most important come first, since they take the free places. */
  #paintLabels(state, withCells) {
    const { robots, riders, found, objects, stops, places, sightings } = state;
    for (const { at } of found) this.label("Found", at, this.pixels(0.45, 18), PERSON, true);
    for (const { kind, label, at, radius } of objects) {
      if (kind === "unknown") this.label(label, at, this.pixels(radius, 9), INK, true);
    }
    for (const place of places ?? []) {
      if (place.at && needsCheck(place)) this.label(place.label, this.#pinOf(place), 9 * this.dot, INK, true);
    }
    for (const { name, at } of this.floor.links) {
      const rider = riders.find(({ riding }) => riding === name);
      this.label(rider ? `${name}: ${rider.name} is riding` : name, at, this.#linkRadius, rider?.colour ?? INK, true);
    }
    for (const { name, x, y, colour, absent, out, radius } of robots) {
      const fault = absent ? ": not guarding" : out ? ": out of action" : "";
      this.label(name + fault, [x, y], 1.4 * this.#radiusOf({ radius }), fault ? ALARM : colour, Boolean(fault));
    }
    for (const { path, isOver, until } of sightings) {
      if (isOver) this.label(`Last seen at ${seconds(until)}`, path.at(-1), this.pixels(0.2, 7), PERSON);
    }
    // An answer is for every part of a place, so each bears its name.
    for (const { label, parts, ...place } of places ?? []) {
      for (const at of parts.slice(needsCheck(place) ? 1 : 0)) this.label(label, at, 8 * this.dot, "#57606a");
    }
    for (const { label, at } of this.#areas(state)) if (label && !this.#isRagged) this.label(label, at, 6 * this.dot, ALARM);
    for (const { label, at } of stops) this.label(label, at, this.pixels(0.12, 7), INK);
    for (const { name, at } of this.floor.rooms) this.label(name, at, 0, "#57606a") || this.label(name, at, 12 * this.dot, "#57606a");
    if (withCells) for (const { label, at } of this.floor.cells) this.label(label, at, 0, "#57606a");
  }

  /** The outline of what a laser covers on the map, as far as the pixels that are free let it. */
  #view({ x, y, yaw, fov, range }, isFreePixel) {
    const { width } = this.image;
    const isFree = (px, py) => px >= 0 && px < width && isFreePixel(Math.floor(py) * width + Math.floor(px));
    const reach = this.pixels(range);
    const outline = fov < 360 ? [[x, y]] : [];
    for (let degrees = -fov / 2; degrees <= fov / 2; degrees += 1) {
      const [dx, dy] = [Math.cos, Math.sin].map((part) => part(yaw + (degrees * Math.PI) / 180));
      let far = 0;
      while (far < reach && isFree(x + dx * far, y + dy * far)) far += 0.5;
      outline.push([x + dx * far, y + dy * far]);
    }
    return outline;
  }
}
