"use strict";

const ago = (age) => (age === null ? "never" : `${age.toFixed(age < 10 ? 1 : 0)} s ago`);
const roughly = (time) => (time < 120 ? seconds(time) : `${Math.round(time / 60)} min`);
const command = (name, more) => tell("command", { name, ...more });
/** A word on an ending names it, so that it is refused if this page is out of date. */
let ending = "";
const review = (name, more) => command(name, { ending, ...more });
const ATTENDANCE_MS = 660_000; // longer than the server holds the request
const canLast = ({ at }) => at !== null; // The whole floor, under the lasers, can only be checked.
const REMEMBERED = "The updated map will remember that.";
const ASKED_AGAIN = "The next search will ask again.";
let team = []; // as last heard
const fetched = { phones: null, report: null }; // the run for which each was fetched

function showControls({ phase, final, deadlock, unready, again, round }) {
  const waiting = phase === "waiting";
  byId("start").disabled = !waiting || unready.length > 0 || Boolean(round);
  byId("pause").disabled = waiting;
  byId("pause").hidden = final || phase === "paused";
  byId("resume").hidden = phase !== "paused";
  byId("start").hidden = final;
  byId("stop").hidden = final && !round;
  byId("search_again").hidden = !(again && final);
  byId("proceed").hidden = !deadlock;
  byId("unready").hidden = !unready.length || Boolean(round);
  refill("reasons", unready, (list) => unready.forEach((reason) => append(list, "li", reason)));
}

/** After a find, or with objects or places left, the team keeps watch and waits for the operator's word. */
function showReview({ phase, open }, suspects, unchecked) {
  byId("review").hidden = !open;
  if (!open) return;
  const asked = phase === "found" ? "Is it the person?" : "Check each object and place, and answer for it.";
  say("asked", `${asked} The team keeps watch for as long as a console is open.`);
  say("finish", `End as ${phase}`);
  byId("dismiss").hidden = phase !== "found";
  const objects = suspects.map(({ id }) => ({ object: id }));
  const places = unchecked.map(({ id }) => ({ place: id }));
  const lasting = unchecked.filter(canLast).map(({ id }) => ({ place: id }));
  const all = [...objects, ...places];
  offerForAll("thing", "all-things", phase, objects, `Have you made sure that all ${objects.length} objects are still there, and that none is a person or hides one? ${REMEMBERED}`);
  offerForAll("empty", "all-empty", phase, lasting, `Can nobody ever be in any of the ${lasting.length} places, or come in by one? ${REMEMBERED}`);
  offerForAll("checked", "all-checked", phase, all, `Have you checked all ${all.length}, and found nobody, and no object gone? ${ASKED_AGAIN}`);
}

/** Each is named, so that the word covers nothing that the operator has not been shown. */
function offerForAll(name, button, phase, subjects, question) {
  byId(button).hidden = phase !== "swept" || subjects.length < 2;
  byId(button).onclick = async () => {
    const shown = { ending };
    if (!confirm(question)) return;
    for (const subject of subjects) if (!(await command(name, { ...shown, ...subject }))) return;
  };
}

/** The robot takes the operator's word for its floor, so each answer is asked for twice. */
function showChores({ chores }) {
  refill("chores", chores, (list) => {
    for (const { lift, number, words, answers } of chores) {
      const row = append(list, "div");
      append(row, "span", words);
      for (const { floor, label, question } of answers) {
        const onclick = () => confirm(question) && command("lift", { lift, number, floor });
        append(row, "button", label, { type: "button", onclick });
      }
    }
  });
}

/** Before the start, what is amiss is listed as the reasons not to start. */
function showFaults({ phase, team }) {
  const faults = phase === "waiting" ? [] : team.filter(({ fault }) => fault).map(({ name, fault }) => `${name} ${fault}`);
  refill("faults", faults, (list) => faults.forEach((fault) => append(list, "li", fault)));
}

