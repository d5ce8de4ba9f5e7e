"use strict";

const between = ([x0, y0], [x1, y1], share) => [x0 + (x1 - x0) * share, y0 + (y1 - y0) * share];
const bearing = ([x0, y0], [x1, y1]) => Math.atan2(y1 - y0, x1 - x0);
const lane = (from, to) => [data.points[from], ...(data.bends[`${from} ${to}`] ?? []), data.points[to]];

/** Where a robot is at a time between two steps, or null while it is off the roadmap. */
function locate({ path, enters, goal }, time, number) {
  const last = path.length - 1;
  const since = time - enters;
  if (last < 0 || since < 0 || (data.leaves && path[last] === goal && since > last)) return null;
  const step = Math.min(Math.floor(since), last);
  const corners = lane(path[step], path[Math.min(step + 1, last)]);
  const along = ((since - step) % 1) * (corners.length - 1);
  const [from, to] = corners.slice(Math.floor(along));
  const [x, y] = between(from, to, along % 1);
  const yaw = from === to ? null : bearing(from, to);
  return { number, x, y, yaw, path, step, goal, arrived: step === last && path[last] === goal };
}

function drawRoadmap(view) {
  view.lines(data.lanes.map(([from, to]) => lane(from, to)), { stroke: "#b6bcc4" });
  const arrows = data.lanes.filter(([, , twoWay]) => !twoWay).map(([from, to]) => {
    const [tip, turn] = [between(data.points[from], data.points[to], 0.6), bearing(data.points[to], data.points[from])];
    const barb = (side) => [tip[0] + 6 * view.dot * Math.cos(turn + side), tip[1] + 6 * view.dot * Math.sin(turn + side)];
    return [barb(0.5), tip, barb(-0.5)];
  });
  view.lines(arrows, { stroke: "#57606a" });
  if (data.lanes.length) for (const at of data.points) view.disc(at, 1.5 * view.dot, { fill: "#8c959f" });
  for (const at of data.guides) SYMBOLS.guide.draw(view, at);
}

function drawRobots(view, time) {
  const radius = view.pixels(data.radius, 2);
  const robots = data.robots.map((robot, at) => locate(robot, time, at + 1)).filter(Boolean);
  for (const { path, step, goal, x, y } of robots.filter(({ arrived }) => !arrived)) {
    SYMBOLS.goal.draw(view, data.points[goal], radius);
    if (!byId("ahead").checked) continue;
    const ahead = path.slice(step + 1).flatMap((to, at, rest) => (at ? lane(rest[at - 1], to) : [data.points[to]]));
    view.lines([[[x, y], ...ahead]], { stroke: NEUTRAL, alpha: 0.5 });
  }
  for (const robot of robots) view.robot({ ...robot, hollow: robot.arrived }, radius);
}

function show(view, time) {
  view.show(() => {
    drawRoadmap(view);
    drawRobots(view, time);
  });
  const done = data.robots.filter(({ path, enters, goal }) => path.at(-1) === goal && enters + path.length - 1 <= time);
  say("clock", `Step ${Math.floor(time)}, ${done.length} of ${data.robots.length} arrived`);
}

document.title = `Route replay: ${data.status}`;
showStatus(data.status, `${sentence(data.message)}.`);
showLegend(new Set(["robot", "arrived", "goal", data.guides.length && "guide"]));
listFacts(data.facts);
loadImage(data.image).then((image) => {
  const view = new MapView(image, data.frame);
  view.takeMap();
  const seek = play(data.end, data.status === "solved" ? 0 : data.end, (time) => show(view, time));
  byId("ahead").onchange = () => seek();
});
