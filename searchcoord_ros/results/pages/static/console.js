"use strict";

const minutes = (seconds) => `${Math.floor(seconds / 60)}:${String(Math.floor(seconds % 60)).padStart(2, "0")}`;
const ago = (seconds) => (seconds === null ? "never" : `${seconds.toFixed(seconds < 10 ? 1 : 0)} s ago`);
let listed = "";

function showControls({ phase, final, deadlock }) {
  byId("start").disabled = phase !== "waiting";
  byId("pause").disabled = phase === "waiting" || final;
  byId("pause").hidden = phase === "paused";
  byId("resume").hidden = phase !== "paused";
  byId("stop").disabled = final;
  byId("proceed").hidden = !deadlock;
}

function showTeam({ team, phones }) {
  byId("team").replaceChildren();
  for (const { number, name, status, age, human } of team) {
    const row = append("team", "tr");
    append(row, "td", human ? `${number}: ${name}` : name);
    append(row, "td", status);
    append(row, "td", human ? `${ago(age)}; phone ${ago(phones[name])}` : ago(age));
  }
}

/** These hold the keyboard's focus, so they are rebuilt only when they change. */
function showLists({ phase, options, pick, links, weighing }) {
  byId("front").hidden = phase !== "waiting" || !(options.length || weighing);
  say("weighing", weighing ? "Looking for more plans…" : "No other plan was found that is better on either count.");
  if (listed === (listed = JSON.stringify([options, pick, links]))) return;
  byId("options").replaceChildren();
  for (const option of options) {
    const label = append("options", "label");
    Object.assign(append(label, "input"), { type: "radio", name: "pick", checked: option.pick === pick });
    label.firstChild.onchange = async () => {
      await tell("command", { name: "pick", pick: option.pick });
      listed = "";
    };
    const roles = option.optimizers ? `; ${option.optimizers} optimizing` : "";
    const own = option.pick ? "" : " (the team's own)";
    label.append(` Clears in ${minutes(option.worst)}, finds in ${option.expected.toFixed(0)} s on average${roles}${own}`);
  }
  byId("links").replaceChildren();
  for (const [name, path] of Object.entries(links)) {
    const { href } = new URL(path, location.href);
    Object.assign(append(append("links", "li", `Link for ${name}: `), "a", href), { href, target: "_blank" });
  }
}

for (const name of ["start", "pause", "resume", "proceed"]) byId(name).onclick = () => tell("command", { name });
byId("stop").onclick = () => confirm("End the search? It cannot be taken up again.") && tell("command", { name: "stop" });

follow((state, scene) => {
  document.title = `Search console: ${state.phase}`;
  say("phase", state.phase);
  byId("phase").className = state.phase;
  say("message", state.message);
  listFacts({
    Clear: `${Math.floor(state.clear * 100)}%`,
    Searching: minutes(state.elapsed),
    "Time left": state.left === null ? "not known" : `about ${minutes(state.left)}`,
    ...(state.limit !== null && { "To the limit": minutes(state.limit) }),
    Likeliest: state.likeliest,
  });
  showControls(state);
  showTeam(state);
  showLists(state);
  const belief = byId("believe").checked ? state.belief : [];
  scene.draw({ robots: state.team, found: state.found, stops: state.stops, belief, showCells: byId("cells").checked });
});
