"use strict";

const ago = (age) => (age === null ? "never" : `${age.toFixed(age < 10 ? 1 : 0)} s ago`);
const roughly = (time) => (time < 120 ? seconds(time) : `${Math.round(time / 60)} min`);
const command = (name, more) => tell("command", { name, ...more });
const fetched = { phones: null, report: null }; // the run for which each was fetched

function showControls({ phase, final, deadlock, unready }) {
  const waiting = phase === "waiting";
  byId("start").disabled = !waiting || unready.length > 0;
  byId("pause").disabled = waiting;
  byId("pause").hidden = final || phase === "paused";
  byId("resume").hidden = phase !== "paused";
  byId("start").hidden = byId("stop").hidden = final;
  byId("proceed").hidden = !deadlock;
  byId("unready").hidden = !unready.length;
  refill("reasons", unready, (list) => unready.forEach((reason) => append(list, "li", reason)));
}

/** After a find, or with only objects left, the team keeps watch and waits for the operator's word. */
function showReview({ phase, open, review }, suspects) {
  byId("review").hidden = !open;
  if (!open) return;
  const asked = phase === "found" ? "Is it the person?" : "Check each object, and call it a thing or a person.";
  say("asked", `${asked} Without a word, the search ends as ${phase} in ${roughly(review)}.`);
  say("finish", `End as ${phase}`);
  byId("dismiss").hidden = phase !== "found";
  byId("all-things").hidden = phase !== "swept" || suspects.length < 2;
  // Each is named, so that the word covers no object that the operator has not been shown.
  byId("all-things").onclick = async () => {
    if (!confirm(`Have you made sure that none of the ${suspects.length} objects is a person, or hides one?`)) return;
    for (const { id } of suspects) await command("thing", { object: id });
  };
}

/** Before the start, what is amiss is listed as the reasons not to start. */
function showFaults({ phase, team }) {
  const faults = phase === "waiting" ? [] : team.filter(({ fault }) => fault).map(({ name, fault }) => `${name} ${fault}`);
  refill("faults", faults, (list) => faults.forEach((fault) => append(list, "li", fault)));
}

function showTeam({ team, phones }, scene) {
  refill("team", team.map(({ name, absent, optimizer }) => [name, absent, optimizer]), (list) => {
    for (const each of team) {
      const entry = append(append(list, "li", "", { className: each.absent ? "fault" : "" }), "button", "", { title: "Show on the map" });
      swatch(entry, (view, [x, y], radius) => view.robot({ ...each, x, y, yaw: null, hollow: each.optimizer }, radius));
      for (const tag of ["b", "span", "small"]) append(entry, tag);
    }
  });
  team.forEach(({ name, status, age, human, x, y }, at) => {
    const entry = byId("team").children[at].firstChild;
    const heard = `heard ${ago(age)}${human ? `; phone ${ago(phones[name])}` : ""}`;
    [name, status, heard].forEach((text, part) => (entry.children[part + 1].textContent = text));
    entry.onclick = () => scene.lookAt([x, y]);
  });
}

function showPlans({ phase, options, pick, weighing }) {
  byId("front").hidden = phase !== "waiting" || !(options.length || weighing);
  const none = options.length > 1 ? "" : "No other plan was found that is better on either count.";
  say("weighing", weighing ? "Looking for more plans…" : none);
  refill("options", [options, pick], (list) => {
    for (const option of options) {
      const label = append(list, "label");
      append(label, "input", "", { type: "radio", name: "pick", checked: option.pick === pick }).onchange = async () => {
        await command("pick", { pick: option.pick });
        list.filledWith = null; // A refused choice must not stay ticked.
      };
      const roles = option.optimizers ? `; ${option.optimizers} optimizing` : "";
      const own = option.pick ? "" : " (the team's own)";
      label.append(`Clears in ${seconds(option.worst)}, finds in ${seconds(option.expected)} on average${roles}${own}`);
    }
  });
}

