"use strict";
const needsCheck = ({ kind }) => !["thin", "flat", "thing", "door", "vouched", "excluded", "visited"].includes(kind);
const byName = new Intl.Collator(undefined, { numeric: true }).compare;

/** Floor by floor and room by room, with what is in no named room last. */
function byRoom(entries, building) {
  const sorted = [...entries].sort((a, b) => a.floor - b.floor || !a.room - !b.room || byName(a.room ?? "", b.room ?? ""));
  const groups = new Map();
  for (const entry of sorted) {
    const { name, rooms } = building.floors[entry.floor];
    const room = entry.room ?? (rooms.length ? "Outside the named rooms" : "");
    const heading = [name, room].filter(Boolean).join(" · ");
    groups.set(heading, [...(groups.get(heading) ?? []), entry]);
  }
  return groups;
}

/**
 * Lists `entries`, each with a `kind`, `label`, `words`, `floor`, `room` and perhaps a place `at`:
 * in the checklist while it needs a check, and otherwise among the settled. A click calls
 * `show(entry)`. `addAnswers(item, entry)` may add to the checklist's rows.
 */
function showChecklist(entries, building, show, addAnswers) {
  const lists = { checklist: entries.filter(needsCheck), settled: entries.filter((each) => !needsCheck(each)) };
  for (const [id, listed] of Object.entries(lists)) {
    refill(id, [listed.map(({ label, words }) => [label, words]), Boolean(addAnswers)], (parent) => {
      byId(`${id}-panel`).hidden = !listed.length;
      say(`${id}-count`, `(${listed.length})`);
      for (const [heading, group] of byRoom(listed, building)) {
        if (heading) append(parent, "h3", heading);
        const list = append(parent, "ul", "", { className: "entries" });
        for (const entry of group) {
          const item = appendEntry(list, entry, show);
          if (needsCheck(entry)) addAnswers?.(item, entry);
        }
      }
    });
  }
}

function appendEntry(list, entry, show) {
  const item = append(list, "li", "", { className: entry.kind });
  const shown = { onclick: () => show(entry), title: "Show on the map" };
  const row = entry.at ? append(item, "button", "", shown) : append(item, "div");
  swatch(row, SYMBOLS[entry.kind].draw);
  const text = append(row, "span");
  append(text, "b", `${entry.label}: `);
  text.append(entry.words);
  return item;
}

/** The rooms keep their places, and only their words change. */
function showRooms(building) {
  const rooms = building.rooms();
  byId("rooms-panel").hidden = !rooms.length;
  refill("rooms", rooms.map(({ floor, name }) => [floor, name]), (parent) => {
    building.floors.forEach(({ name }, floor) => {
      const own = rooms.filter((room) => room.floor === floor);
      if (own.length && name) append(parent, "h3", name);
      for (const room of own) {
        const row = append(parent, "button", "", { onclick: () => building.lookAt(room, 12), title: room.name });
        append(row, "span", room.name);
        append(row, "small");
      }
    });
  });
  byId("rooms").querySelectorAll("button").forEach((row, at) => {
    row.lastChild.textContent = rooms[at].words;
    row.className = rooms[at].state;
  });
}
