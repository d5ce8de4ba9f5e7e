"use strict";

const EVENT_SIGNS = { plan: "◆", team: "◇", room: "□", fault: "✕", recovery: "▲", pause: "‖", object: "?", thing: "○", visit: "✓", find: "●", end: "■" };
const ACTIVITIES = { driving: "driving", waiting: "waiting", absent: "not guarding", out: "out of action", riding: "in a lift" };

function appendShape(parent, tag, attributes) {
  const shape = parent.appendChild(document.createElementNS("http://www.w3.org/2000/svg", tag));
  for (const [name, value] of Object.entries(attributes)) shape.setAttribute(name, value);
  return shape;
}

/** A row of the timeline. Its picture spans `end` seconds across, and 1 from top to bottom. */
function appendTrack(parent, name, end, figure) {
  const row = append(parent, "div", "", { className: "row" });
  append(row, "span", name, { title: name });
  const picture = appendShape(row, "svg", { viewBox: `0 0 ${end} 1`, preserveAspectRatio: "none" });
  append(row, "span", figure);
  return picture;
}

function appendCurve(parent, curve, end) {
  const most = Math.max(...curve.map(([, left]) => left)) || 1;
  const steps = curve.map(([time, left]) => `H${time}V${1 - left / most}`).join("");
  const picture = appendTrack(parent, "Area left", end, `of ${squareMetres(most)}`);
  picture.parentNode.classList.add("curve");
  appendShape(picture, "path", { d: `M0 1V${1 - curve[0][1] / most}${steps}H${end}V1` });
}

function appendLane(parent, { name, colour, spans, driving, guarding }, end) {
  const fixed = guarding !== null;
  const words = fixed ? { ...ACTIVITIES, waiting: "guarding" } : ACTIVITIES;
  const share = fixed ? `${Math.round(100 * guarding)}% guarding` : `${Math.round(100 * driving)}% moving`;
  const picture = appendTrack(parent, name, end, share);
  picture.parentNode.style.color = colour;
  spans.forEach(([from, activity], at) => {
    const to = spans[at + 1]?.[0] ?? end;
    const span = appendShape(picture, "rect", { x: from, width: Math.max(0, to - from), height: 1, class: activity });
    appendShape(span, "title", {}).textContent = `${name}: ${words[activity]} from ${seconds(from)} to ${seconds(to)}`;
  });
}

/**
 * Draws what `Timeline` gives in Python. A click on an event calls `show(event)`. With `seek` it is a
 * replay, and a click on a mark calls that.
 */
function showTimeline({ end, curve, lanes, events }, show, seek) {
  const length = end || 1;
  refill("marks", [length, events], (marks) => {
    for (const { time, kind, text } of events) {
      const mark = append(marks, "span", EVENT_SIGNS[kind], { className: `sign ${kind}`, title: `${seconds(time)}: ${text}` });
      mark.style.left = `${(100 * Math.min(time, length)) / length}%`;
      if (seek) mark.onclick = () => seek(time);
    }
  });
  refill("tracks", [length, curve, lanes], (tracks) => {
    if (curve.length) appendCurve(tracks, curve, length);
    for (const lane of lanes) appendLane(tracks, lane, length);
  });
  say("end", seconds(end));

  // A live log has its news on top.
  refill("events", events, (list) => {
    for (const event of seek ? events : [...events].reverse()) {
      const { time, kind, text, at, member } = event;
      const leadsSomewhere = seek || at || member !== null;
      const entry = append(append(list, "li", "", { className: kind }), leadsSomewhere ? "button" : "div");
      append(entry, "time", seconds(time));
      append(entry, "span", EVENT_SIGNS[kind], { className: `sign ${kind}`, ariaHidden: "true" });
      append(entry, "span", text);
      if (leadsSomewhere) entry.onclick = () => show(event);
    }
  });
}

/** Brings an event's place into view, or else the searcher that it is about. */
function lookAtEvent(building, event, robots) {
  const robot = robots[event.member];
  if (event.at || robot) building.lookAt(event.at ? event : { floor: robot.floor, at: [robot.x, robot.y] }, 12);
}
