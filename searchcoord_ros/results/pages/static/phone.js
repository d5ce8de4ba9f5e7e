"use strict";

const SURROUNDINGS = 4; // m round the way
const SETTLING_MS = 700; // A finger on its way down meant the instruction before.
let shown = { number: null, since: 0 };

const answer = (reply) => tell("answer", { number: shown.number, reply });
byId("here").onclick = () => answer("here");
byId("blocked").onclick = () => answer("blocked");
byId("found").onclick = () => confirm("Have you found someone? The operator is told at once.") && answer("found");
// It has a button of its own, or "I must leave" would turn into it under a finger.
byId("unsure").onclick = () => confirm("That ends the search for good, with no all-clear. Go on?") && answer("blocked");

function noticeOf({ phase, roll_call }, isAsked) {
  if (phase === "paused") return `The search is paused. ${isAsked ? "Your answer can wait." : "Keep to this instruction."}`;
  return isAsked && roll_call !== null ? `Answer within ${seconds(roll_call)}, or there is no all-clear.` : "";
}

follow((state, building) => {
  const { name, own, title, detail, number, floor, way, replies, buttons, step } = state.instruction;
  const isNew = number !== shown.number;
  if (isNew) {
    shown = { number, since: performance.now() };
    say("refusal", "");
    if (navigator.userActivation?.hasBeenActive) navigator.vibrate?.(200);
  }
  document.title = title;
  document.body.dataset.status = state.final || state.phase === "paused" ? state.phase : step;
  say("name", name);
  say("title", title);
  say("detail", detail);

  const isAsked = step === "confirm";
  const settled = performance.now() - shown.since > SETTLING_MS;
  say("notice", noticeOf(state, isAsked));
  for (const [reply, words] of Object.entries(buttons)) say(reply, words);
  byId("here").disabled = !(settled && replies.includes("here"));
  byId("blocked").disabled = !(settled && replies.includes("blocked")) || isAsked;
  byId("found").disabled = !replies.includes("found");
  byId("unsure").hidden = byId("unsure").disabled = !isAsked;

  const scene = building.scenes[floor];
  const focus = way.length && !byId("whole").checked ? scene.around(way, SURROUNDINGS) : null;
  const robots = state.team.map((each) => ({ ...each, plan: [], name: each.number === own ? "You" : each.name }));
  building.draw({ ...liveLayers(state), robots, way: { floor, points: way }, focus });
  // A view that was moved for the last instruction must not hide the new way.
  if (isNew) {
    building.select(floor);
    scene.fit();
  }
  byId("whole").onchange = () => scene.fit();
});