function showTeam({ team, phones }, building) {
  refill("team", team.map(({ name, absent, out, optimizer }) => [name, absent, out, optimizer]), (list) => {
    for (const each of team) {
      const entry = append(append(list, "li", "", { className: each.absent || each.out ? "fault" : "" }), "button", "", { title: "Show on the map" });
      swatch(entry, (view, [x, y], radius) => view.robot({ ...each, x, y, yaw: null, hollow: each.optimizer }, radius));
      for (const tag of ["b", "span", "small"]) append(entry, tag);
    }
  });
  team.forEach(({ name, status, age, human, floor, x, y }, at) => {
    const entry = byId("team").children[at].firstChild;
    const heard = `heard ${ago(age)}${human ? `; phone ${ago(phones[name])}` : ""}`;
    [name, status, heard].forEach((text, part) => (entry.children[part + 1].textContent = text));
    entry.onclick = () => building.lookAt({ floor, at: [x, y] });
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

function addCall(parent, text, name, subject, question) {
  append(parent, "button", text, { onclick: () => confirm(question) && review(name, subject) });
}

function addObjectCalls(parent, { id, label }) {
  const subject = { object: id };
  addCall(parent, "It is a thing", "thing", subject, `Have you made sure that ${label} is still there, is no person, and hides none? ${REMEMBERED}`);
  addCall(parent, "Checked tonight", "checked", subject, `Have you made sure that ${label} is still there, is no person, and hides none? ${ASKED_AGAIN}`);
  addCall(parent, "It is a person", "person", subject, `Is ${label} a person? That is a find.`);
}

function addPlaceCalls(parent, place) {
  const [subject, { label }] = [{ place: place.id }, place];
  if (canLast(place)) addCall(parent, "Nobody can be here", "empty", subject, `Can nobody ever be in ${label}, or come in by it? ${REMEMBERED}`);
  addCall(parent, "Checked tonight", "checked", subject, `Have you made sure that nobody is in ${label}, or has come out of it? ${ASKED_AGAIN}`);
  addCall(parent, "Someone is here", "person", subject, `Is someone in ${label}? That is a find.`);
}

function addCalls(item, entry) {
  const add = entry.kind === "place" ? addPlaceCalls : addObjectCalls;
  add(append(item, "div", "", { className: "calls" }), entry);
}

/** The server holds this request open. Unlike the polls, it lasts while a dialog is up or the tab is hidden. */
async function attend() {
  for (;;) {
    await ask("attendance", null, ATTENDANCE_MS).catch(() => {});
    await pause();
  }
}

for (const name of ["start", "pause", "resume", "proceed"]) byId(name).onclick = () => command(name);
byId("stop").onclick = () => confirm("End the search? It cannot be taken up again.") && command("stop");
byId("dismiss").onclick = () => confirm("Is this find no person, or not the one sought? The search will go on.") && review("dismiss");
byId("search_again").onclick = () => confirm("The robots will drive to their starts, and search again.") && command("search_again");
byId("finish").onclick = () => review("stop");

/** Only an all-clear has ruled out 100%. */
function progressOf({ phase, stops, clear }) {
  if (stops.length) return { Visited: `${stops.filter(({ visited }) => visited).length} of ${stops.length}` };
  if (phase === "swept") return {};
  return { "Ruled out": `${phase === "cleared" ? 100 : Math.min(99, Math.floor(clear * 100))}%` };
}

attend();
follow(async (state, building) => {
  ending = state.ending;
  document.title = `Search console: ${state.phase}`;
  showStatus(state.phase, state.message);
  const suspects = state.objects.filter(needsCheck);
  const unchecked = state.places?.filter(needsCheck) ?? [];
  const timeLeft = building.floors.length > 1 ? "This step" : "Time left"; // A building is planned step by step.
  listFacts({
    ...progressOf(state),
    ...(state.round && { "The team is": state.round }),
    ...(suspects.length && { "Objects to check": suspects.length }),
    ...(unchecked.length && { "Places to check": unchecked.length }),
    Time: seconds(state.elapsed),
    ...(state.covered !== null && { "All seen after": seconds(state.covered) }),
    ...(state.roll_call !== null && { "Time to confirm": state.phase === "paused" ? "paused" : seconds(state.roll_call) }),
    ...(state.behind && { "Stripes as of": `${roughly(state.behind)} ago` }),
    ...(!state.final && { [timeLeft]: state.left === null ? "not known" : `about ${roughly(state.left)}` }),
    ...(!state.final && state.limit !== null && { "To the limit": roughly(state.limit) }),
    ...(state.belief.length && { Likeliest: state.likeliest }),
  });
  showControls(state);
  showReview(state, suspects, unchecked);
  showChores(state);
  showFaults(state);
  showTeam(state, building);
  showPlans(state);
  const takesCalls = !state.final || (state.open && state.phase === "swept");
  const listed = [...state.objects, ...(state.places ?? [])];
  showChecklist(listed, building, (entry) => building.lookAt(entry), takesCalls ? addCalls : null);
  team = state.team;
  showTimeline(state.timeline, (event) => lookAtEvent(building, event, team));
  byId("timeline").hidden = state.phase === "waiting";
  building.draw({ ...liveLayers(state), belief: state.belief });
  if (!state.stops.length) showRooms(building);
  await Promise.all([showPhones(state), showReport(state)]);
});