/** A code lets whoever sees it answer for that person, so it folds away once their phone is in. */
async function showPhones({ run, phones }) {
  if (fetched.phones !== run) {
    const { links, local } = await ask("phones");
    const codes = await Promise.all(links.map(({ code }) => loadImage(code)));
    byId("links").replaceChildren();
    links.forEach(({ name, href }, at) => {
      const details = append("links", "details", "", { open: true, awaited: name });
      append(details, "summary", `Link for ${name}`);
      const { width, height } = codes[at];
      const canvas = append(details, "canvas", "", { width, height, className: "code", role: "img", ariaLabel: `QR code for ${name}` });
      canvas.getContext("2d").drawImage(codes[at], 0, 0);
      append(details, "a", href, { href, target: "_blank" });
    });
    byId("phones").hidden = !links.length;
    byId("local").applies = local;
    fetched.phones = run;
  }
  for (const details of byId("links").children) {
    if (details.awaited && phones[details.awaited] !== null) Object.assign(details, { open: false, awaited: null });
  }
  byId("local").hidden = !(byId("local").applies && byId("links").querySelector("[open]"));
}

/** The page keeps the report, since the server may close as soon as the search has ended. */
async function showReport({ run, report }) {
  const wanted = report && `${run} ${report}`;
  if (wanted && fetched.report !== wanted) {
    const { html } = await ask("report");
    byId("report").href = URL.createObjectURL(new Blob([html], { type: "text/html" }));
    fetched.report = wanted;
  }
  byId("report").hidden = !wanted;
}

function addCalls(parent, { id, label }) {
  const call = (name, question) => () => confirm(question) && command(name, { object: id });
  append(parent, "button", "It is a thing", { onclick: call("thing", `Have you made sure that ${label} is no person, and hides none?`) });
  append(parent, "button", "It is a person", { onclick: call("person", `Is ${label} a person? That ends the search.`) });
}

for (const name of ["start", "pause", "resume", "proceed", "extend_review"]) byId(name).onclick = () => command(name);
byId("stop").onclick = () => confirm("End the search? It cannot be taken up again.") && command("stop");
byId("dismiss").onclick = () => confirm("Is this find no person, or not the one sought? The search will go on.") && command("dismiss");
byId("finish").onclick = () => command("stop");

/** Only an all-clear has ruled out 100%. */
function progressOf({ phase, stops, clear }) {
  if (stops.length) return { Visited: `${stops.filter(({ visited }) => visited).length} of ${stops.length}` };
  if (phase === "swept") return {};
  return { "Ruled out": `${phase === "cleared" ? 100 : Math.min(99, Math.floor(clear * 100))}%` };
}

follow(async (state, scene) => {
  document.title = `Search console: ${state.phase}`;
  showStatus(state.phase, state.message);
  const suspects = state.objects.filter(({ kind }) => kind === "unknown");
  listFacts({
    ...progressOf(state),
    ...(suspects.length && { "Objects to check": suspects.length }),
    Time: seconds(state.elapsed),
    ...(state.behind && { "Stripes as of": `${roughly(state.behind)} ago` }),
    ...(!state.final && { "Time left": state.left === null ? "not known" : `about ${roughly(state.left)}` }),
    ...(!state.final && state.limit !== null && { "To the limit": roughly(state.limit) }),
    ...(state.belief.length && { Likeliest: state.likeliest }),
  });
  showControls(state);
  showReview(state, suspects);
  showFaults(state);
  showTeam(state, scene);
  showPlans(state);
  showObjects(state.objects, scene, !state.final || (state.open && state.phase === "swept") ? addCalls : null);
  showTimeline(state.timeline);
  byId("timeline").hidden = state.phase === "waiting";
  scene.draw({ ...liveLayers(state), belief: state.belief });
  await Promise.all([showPhones(state), showReport(state)]);
});
