"use strict";

const TRAIL_SECONDS = 30;
const FIND_SECONDS = 0.75; // A tracked person is reported twice a second.

/** Keeps a floor's contaminated blocks at any time. Each stage flips some, so it also undoes itself. */
function stageSeeker(stages, blocks) {
  let applied = 0;
  return (time) => {
    const wanted = indexAt(stages, time, ([from]) => from) + 1;
    while (applied < wanted) blocks.flip(stages[applied++][1]);
    while (applied > wanted) blocks.flip(stages[--applied][1]);
  };
}

/** The value of the last of these `[time, value]` pairs that has begun. */
const valueAt = (pairs, time) => pairs[indexAt(pairs, time, ([from]) => from)][1];

function robotsAt(time) {
  const frame = indexAt(data.times, time);
  return data.robots.map(({ points, yaws, stays, ...robot }, at) => {
    const activity = valueAt(data.timeline.lanes[at].spans, time);
    const { floor, riding, first } = valueAt(stays, frame);
    const [x, y] = points[frame];
    const scans = data.scans[at] ?? [];
    const scan = scans[indexAt(scans, time, (each) => each.time)];
    const trail = points.slice(Math.max(first, indexAt(data.times, time - TRAIL_SECONDS)), frame + 1);
    return { ...robot, absent: activity === "absent", out: activity === "out", floor, riding, scan, x, y, yaw: yaws[frame], trail };
  });
}

/** Each person's way so far. */
function sightingsAt(time) {
  return data.sightings.filter(({ times }) => times[0] <= time).map(({ floor, times, points }) => {
    const until = times.at(-1);
    return { floor, until, isOver: time - until >= FIND_SECONDS, path: points.slice(0, indexAt(times, time) + 1) };
  });
}

/** A search's finds stay. A tracked person is shown while in view. */
function foundAt(time, sightings) {
  const inView = sightings.filter(({ isOver }) => !isOver).map(({ floor, path }) => ({ floor, at: path.at(-1) }));
  return [...data.everyone.filter(({ since }) => since <= time), ...inView];
}

/** The end also shows what was said in a review after it. */
function during(time) {
  const moment = time < data.timeline.end ? time : Infinity;
  return ({ since, until }) => since <= moment && (until === null || moment < until);
}

function changesAt(time) {
  return data.patches.map((all) => {
    const patches = all.filter(during(time));
    const pixelsOf = (wanted) => patches.flatMap(({ kind, pixels }) => (kind === wanted ? pixels : []));
    return { added: pixelsOf("added"), removed: pixelsOf("removed") };
  });
}

function progressAt(time, stops, objects, places) {
  const { curve } = data.timeline;
  const words = [seconds(time)];
  if (stops.length) words.push(`${stops.filter(({ visited }) => visited).length} of ${stops.length} visited`);
  else if (curve.length) words.push(`${squareMetres(valueAt(curve, time))} left`);
  const suspects = objects.filter(({ kind }) => kind === "unknown").length;
  if (suspects) words.push(`${suspects} object${suspects > 1 ? "s" : ""} to check`);
  const unchecked = places?.filter(needsCheck).length;
  if (unchecked) words.push(`${unchecked} place${unchecked > 1 ? "s" : ""} to check`);
  return words.join(", ");
}

function addTick(item, { label }) {
  append(item, "input", "", { type: "checkbox", ariaLabel: `${label} is checked` });
}

function start(building) {
  const { end } = data.timeline;
  const seekers = building.scenes.map((scene, floor) => {
    if (!data.stages[floor].length) scene.contaminated = null;
    return scene.contaminated && stageSeeker(data.stages[floor], scene.contaminated);
  });
  building.announce(data.symbols);

  function show(time) {
    const frame = indexAt(data.times, time);
    const stops = data.stops.map((stop) => ({ ...stop, visited: stop.since !== null && stop.since <= time }));
    const objects = data.objects.filter(during(time));
    const places = time < end ? null : data.places;
    const sightings = sightingsAt(time);
    for (const seeker of seekers) seeker?.(time);
    building.draw({
      robots: robotsAt(time),
      people: data.people.map(({ stays, points }) => ({ floor: valueAt(stays, frame).floor, at: points[frame] })),
      found: foundAt(time, sightings),
      sightings,
      objects,
      places,
      changes: changesAt(time),
      returns: data.returns[frame] ?? [],
      stops,
    });
    if (!stops.length) showRooms(building);
    const midway = document.body.classList.toggle("midway", time < end);
    say("status", midway ? "replay" : data.outcome);
    say("clock", progressAt(time, stops, objects, places));
  }

  const seek = play(end, end, show);
  const listed = [...data.findings, ...data.objects.filter(during(end)), ...(data.places ?? []), ...data.left, ...data.stops];
  const showEntry = (entry) => {
    seek(end);
    building.lookAt(entry);
  };
  const showEvent = (event) => {
    seek(event.time);
    lookAtEvent(building, event, robotsAt(event.time));
  };
  showChecklist(listed, building, showEntry, addTick);
  showTimeline(data.timeline, showEvent, seek);
  byId("tracks").onclick = ({ clientX }) => {
    const { left, width } = byId("marks").getBoundingClientRect();
    seek((end * (clientX - left)) / width);
  };
  window.onbeforeprint = () => {
    seek(end);
    drawSheets(building);
  };
}

document.title = `Search report: ${data.outcome}`;
showStatus(data.outcome, data.message);
say("date", data.date);
byId("simulated").hidden = !data.simulated;
byId("print").onclick = () => print();
listFacts(data.facts);
byId("show-cells").parentNode.hidden = !data.floors.some(({ cells }) => cells.length);
for (const note of data.notes) append("notes", "li", note);
byId("notes-panel").hidden = !data.notes.length;
Building.of(data.floors).then(start);
