// The population's file and headings, and the map on which the first cases are chosen.

import { ask, attempt, tell, uploader } from "./api.js";
import { button, el, figure, fill, legend, refill, select, spaced } from "./dom.js";
import { change, draft, news, settled, shared, snapshot } from "./draft.js";
import { fieldRow, form, notesAt } from "./form.js";
import { MapView, NOTHING } from "./maps.js";

const LATENT = 1, CASES = ["processes", "initial_cases"];
const mapPlace = el("div.large"), casesPlace = el("div"), summary = el("p");
let view = null, chosen = null;

/** A scenario names files relative to itself. */
function relative(name) {
  const [from, to] = [draft.file.split("/").slice(0, -1), name.split("/")];
  while (from.length && from[0] === to[0]) [from, to].forEach((parts) => parts.shift());
  return [...from.map(() => ".."), ...to].join("/");
}

const isInfected = ([, state]) => draft.units.states[state].infected;

/** The ids that start infected, or null if they are drawn at random. */
function firstCases() {
  const cases = draft.settings.processes.initial_cases;
  if (!cases) return draft.starts.filter(isInfected).map(([unit]) => draft.units.id[unit]);
  return Array.isArray(cases.units) ? cases.units.map(String) : null;
}

function toggle(id) {
  const ids = chosen?.includes(id) ? chosen.filter((each) => each !== id) : [...chosen ?? [], id];
  const cases = draft.settings.processes.initial_cases, others = draft.starts.length - draft.starts.filter(isInfected).length;
  if (!cases && others) tell("warning", `Chosen first cases replace all initial states in the population's file, so ${figure(others)} immune or empty units now start susceptible. Switch off Initial cases to undo this.`);
  change({ process: CASES[1], on: true }, { keys: CASES, value: { latent: ids.length, units: ids } });
  drawCases(ids);
}

function drawCases(ids) {
  const { units } = draft, states = new Uint8Array(units.id.length), wanted = new Set((chosen = ids));
  units.id.forEach((id, unit) => { if (wanted.has(id)) states[unit] = LATENT; });
  view.show(NOTHING, 1, states);
  const byName = el("input", { type: "text", ariaLabel: "Add a first case by its id", placeholder: "or type an id, then Enter", onkeydown: (event) => {
    if (event.key !== "Enter") return;
    if (units.id.includes(byName.value.trim())) toggle(byName.value.trim());
    else tell("error", `There is no unit with the id '${byName.value}'.`);
  } });
  refill(casesPlace, el("div.row", el("b", "First cases"), byName,
    !ids ? "They are drawn at random in each run: see Initial cases." : !ids.length && "None yet.",
    ids?.slice(0, 30).map((id) => button(`${id} ×`, () => toggle(id), ".small", { ariaLabel: `Remove first case ${id}` })),
    ids?.length > 30 && `and ${figure(ids.length - 30)} more`));
}

function drawMap() {
  const { units } = draft;
  if (!units || !draft.settings) return [mapPlace, casesPlace, summary].forEach((place) => fill(place));
  if (view?.units !== units || !mapPlace.firstChild) {
    const states = [{ ...units.states[0], name: "" }, { name: "First case", colour: "#D55E00", infected: true }];
    view = new MapView(units, { states, byType: true, label: "The population", pick: (unit) => toggle(units.id[unit]) });
    const counts = units.types.map(() => 0);
    for (const type of units.type) counts[type]++;
    fill(mapPlace, view.element, legend([...units.types.map((name, type) => [`${name} (${figure(counts[type])})`, units.typeColours[type]]), ["First case", "#D55E00", "ring"]]));
    fill(summary, `${figure(units.id.length)} units (herds or flocks). Click one to make it a first case, or to undo that. Then `, el("a", { href: "#try" }, "try a control"), ".");
  }
  drawCases(firstCases());
}

news.addEventListener("reviewed", () => mapPlace.isConnected && drawMap());

function headingsRow(given) {
  const place = el("div.row.top");
  attempt(async () => {
    const headings = await ask("headings", { draft: snapshot() });
    fill(place, !headings.length ? el("span.note", "This file has none to choose from.") : shared.forms.columns.map((column) => el("div.inner", spaced(column), select(
      `Heading for ${spaced(column)}`, [[undefined, "(find it by name)"], [null, "it has none"], ...headings.map((heading) => [heading, heading])],
      given.columns?.[column], (value) => change({ keys: ["population", "columns", column], value })))));
  })();
  return fieldRow("Headings", ["Which of the file's columns is which, where its heading does not tell."], place, notesAt("population", "columns"));
}

export function populationSection(redraw) {
  const given = draft.settings.population, names = [...new Set([given.file, ...shared.files.tables.map(relative)])];
  const use = async (value) => {
    change({ keys: ["population"], value });
    await settled();
    shared.files = await ask("files");
    redraw();
  };
  drawMap();
  return [
    draft.settings.description && el("p.note", String(draft.settings.description)),
    el("div.choices", el("label", "File of units ", select("File of units", names.map((name) => [name, String(name ?? "Choose…")]), given.file, attempt(use))),
      uploader("Upload another…", shared.files.uploadMb, (file) => use(relative(file)))),
    notesAt("population"), summary, mapPlace, casesPlace, notesAt(...CASES),
    el("details", { open: !draft.units }, el("summary", "Headings and other settings of this file"), headingsRow(given),
      form(shared.forms.population.filter(({ name }) => !["file", "columns"].includes(name)), ["population"], given, Object.keys(given).filter((key) => !["file", "columns"].includes(key)))),
  ];
}
