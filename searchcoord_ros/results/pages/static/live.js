"use strict";

const POLL_MS = 400;
const DEADLINE_MS = 8000;
const STALE_SECONDS = 5;
const REFUSAL_MS = 10_000;
let refusalTimer;

/** The token follows the "#" of the link, which browsers send nowhere by themselves. */
async function ask(path, body, deadline = DEADLINE_MS) {
  const headers = { "X-Searchcoord-Token": location.hash.slice(1) || "none" };
  const posting = body && { method: "POST", body: JSON.stringify(body) };
  const response = await fetch(`api/${path}`, { headers, signal: AbortSignal.timeout(deadline), ...posting });
  const answer = await response.json();
  if (!response.ok) throw Object.assign(new Error(answer.error), { refused: true });
  return answer;
}

/** Says on the page why a request did not work, for long enough to read it. Returns whether it did. */
async function tell(path, body) {
  say("refusal", "");
  clearTimeout(refusalTimer);
  try {
    await ask(path, body);
    return true;
  } catch (error) {
    say("refusal", error.refused ? `Refused: ${error.message}.` : "That may not have got through. Try again.");
    refusalTimer = setTimeout(() => say("refusal", ""), REFUSAL_MS);
    return false;
  }
}

/** Calls `show(state, building)` with every state. It never gives up, so it also reconnects. */
async function follow(show) {
  let building, state;
  window.onhashchange = () => location.reload();
  for (;;) {
    let trouble = "";
    try {
      const next = await ask("state");
      if (next.run !== state?.run) {
        building = await Building.of(await ask("floor"));
        for (const part of document.querySelectorAll("aside *")) part.filledWith = null;
      }
      state = next;
      building.scenes.forEach((scene, floor) => scene.contaminated.set(state.dirty[floor]));
      await show(state, building);
      if (state.age > STALE_SECONDS && !state.closed) trouble = `No news from the team for ${state.age.toFixed(0)} s.`;
    } catch (error) {
      if (error.refused) trouble = `Refused: ${error.message}.`;
      else if (state?.closed) trouble = "The console has closed. This was its last word.";
      else trouble = "No connection, so this page is out of date. Trying again.";
    }
    say("link", trouble);
    document.body.classList.toggle("stale", Boolean(trouble) && !state?.closed);
    await pause();
  }
}

const pause = () => new Promise((done) => setTimeout(done, POLL_MS));

/** What the console and the phones draw alike. */
function liveLayers({ team, everyone, stops, objects, places, changes }) {
  return { robots: team, found: everyone, stops, objects, places, changes };
}
