"use strict";

const byId = (id) => document.getElementById(id);

/** Names come from users, so they only ever become text. `parent` is an element or its id. */
function append(parent, tag, text = "") {
  const child = Object.assign(document.createElement(tag), { textContent: text });
  (typeof parent === "string" ? byId(parent) : parent).append(child);
  return child;
}

/** Leaves an unchanged text alone, so that a screen reader does not repeat it. */
function say(id, text) {
  if (byId(id).textContent !== text) byId(id).textContent = text;
}

function listFacts(facts) {
  byId("facts").replaceChildren();
  for (const [name, value] of Object.entries(facts)) {
    append("facts", "dt", name);
    append("facts", "dd", value);
  }
}

function loadImage(src) {
  return new Promise((loaded, onerror) => {
    const image = Object.assign(new Image(), { onload: () => loaded(image), onerror, src });
  });
}
