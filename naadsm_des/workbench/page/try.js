// Try: the same outbreaks under a baseline and under the levers as they stand.

import { ask, attempt } from "./api.js";
import { button, debounced, el, figure, fill, legend, refill, select } from "./dom.js";
import { draft, snapshot } from "./draft.js";
import { Levers } from "./levers.js";
import { replays } from "./maps.js";
import { COLOURS, curves, interval } from "./plots.js";

const TITLES = ["Baseline", "Changed"], SIDE_COLOURS = [COLOURS.baseline, COLOURS.changed];
const current = () => ({ draft: snapshot(), positions: levers.positions });
const same = (one, other) => JSON.stringify(one) === JSON.stringify(other);
const soon = debounced(() => run(), 120);
const levers = new Levers((positions) => ask("levers", { side: { draft: snapshot(), positions } }), () => { stop(); soon(); }, true);
const [about, notes, kept, results, maps] = [el("div"), el("div", { role: "alert" }), el("div", { role: "status" }), el("div.results"), el("div")];
const [progress, status] = [el("progress", { ariaLabel: "Runs made" }), el("span.note")];
const numberInput = (value) => el("input.number", { type: "text", inputMode: "numeric", value, onchange: () => run() });
const [runs, seed] = [numberInput(40), numberInput(1)];
const runButton = button("Run", () => (job ? stop() : run()));
const pinButton = button("Pin as the baseline", () => { baseline = null; run(); }, "", { title: "Compare further changes with the controls as they stand now" });
const keepButton = button("Keep and make a report", attempt(keep));
let baseline = null, changes = [], shown = null, job = null, seen = {};

function stop() {
  if (job && shown?.job === job) status.textContent = `Cancelled after ${figure(shown.done)} runs`;
  else if (job) status.textContent = "Cancelled";
  job = null;
  runButton.textContent = "Run";
}

async function run() {
  const own = (job = {});
  runButton.textContent = "Cancel";
  status.textContent = "Running…";
  progress.value = 0;
  keepButton.disabled = true;
  for (const part of [results, maps]) part.classList.add("stale");
  try {
    const answer = await levers.refresh();
    if (own !== job || !answer) return;
    ({ changes } = answer);
    baseline ??= { side: current(), changes };
    const isSame = same([baseline.side.draft, baseline.changes], [snapshot(), changes]);
    const request = { sides: isSame ? [current()] : [baseline.side, current()], seed: seed.value, runs: runs.value };
    pinButton.disabled = isSame;
    fill(notes, answer.warnings.map((warning) => el("p.warning", warning)));
    fill(kept);
    drawAbout(isSame);
    for (let first = true, finished = false; !finished; first = false) {
      const comparison = await ask("compare", request);
      if (own !== job) return;
      baseline.works = true;
      finished = comparison.done >= Number(request.runs);
      shown = { ...request, ...comparison, job };
      drawResults(comparison);
      keepButton.disabled = isSame;
      progress.value = comparison.done / Number(request.runs);
      status.textContent = `${figure(comparison.done)} of ${figure(Number(request.runs))} runs`;
      if (first || finished) await drawMaps(shown, Object.values(comparison.chosen)[0], finished);
    }
  } catch (error) {
    if (own !== job) return;
    status.textContent = "Stopped";
    if (!baseline?.works) baseline = null; // or it would fail every comparison from now on
    fill(notes, el("p.error", error.message));
  }
  if (own === job) [job, runButton.textContent] = [null, "Run"];
}

function drawAbout(isSame) {
  const inWords = (listed, side) => [...(side.draft.text === draft.text ? [] : ["the scenario before your latest edits"]), ...listed].join(". ") || "the scenario as it is";
  fill(about, el("p", el("b", "Baseline: "), inWords(baseline.changes, baseline.side), "."),
    isSame ? el("p", "Move a slider or flip a switch. The same outbreaks are then run again, and shown beside these.")
      : el("p", el("b", "Changed: "), inWords(changes, current()), "."));
}

