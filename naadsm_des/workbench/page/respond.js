// Run the response: starting a game, playing it on what is known, and what really happened.

import { ask, attempt, tell } from "./api.js";
import { button, debounced, el, fill, legend, refill, select } from "./dom.js";
import { draft, snapshot } from "./draft.js";
import { Levers } from "./levers.js";
import { MapView, replays, stateKey, zoneKeys } from "./maps.js";
import { bars, COLOURS, curves } from "./plots.js";
import { needsMending } from "./try.js";

const stage = el("div");
const log = (lines, otherwise) => el("ul.log", { tabIndex: 0 }, (lines.length ? lines : [otherwise]).map((line) => el("li", line)));
let isOpen = false;

const starter = (text, action, given, kind) => button(text, attempt(async (event) => {
  event.target.disabled = true;
  show(await ask(action, given()).finally(() => { event.target.disabled = false; }));
}), kind);

async function showStart() {
  isOpen = false;
  sessionStorage.removeItem("game");
  const { games } = await ask("files"), seed = el("input.number", { type: "text", inputMode: "numeric", placeholder: "any" });
  fill(stage, el("h2", "You are in charge of the response"),
    el("p", "Disease has just been found on a farm. Nobody knows how long it has been spreading, or how far. You see only what the authorities know: detections, traced contacts, zones, queues and costs."),
    el("p", "Set the policy, and move on by a day or a week. When the outbreak is over you see what really happened, and how fixed strategies would have done on the same outbreak."),
    !draft.valid ? needsMending() : [
      el("p.choices", el("label", "Outbreak number ", seed), starter("Start", "start_game", () => ({ draft: snapshot(), seed: seed.value.trim() || null }), ".main")),
      el("p.note", "Everyone with this scenario and the same number gets the same outbreak. Leave it empty for a new one."),
    ],
    games.length > 0 && el("h3", "Saved games"),
    games.map((saved) => el("p.choices", saved.split("/").at(-2), starter("Play its outbreak", "start_game", () => ({ saved })), starter("See how it went", "replay_game", () => ({ saved })))));
}

function show(view) {
  isOpen = true;
  tell();
  if (view.game) sessionStorage.setItem("game", view.game);
  (view.over ? showEnd : play)(view);
}

/** Around the units of which something is known. */
function boundsOf(known, units) {
  const margin = 12 / units.stepKm, [xs, ys] = [units.x, units.y].map((axis) => known.units.map(([unit]) => axis[unit]).sort((a, b) => a - b));
  return [xs[0] - margin, ys[0] - margin, xs.at(-1) + margin, ys.at(-1) + margin];
}

function play(first) {
  const { game, units } = first, map = new MapView(units, { label: "What is known", states: first.known.statuses });
  const [heading, cards, key, aside, notes] = [el("h2", { ariaLive: "polite" }), el("div.cards"), el("div"), el("div"), el("div")];
  const check = async () => {
    try {
      const answer = await levers.refresh();
      if (answer) fill(notes, answer.warnings.map((warning) => el("p.warning", warning)));
    } catch (error) {
      fill(notes, el("p.error", error.message));
    }
  };
  const levers = new Levers((positions) => ask("game_levers", { game, positions }), debounced(check, 120));
  let isBusy = false;
  const advancer = (text, days, kind) => button(text, attempt(async () => {
    if (isBusy) return;
    isBusy = true;
    const view = await ask("advance", { game, days, positions: levers.positions }).finally(() => { isBusy = false; });
    if (view.over) show({ ...view, units });
    else update(view);
  }), kind);

  function update({ known, decisions }) {
    const states = new Uint8Array(units.id.length), run = { ...known, detections: [[], []] };
    for (const [unit, status] of known.units) states[unit] = status;
    heading.textContent = `Day ${known.day} of the response`;
    fill(cards, known.totals.map(([name, value]) => el("div", el("strong", value), el("span", name))));
    map.show(run, known.day, states);
    const bounds = boundsOf(known, units);
    if (String(bounds) !== String(map.bounds)) map.frame(bounds);
    fill(key, legend([...known.statuses.map(stateKey), ["Trace", LINK, "line"], ...zoneKeys(run, units)]));
    const daily = [...known.daily, ...Array(Math.max(0, 14 - known.day)).fill(0)], edges = [0, ...daily].map((_, day) => day + 0.5);
    fill(aside, el("h3", "Detections on each day"), bars(edges, daily, { label: "Detections on each day", colour: COLOURS.infection, width: 300, height: 120, whole: true }),
      el("h3", "Latest detections"), log(known.news), el("h3", "Changes of policy"), log(decisions, "None yet: the scenario's own plan holds."));
  }

  levers.positions = first.positions;
  const leave = () => confirm("Leave this game? It is not saved.") && attempt(showStart)();
  fill(stage, el("div.columns",
    el("div.side", el("h2", "Your policy"), el("p.note", "A change holds for what is found from tomorrow. Units in a queue stay in it."), levers.element),
    el("div", el("div.choices", heading, advancer("Next day", 1, ".main"), advancer("Next week", 7, ".main"), advancer("To the end", 36500),
      el("span.note", `Outbreak number ${first.seed}`), button("Leave", leave, ".small")),
    notes, cards, el("div.situation", el("div.large", map.element, key), aside))));
  update(first);
  check();
  stage.querySelector("button.main").focus();
}

