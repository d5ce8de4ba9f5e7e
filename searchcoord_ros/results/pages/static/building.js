"use strict";
const SEARCHED_BELOW = 0.1; // m² that may be left of a searched room, as in its events
const CAPTION_DOTS = 30;

const percent = (left, all) => `${left ? Math.min(99, Math.floor(100 * (1 - left / (all || 1)))) : 100}%`;

/**
 * A scene for each floor. One of them is on the page's map, or else all are shown at a glance.
 * Whatever is drawn names its `floor` by number.
 */
class Building {
  #current = null; // the floor on the map, or null for all
  #symbols = new Set();
  #state = null;

  static async of(floors) {
    return new Building(floors, await Promise.all(floors.map(({ image }) => loadImage(image))));
  }

  constructor(floors, images) {
    this.floors = floors;
    this.scenes = floors.map((floor, at) => new Scene(images[at], floor, this.#symbols));
    for (const box of document.querySelectorAll("#layers input")) box.onchange = () => this.redraw();
    this.#addTabs();
    this.select(floors.length > 1 ? null : 0);
    const glance = byId("glance");
    glance.observer?.disconnect();
    glance.observer = new ResizeObserver(() => this.#drawGlance());
    glance.observer.observe(glance);
  }

  /** Puts these symbols in the legend before they are drawn, so that it keeps still in a replay. */
  announce(names) {
    for (const name of names) this.#symbols.add(name);
  }

  select(floor) {
    this.#current = floor;
    byId("glance").hidden = floor !== null;
    byId("scene").hidden = byId("tools").hidden = floor === null;
    [...byId("tabs").children].forEach((tab, at) => (tab.ariaPressed = String(at === (floor ?? -1) + 1)));
    this.scenes[floor]?.takeMap();
    this.redraw();
  }

  lookAt({ floor, at }, metres) {
    this.select(floor);
    this.scenes[floor].lookAt(at, metres);
  }

  redraw() {
    if (this.#state) this.draw(this.#state);
  }

  /** As `Scene.draw`, with the `changes` of each floor in a list. A robot that is `riding` a lift is on no floor. */
  draw(state) {
    this.#state = state;
    this.scenes.forEach((scene, floor) => scene.draw(this.#on(floor)));
    this.#drawGlance();
    this.scenes.forEach((scene, floor) => (byId("tabs").children[floor + 1].lastChild.textContent = this.#share(scene)));
    showLegend(this.#symbols);
  }

  /** A floor in a few words. */
  summary(floor) {
    const { robots, found, objects, places, stops } = this.#on(floor);
    const share = this.#share(this.scenes[floor]);
    const { part } = this.scenes[floor].floor;
    const open = [...objects, ...(places ?? [])].filter(needsCheck).length;
    return [
      found.length && "someone was found",
      part === "none" && "not searched",
      share && `${share}${part === "wing" ? " of the wing" : ""} searched`,
      stops.length && `${stops.filter(({ visited }) => visited).length} of ${stops.length} visited`,
      open && `${open} to check`,
      `${robots.length} searcher${robots.length === 1 ? "" : "s"}`,
    ].filter(Boolean).join(", ");
  }

  /** How far each named room is, by the stripes themselves. */
  rooms() {
    const open = [...this.#state.objects, ...(this.#state.places ?? [])].filter(needsCheck);
    return this.scenes.flatMap((scene, floor) =>
      (scene.contaminated ? scene.floor.rooms : []).map(({ name, at, runs }) => {
        const [left, all] = scene.contaminated.among(runs);
        const isSearched = left * (scene.contaminated.side * scene.frame.resolution) ** 2 < SEARCHED_BELOW;
        const checks = open.filter((each) => each.floor === floor && each.room === name).length;
        if (!isSearched) return { floor, name, at, state: "left", words: percent(left, all) };
        return { floor, name, at, state: checks ? "doubted" : "searched", words: checks ? "check" : "searched" };
      }),
    );
  }

  #share({ contaminated, floor }) {
    return contaminated && floor.part !== "none" && !this.#state.stops?.length ? percent(...contaminated.among(floor.searchable)) : "";
  }

  #on(floor) {
    const state = this.#state;
    const own = (things) => things?.filter((each) => each.floor === floor) ?? [];
    const lists = ["people", "found", "stops", "objects", "sightings", "belief"].map((name) => [name, own(state[name])]);
    return {
      ...Object.fromEntries(lists),
      robots: own(state.robots).filter(({ riding }) => !riding),
      riders: state.robots.filter(({ riding }) => riding),
      places: state.places ? own(state.places) : null,
      changes: state.changes[floor],
      returns: state.returns ?? [],
      way: state.way?.floor === floor ? state.way.points : [],
      focus: state.way?.floor === floor ? state.focus : null,
    };
  }

  #addTabs() {
    byId("tabs").hidden = this.floors.length < 2;
    byId("tabs").replaceChildren();
    byId("glance").replaceChildren();
    append("tabs", "button", "All floors", { onclick: () => this.select(null) });
    this.floors.forEach(({ name }, floor) => {
      const onclick = () => this.select(floor);
      append(append("tabs", "button", name, { onclick }), "small");
      const figure = append("glance", "button", "", { onclick, title: "Show this floor alone" });
      const caption = append(figure, "span");
      append(caption, "b", name);
      append(caption, "span");
      append(figure, "canvas");
    });
  }

  #drawGlance() {
    if (this.#current !== null || !this.#state) return;
    const glance = byId("glance");
    glance.style.setProperty("--columns", this.#columns(glance.clientWidth, glance.clientHeight));
    this.scenes.forEach((scene, floor) => {
      const [caption, canvas] = glance.children[floor].children;
      caption.lastChild.textContent = this.summary(floor);
      scene.drawOn(canvas, [canvas.clientWidth, canvas.clientHeight]);
    });
  }

  /** The number in which the floors come out largest. */
  #columns(width, height) {
    const scaleIn = (columns) => {
      const high = height / Math.ceil(this.scenes.length / columns) - CAPTION_DOTS;
      return this.scenes.reduce((sum, { image }) => sum + Math.min(width / columns / image.width, high / image.height), 0);
    };
    return this.scenes.map((_, at) => at + 1).reduce((best, each) => (scaleIn(each) > scaleIn(best) ? each : best));
  }
}
