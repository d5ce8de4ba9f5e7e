"use strict";

const byId = (id) => document.getElementById(id);
const seconds = (time) => `${time.toFixed(0)} s`;
const squareMetres = (area) => `${area.toFixed(area < 10 ? 2 : 0)} m²`;
const sentence = (text) => text.charAt(0).toUpperCase() + text.slice(1);

/** Names come from users, so they only ever become text. `parent` is an element or its id. */
function append(parent, tag, textContent = "", properties = {}) {
  const child = Object.assign(document.createElement(tag), { textContent }, properties);
  (typeof parent === "string" ? byId(parent) : parent).append(child);
  return child;
}

/** Leaves an unchanged text alone, so that a screen reader does not repeat it. */
function say(id, text) {
  if (byId(id).textContent !== text) byId(id).textContent = text;
}

const HOLD_MS = 10_000;
let pointedAt = -Infinity; // when the mouse last moved over the side's lists

// A list that grew under the pointer would put another row there, just before the click.
document.addEventListener("pointermove", ({ target, pointerType }) => {
  pointedAt = pointerType === "mouse" && target.closest?.("aside .steady") ? performance.now() : -Infinity;
});
for (const ending of ["click", "pointerleave"]) document.documentElement.addEventListener(ending, () => (pointedAt = -Infinity));

/** A part that scrolls says so while it has more below. */
function hintAtMore() {
  for (const part of document.querySelectorAll(".scrolls")) {
    part.classList.toggle("has-more", part.scrollHeight - part.scrollTop - part.clientHeight > 4);
  }
}
for (const change of ["scroll", "resize"]) window.addEventListener(change, hintAtMore, true);

/** Empties and fills an element only if `content` has changed, so that focus and clicks survive. */
function refill(id, content, fill) {
  const element = byId(id);
  const key = JSON.stringify(content);
  const isHeld = element.filledWith && element.matches(".steady") && performance.now() - pointedAt < HOLD_MS;
  if (element.filledWith === key || isHeld) return;
  element.filledWith = key;
  element.replaceChildren();
  fill(element);
  requestAnimationFrame(hintAtMore);
}

function listFacts(facts) {
  refill("facts", facts, (list) => {
    for (const [name, value] of Object.entries(facts)) {
      const fact = append(list, "div");
      append(fact, "dt", name);
      append(fact, "dd", value);
    }
  });
}

/** The heading and the colour of the page's top bar. */
function showStatus(status, message) {
  say("status", status);
  say("message", message);
  document.body.dataset.status = status;
}

function loadImage(src) {
  return new Promise((loaded, onerror) => {
    const image = Object.assign(new Image(), { onload: () => loaded(image), onerror, src });
  });
}

/** The index of the last of `items` whose time is not after `time`, or 0. They are in order. */
function indexAt(items, time, timeOf = (item) => item) {
  let [low, high] = [0, items.length - 1];
  while (low < high) {
    const middle = Math.ceil((low + high) / 2);
    if (timeOf(items[middle]) <= time) low = middle;
    else high = middle - 1;
  }
  return low;
}