function showEnd({ game, seed, story, outcomes, results, decisions, units }) {
  const colour = (n) => (n ? COLOURS.others[(n - 1) % COLOURS.others.length] : COLOURS.changed);
  const [maps, kept] = [el("div"), el("div", { role: "status" })];
  const isBest = (value, column) => {
    const all = results.map(({ values }) => values[column]);
    return value === Math.min(...all) && value < Math.max(...all);
  };
  const compareWith = (other) => refill(maps,
    el("div.choices", el("h3", "The hidden outbreak, beside"), select("Strategy on the second map", results.map(({ name }, n) => [n, name]).slice(1), other, compareWith)),
    replays(units, [results[0], results[other]].filter(Boolean).map(({ name, replay }) => ({ title: name, run: replay }))));
  const keep = attempt(async () => {
    const title = prompt("A name for this game", `Outbreak ${seed}`);
    if (title !== null) fill(kept, el("p.done", `Saved as ${(await ask("keep_game", { game, title })).file}. Anyone with that folder can replay it, or play the same outbreak.`));
  });
  const cutOff = results.filter(({ ending }) => ending === "day_limit").map(({ name }) => name);
  fill(stage,
    el("div.choices", el("h2", { tabIndex: -1 }, `Outbreak ${seed}: what really happened`), game && button("Save this game", keep), button("Play another", attempt(showStart), ".main")),
    kept, el("p", story),
    el("div.results",
      el("div", el("h3", "Units infected on each day"),
        curves(results.map(({ curve }, n) => ({ days: curve.map((_, day) => day + 1), median: curve, colour: colour(n), width: n ? 1.5 : 3 })).toReversed(), "Units infected on each day"),
        legend(results.map(({ name }, n) => [name, colour(n), "line"]))),
      el("div", el("h3", "The same outbreak under each strategy"),
        el("div.scrolls", el("table", el("thead", el("tr", el("th", "Strategy"), outcomes.map((name) => el("th", name)))),
          el("tbody", results.map(({ name, values, words }, n) => el("tr", el("th", n ? name : el("b", name)), words.map((text, column) => el(isBest(values[column], column) ? "td.best" : "td", text))))))),
        el("p.note", "The lowest of each column is in bold. One outbreak is partly luck: to judge a strategy, run it on many under ", el("a", { href: "#try" }, "Try"), "."),
        cutOff.length > 0 && el("p.warning", `Cut off by the day limit, so the totals are too low: ${cutOff.join(", ")}.`),
        el("h3", "Your decisions, by day of the outbreak"), log(decisions, "None: the scenario's own plan held throughout."))),
    maps);
  compareWith(1);
  stage.querySelector("h2").focus();
}

export async function respondPart(place) {
  fill(place, stage);
  if (isOpen) return;
  const game = sessionStorage.getItem("game"), view = game && await ask("show_game", { game }).catch(() => null);
  if (view) show(view);
  else await showStart();
}
