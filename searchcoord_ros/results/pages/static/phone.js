"use strict";

const SURROUNDINGS = 4; // m round the way
const SETTLING_MS = 700; // A finger on its way down meant the instruction before.
let shown = { number: null, since: 0 };

const answer = (reply) => tell("answer", { number: shown.number, reply });
byId("here").onclick = () => answer("here");
byId("blocked").onclick = () => answer("blocked");
byId("found").onclick = () => confirm("Have you found someone? That ends the search.") && answer("found");

follow((state, scene) => {
  const { name, own, title, detail, number, way, replies, buttons, step } = state.instruction;
  const isNew = number !== shown.number;
  if (isNew) {
    shown = { number, since: performance.now() };
    say("refusal", "");
    if (navigator.userActivation?.hasBeenActive) navigator.vibrate?.(200);
  }
  document.title = title;
  document.body.dataset.status = state.final ? state.phase : step;
  say("name", name);
  say("title", title);
  say("detail", detail);
  for (const [reply, words] of Object.entries(buttons)) say(reply, words);
  const settled = performance.now() - shown.since > SETTLING_MS;
  byId("here").disabled = !(settled && replies.includes("here"));
  for (const reply of ["blocked", "found"]) byId(reply).disabled = !replies.includes(reply);
  const focus = way.length && !byId("whole").checked ? scene.around(way, SURROUNDINGS) : null;
  const robots = state.team.map((each) => ({ ...each, plan: [], name: each.number === own ? "You" : each.name }));
  scene.draw({ ...liveLayers(state), robots, way, focus });
  // A view that was moved for the last instruction must not hide the new way.
  if (isNew) scene.fit();
  byId("whole").onchange = () => scene.fit();
});