function drawResults({ curves: bands, outcomes, cutOff, done }) {
  const isPair = bands.length > 1, cell = (main, small) => el("td", main, el("small", small));
  results.classList.remove("stale");
  fill(results,
    el("div", el("h3", "Units infected on each day"),
      curves(bands.map((band, n) => ({ ...band, colour: SIDE_COLOURS[n] })), "Units infected on each day"),
      legend(bands.map((_, n) => [TITLES[n], SIDE_COLOURS[n], "line"])),
      el("p.note", "The line is the median run. The band holds 90% of runs.")),
    el("div", el("h3", `Means of ${figure(done)} outbreak${done > 1 ? "s" : ""}`),
      el("div.scrolls", el("table",
        el("thead", el("tr", el("th", "Outcome"), bands.map((_, n) => el("th", TITLES[n])), isPair && [el("th", "Difference"), el("th", "less · more")])),
        el("tbody", outcomes.map(({ name, sides, difference }) => el("tr", el("th", name), sides.map(({ mean, range }) => cell(mean, range)),
          difference && [cell(el("b", difference.words), difference.range), el("td", { title: difference.runs }, difference.interval && interval(difference.mean, difference.interval))]))))),
      el("p.note", "Under a mean is the range of 90% of runs.", isPair && " Under a difference is its 95% interval: while that holds 0 it is grey, and chance could explain it."),
      cutOff.some(Boolean) && el("p.warning", `Runs cut off by the day limit, whose totals are too low: ${cutOff.map((count, n) => `${count} (${TITLES[n].toLowerCase()})`).join(", ")}.`)));
}

async function drawMaps(comparison, run, canChoose) {
  const both = await ask("replays", { sides: comparison.sides, seed: comparison.seed, run });
  if (comparison.job !== shown.job) return;
  const options = Object.entries(comparison.chosen).map(([title, number]) => [number, `${title} (run ${number})`]);
  maps.classList.remove("stale");
  refill(maps, el("div.choices", el("h3", both.length > 1 ? "One outbreak under both" : "One outbreak"),
    canChoose ? select("Run on the map", options, run, attempt((number) => drawMaps(comparison, number, true))) : el("span.note", `Run ${run}`)),
  replays(draft.units, both.map((each, n) => ({ title: TITLES[n], run: each }))));
}

async function keep() {
  const title = prompt("A name for this comparison", "Comparison");
  if (title === null) return;
  const { file } = await ask("keep_comparison", { sides: shown.sides, seed: shown.seed, runs: shown.done, title });
  const line = el("p.done", `Kept as ${file}. `), waiting = el("span", "Running it and writing its report…");
  fill(kept, line);
  line.append(waiting);
  const report = await ask("report", { file }).finally(() => waiting.remove());
  line.append(el("a", { href: report.address, target: "_blank" }, "Open its report"));
}

export const needsMending = () => el("p.error", "This scenario has an error, so it cannot run. ", el("a", { href: "#edit" }, "Mend it under Edit."));

addEventListener("hashchange", stop);

export function tryPart(place) {
  if (!draft.valid) return fill(place, needsMending());
  if (seen.text !== draft.text) levers.positions = {}; // or a slider that was moved earlier would hide an edit
  if (seen.file !== draft.file || seen.unitsKey !== draft.unitsKey) {
    baseline = null;
    [results, maps].forEach((part) => fill(part));
  }
  seen = { ...snapshot(), unitsKey: draft.unitsKey };
  const reset = () => { levers.positions = {}; run(); };
  fill(place, el("div.columns",
    el("div.side", el("div.choices", el("h2", "Controls"), button("Reset", reset, ".small")), el("p.note", "These do not change the scenario's file."), levers.element),
    el("div", el("div.choices", el("label", "Runs ", runs), el("label", { title: "The same seed gives the same outbreaks" }, "Seed ", seed), runButton, progress, status, pinButton, keepButton),
      notes, kept, about, results, maps)));
  run();
}
