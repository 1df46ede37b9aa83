// Edit: a list of the scenario's sections, and the form of the chosen one.

import { button, checkbox, el, fill, refill } from "./dom.js";
import { change, draft, news, settled, shared } from "./draft.js";
import { form, notesAt, showNotes } from "./form.js";
import { populationSection } from "./population.js";

const OWN = { population: "Population and first cases", general: "General settings and zones", text: "File text" };
const side = el("nav.side", { ariaLabel: "Sections" }), panel = el("section"), summary = el("div");
let section = "population"; // one of OWN, or "processes.NAME"

function sectionOf({ keys: [first, name] }) {
  if (first === "processes" && name) return `processes.${name}`;
  return first === "population" ? first : !first || ["text", "extends", "processes"].includes(first) ? "text" : "general";
}

/** Those that are installed, and any unknown ones in the file. */
function processes() {
  const { processes: known } = shared.forms, unknown = Object.keys(draft.settings?.processes ?? {}).filter((name) => !known.some((each) => each.name === name));
  return [...known, ...unknown.map((name) => ({ name, label: name, doc: "", group: "Unknown", fields: [] }))];
}

const isOn = (name) => Object.hasOwn(draft.settings?.processes ?? {}, name);
const titleOf = (key) => OWN[key] ?? processes().find(({ name }) => key === `processes.${name}`)?.label;

async function go(key) {
  await settled();
  section = key;
  drawSide();
  drawPanel();
  if (panel.getBoundingClientRect().top < 0) scrollTo(0, 0);
}

function switchProcess(process, on) {
  change({ process, on });
  go(`processes.${process}`);
}

function drawSide() {
  const entry = (key, box) => {
    const notes = draft.notes.filter((note) => sectionOf(note) === key), wrong = notes.some((note) => note.level === "error");
    const opens = button(titleOf(key), async (event) => {
      await go(key);
      if (!event.detail) panel.querySelector("h2").focus(); // by keyboard, so spare them the rest of the list
    }, "", { ariaCurrent: key === section ? "true" : null });
    return el("div.entry", box, opens, el(wrong ? "span.badge.wrong" : "span.badge", notes.length > 0 && (wrong ? "error" : "warning")));
  };
  const all = processes();
  refill(side, Object.keys(OWN).map((key) => entry(key)), draft.settings && [...new Set(all.map(({ group }) => group))].map((group) => [
    el("h3", group),
    all.filter((each) => each.group === group).map(({ name, label }) => entry(`processes.${name}`, el("input", {
      type: "checkbox", checked: isOn(name), ariaLabel: `Use ${label}`, onchange: (event) => switchProcess(name, event.target.checked),
    }))),
  ]));
}

function processSection({ name, doc, fields }) {
  return [
    el("p", doc),
    el("p", checkbox("In use in this scenario", isOn(name), (on) => switchProcess(name, on))),
    notesAt("processes", name),
    isOn(name) && fields.length > 0 && el("p.note", "A value in grey or in brackets is the one that holds while you give none."),
    isOn(name) && form(fields, ["processes", name], draft.settings.processes[name]),
  ];
}

function generalSection() {
  const known = ["processes", "population", "extends", "format_version"];
  return form(shared.forms.settings, [], draft.settings, Object.keys(draft.settings).filter((key) => !known.includes(key)));
}

const textSection = () => [
  el("p.note", "The forms change this text and nothing else. Save writes it to the file."),
  notesAt(),
  el("textarea", { ariaLabel: "File text", rows: 32, spellcheck: false, value: draft.text, oninput: (event) => change({ text: event.target.value }) }),
];

function drawPanel() {
  if (!draft.settings) section = "text";
  if (!titleOf(section)) section = "population";
  const own = { population: populationSection, general: generalSection, text: textSection }[section];
  refill(panel, el("h2", { tabIndex: -1 }, titleOf(section)), own ? own(() => go(section)) : processSection(processes().find(({ name }) => section === `processes.${name}`)));
  drawNotes();
}

function drawNotes() {
  showNotes(panel);
  const elsewhere = [...new Set(draft.notes.filter((note) => note.level === "error").map(sectionOf))].filter((key) => key !== section);
  fill(summary, section !== "text" && elsewhere.length > 0 && el("p.error", "Before it can run, mend:", elsewhere.map((key) => button(titleOf(key), () => go(key), ".link"))));
}

news.addEventListener("reviewed", () => {
  drawSide();
  drawNotes();
});

export function editPart(place) {
  fill(place, el("div.columns", side, el("div", summary, panel)));
  drawPanel();
  drawSide();
}
