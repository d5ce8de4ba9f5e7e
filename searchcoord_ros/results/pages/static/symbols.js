"use strict";

const area = (label, style) => ({
  label,
  style,
  draw: (view, at, radius) => view.square(at, radius, style(view)),
});
const line = (label, style) => ({
  label,
  style: () => style,
  draw: (view, [x, y], radius) => view.lines([[[x - radius, y], [x + radius, y]]], style),
});
const point = (label, draw) => ({ label, draw });
const searcher = (label, look) => point(label, (view, [x, y], r) => view.robot({ x, y, yaw: null, ...look }, 0.85 * r));
const unseen = (label, stroke, degrees) =>
  area(`Not searched: ${label}`, (view) => ({ fill: view.stripes(stroke, "#ffffff80", degrees), stroke, width: 1.5, dashes: [4, 3] }));

/** What each thing looks like. The map and its legend are both drawn from this table. */
const SYMBOLS = {
  contaminated: area("Someone could be here", (view) => ({ fill: view.stripes("#ee8b36", "#fbcfa3", 45) })),
  view: area("In view", () => ({ fill: "#3b9ae1", alpha: 0.25 })),
  added: area("Seen, but not on the map", () => ({ fill: "#1546d8" })),
  removed: area("On the map, but gone", () => ({ fill: "#8ce0b4" })),
  keepout: area("Keepout for robots", (view) => ({ fill: view.stripes("#a4133c70", "#0000", -45), stroke: "#a4133c", width: 2 })),
  blind: unseen("no robot can look", ALARM, 90),
  sealed: unseen("no way in", "#57606a", 0),
  excluded: unseen("excluded", "#2c7bb6", 0),
  grey: unseen("barely mapped", "#8a6100", 90),
  patch: unseen("not mapped", "#8a6100", 0),
  opening: line("Opening to unmapped space", { stroke: ALARM, width: 5 }),
  place: area("Place to check", (view) => ({ fill: view.stripes("#e0a800", "#fff3bfa0", -45), stroke: INK, width: 2 })),
  vouched: area("Place that is answered for", () => ({ fill: "#afb8c150", stroke: "#57606a", width: 1.5, dashes: [4, 3] })),
  pin: point("Where to check", (view, at, r) => {
    view.disc(at, 1.9 * r, { fill: "#ffd43b", alpha: 0.45 });
    view.diamond(at, r, { fill: "#ffd43b", stroke: INK, width: 2 });
    view.text("!", at, INK);
  }),
  lift: point("Lift", (view, [x, y], r, rider) => {
    view.square([x, y], r, { fill: rider?.colour ?? "#fff", stroke: INK, width: 1.5 });
    const arrows = [1, -1].map((up) => [[x - r / 2, y + (up * r) / 6], [x, y + 0.75 * up * r], [x + r / 2, y + (up * r) / 6]]);
    view.polygon(arrows, { fill: rider ? "#fff" : INK });
  }),
  stairs: point("Stairs", (view, [x, y], r) => {
    view.square([x, y], r, { fill: "#fff", stroke: INK, width: 1.5 });
    const steps = [[-3, -3], [-3, -1], [-1, -1], [-1, 1], [1, 1], [1, 3], [3, 3], [3, -3]];
    view.polygon([steps.map(([a, b]) => [x + (a * r) / 4.4, y + (b * r) / 4.4])], { fill: INK });
  }),
  plan: line("Planned way", { stroke: NEUTRAL, width: 2, dashes: [5, 4] }),
  trail: line("Last 30 s", { stroke: NEUTRAL, width: 2, alpha: 0.55 }),
  way: line("Your way", { stroke: INK, width: 4 }),
  mark: point("Your mark", (view, at, r) => [0.65, 1].forEach((far) => view.disc(at, far * r, { stroke: INK, width: 2 }))),
  robot: searcher("Robot", {}),
  optimizer: searcher("Optimizer", { hollow: true }),
  human: searcher("Human searcher", { human: true }),
  fixed: searcher("Fixed laser", { fixed: true }),
  absent: searcher("Not guarding", { absent: true }),
  out: searcher("Out of action, but its laser guards", { out: true }),
  belief: point("Belief: larger is likelier", (view, at, r) => view.disc(at, r, { fill: `${PERSON}40`, stroke: PERSON })),
  person: point("Simulated person", (view, at, r) => view.diamond(at, r, { fill: PERSON, stroke: "#fff", width: 1.5 })),
  found: point("Person found", (view, at, r) => view.disc(at, r, { fill: `${PERSON}30`, stroke: PERSON, width: 3 })),
  sighting: line("Where someone was seen to go", { stroke: PERSON, width: 2.5 }),
  lost: point("Last seen", (view, at, r) => view.disc(at, r, { fill: "#fff", stroke: PERSON, width: 2.5, dashes: [3, 2] })),
  scan: point("Laser return", (view, at) => view.square(at, 1.5 * view.dot, { fill: "#00a3d9" })),
  returns: point("Unexplained return", (view, at) => view.square(at, 2 * view.dot, { fill: ALARM })),
  unvisited: point("Target", (view, at, r) => view.disc(at, 0.8 * r, { fill: "#fff", stroke: INK, width: 2 })),
  visited: point("Visited", (view, [x, y], r) => {
    view.disc([x, y], r, { fill: "#1a7f37" });
    view.lines([[[x - r / 2, y], [x - r / 8, y - 0.4 * r], [x + r / 2, y + 0.4 * r]]], { stroke: "#fff", width: 2 });
  }),
  unknown: point("Object that could be a person", (view, at, r) => {
    view.disc(at, r, { fill: "#ffd43b", stroke: INK, width: 2 });
    view.text("?", at, INK);
  }),
  thin: point("Object too thin for a person", (view, at, r) => view.disc(at, 0.6 * r, { fill: "#57606a" })),
  flat: point("Flat panel", (view, at, r) => view.diamond(at, 0.7 * r, { fill: "#afb8c1", stroke: "#57606a", width: 1.5 })),
  thing: point("Object that is no person", (view, at, r) => view.disc(at, r, { fill: "#afb8c1", stroke: "#57606a", width: 2 })),
  door: point("Shut door", (view, at, r) => view.square(at, 0.7 * r, { fill: "#b08968", stroke: INK, width: 1.5 })),
  arrived: searcher("Robot at its goal", { hollow: true }),
  goal: point("Goal", (view, at, r) => view.disc(at, 0.45 * r, { stroke: "#1a7f37", width: 1.5 })),
  guide: point("Guide", (view, at) => view.diamond(at, 5 * view.dot, { fill: PERSON, stroke: "#fff" })),
};

/** A small picture of whatever `draw(view, point, radius)` draws. */
function swatch(parent, draw) {
  const view = new Drawing(append(parent, "canvas", "", { className: "swatch" }));
  view.begin([20, 20], [0, 0], 1);
  draw(view, [0, 0], 8);
}

/** Lists those symbols whose names are in the set `shown`. */
function showLegend(shown) {
  const names = Object.keys(SYMBOLS).filter((name) => shown.has(name));
  refill("legend", names, (list) => {
    for (const name of names) {
      const item = append(list, "li");
      swatch(item, SYMBOLS[name].draw);
      item.append(SYMBOLS[name].label);
    }
  });
}
