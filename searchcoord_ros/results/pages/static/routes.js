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

function drawRoadmap(drawing) {
  drawing.shape(data.lanes.map(([from, to]) => lane(from, to)), null, "#b6bcc4", [], false);
  const arrows = data.lanes.filter(([, , twoWay]) => !twoWay).map(([from, to]) => {
    const [tip, turn] = [between(data.points[from], data.points[to], 0.6), bearing(data.points[to], data.points[from])];
    const barb = (side) => [tip[0] + 6 * drawing.dot * Math.cos(turn + side), tip[1] + 6 * drawing.dot * Math.sin(turn + side)];
    return [barb(0.5), tip, barb(-0.5)];
  });
  drawing.shape(arrows, null, "#57606a", [], false);
  if (data.lanes.length) for (const point of data.points) drawing.disc(point, 1.5 * drawing.dot, "#8c959f", null, 1);
  for (const point of data.guides) drawing.diamond(point, 5 * drawing.dot);
}

function show(drawing, time) {
  drawing.begin();
  drawRoadmap(drawing);
  const radius = drawing.size(data.radius, 2);
  const robots = data.robots.map((robot, at) => locate(robot, time, at + 1)).filter(Boolean);
  for (const { path, step, goal, arrived, x, y } of robots) {
    if (!arrived) drawing.disc(data.points[goal], radius * 0.45, null, "#1a7f37", 1.5);
    if (arrived || !byId("ahead").checked) continue;
    const ahead = path.slice(step + 1).flatMap((to, at, rest) => (at ? lane(rest[at - 1], to) : [data.points[to]]));
    drawing.shape([[[x, y], ...ahead]], null, "#0b5cad80", [], false);
  }
  for (const robot of robots) drawing.robot(robot, radius, robot.arrived);
  const done = data.robots.filter(({ path, enters, goal }) => path.at(-1) === goal && enters + path.length - 1 <= time);
  byId("clock").textContent = `Step ${Math.floor(time)}, ${done.length} of ${data.robots.length} arrived`;
}

document.title = `Route replay: ${data.status}`;
Object.assign(byId("outcome"), { textContent: data.status, className: data.status === "solved" ? "cleared" : "incomplete" });
byId("message").textContent = `${data.message[0].toUpperCase()}${data.message.slice(1)}.`;
byId("guides").hidden = !data.guides.length;
listFacts(data.facts);
loadImage(data.image).then((image) => {
  const drawing = new Drawing(byId("scene"), image, data.resolution);
  byId("ahead").onchange = play(data.end, data.status === "solved" ? 0 : data.end, (time) => show(drawing, time));
});
