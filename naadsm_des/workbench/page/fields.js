// An editor for each shape of parameter that forms.py describes.
//
// Each takes the shape, the value, a function to set it, and `about`: a label, and the `fallback` that holds when the
// value is undefined. What is typed is passed on even if it is wrong, since the server has the better words for it.

import { ask } from "./api.js";
import { button, checkbox, debounced, el, fill, isBlock, refill, select, spaced } from "./dom.js";
import { draft, shared } from "./draft.js";
import { bars, chart } from "./plots.js";

const NUMBER = /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d{1,2})?$/i, MOST_IN_A_GRID = 10;
const SMALL = ["number", "whole", "switch", "choice"];
const STARTS = { mean: 5, sd: 1, min: 0, mode: 3, max: 10, shape: 4, scale: 1, alpha: 2, beta: 2, p: 0.5, log_mean: 1, log_sd: 0.5 };
const isPlain = (value) => value === null || typeof value !== "object";
const sameName = (one, other) => [one, other].map((name) => name.toLowerCase().replace("→", "->").replace(/\s+/g, "")).reduce((a, b) => a === b);
const remover = (label, remove) => button("×", remove, ".small", { ariaLabel: `Remove ${label}`, title: "Remove" });
const within = (about, part, fallback) => ({ label: `${about.label}, ${part}`, fallback });
export const defaultOf = (field) => field.defaults[draft.settings?.model_version == 3 ? 3 : 4];

function namesOf(names) {
  if (names !== "zones") return typeof names === "string" ? draft.types : names;
  const zones = isBlock(draft.settings.zones) ? draft.settings.zones : {};
  return [...Object.keys(zones), ...(Object.values(zones).some((zone) => zone?.radius_km === 0) ? [] : ["Background"])];
}

/** A block with one key set, or removed. Undefined once it is empty. */
function withKey(block, key, value) {
  const entries = Object.entries({ ...block, [key]: value }).filter(([, item]) => item !== undefined);
  return entries.length ? Object.fromEntries(entries) : undefined;
}

/** For editors whose parts come and go. `draw` gets the value, `set` for typing, and `reshape` to draw again too. */
function live(value, set, draw) {
  const element = el("div"), now = () => value, keep = (next) => set((value = next));
  const reshape = (next) => { keep(next); refill(element, draw(now, keep, reshape)); };
  return fill(element, draw(now, keep, reshape));
}

function asYaml(value) {
  if (Array.isArray(value)) return `[${value.map(asYaml).join(", ")}]`;
  if (isBlock(value)) return `{${Object.entries(value).map(([key, item]) => `${asYaml(key)}: ${asYaml(item)}`).join(", ")}}`;
  return /^(?!(true|false|null)$)[a-z][\w-]*( (-> )?[\w-]+)*$/i.test(value) ? String(value) : JSON.stringify(value);
}

function yaml(shape, value, set, { label, fallback }) {
  const problem = el("div"), read = debounced(async (text) => {
    try {
      const parsed = text.trim() ? (await ask("parse", { text })).value : undefined;
      if (text === input.value) set(parsed);
      fill(problem);
    } catch (error) {
      fill(problem, el("p.error", error.message));
    }
  }, 150);
  const input = el("input.wide", {
    type: "text", ariaLabel: label, spellcheck: false, value: value === undefined ? "" : asYaml(value),
    placeholder: fallback == null ? "as in a scenario file (YAML)" : asYaml(fallback), oninput: () => read(input.value),
  });
  return el("div", input, problem);
}

function typed(shape, value, set, { label, fallback }) {
  const isText = ["text", "table", "date"].includes(shape.kind);
  const meaning = (text) => {
    if (text === "") return undefined;
    if (shape.nullable && /^(none|null)$/i.test(text)) return null;
    return !isText && NUMBER.test(text) ? Number(text) : text;
  };
  return el(isText ? (String(value).length > 24 ? "input.wide" : "input") : "input.number", {
    type: "text", ariaLabel: label, value: value === null ? "none" : value ?? "",
    placeholder: shape.kind === "date" ? "as 2026-03-14" : fallback === null && shape.nullable ? "none" : isPlain(fallback) ? fallback ?? "" : "",
    oninput: (event) => set(meaning(event.target.value.trim())),
  });
}

function choice(shape, value, set, { label, fallback }) {
  const options = shape.kind === "switch" ? [[true, "yes"], [false, "no"]] : namesOf(shape.options).map((name) => [name, shape.options.map ? spaced(name) : name]);
  const usual = options.find(([option]) => option === fallback)?.[1];
  if (value !== undefined && !options.some(([option]) => option === value)) options.push([value, String(value)]);
  return select(label, [[undefined, usual ? `(${usual})` : "–"], ...options], value, set);
}

function choices(shape, value, set, { label, fallback }) {
  const chosen = new Set([(value === undefined ? fallback : value) ?? []].flat());
  return el("div.row", { role: "group", ariaLabel: label }, [...new Set([...namesOf(shape.options), ...chosen])].map((name) => (
    checkbox(spaced(name), chosen.has(name), (on) => { chosen[on ? "add" : "delete"](name); set([...chosen]); }))));
}

function block({ fields }, value, set, about) {
  return el("div.row.top", fields.map((field) => el("div.inner", { title: field.doc }, spaced(field.name), editor(
    field.shape, value?.[field.name], (item) => set((value = withKey(value, field.name, item))), within(about, spaced(field.name), defaultOf(field))))));
}

function distribution(shape, value, set, about) {
  const known = shared.forms.distributions, preview = el("div.preview.note");
  const kinds = [["", shape.nullable ? "a fixed number, or none" : "a fixed number"], ...Object.keys(known).map((name) => [name, spaced(name)])];
  const show = debounced(async (shown) => {
    const drawn = isBlock(shown) && await ask("histogram", { value: shown }).catch(() => null);
    fill(preview, drawn && [bars(drawn.edges, drawn.shares, { label: `${about.label}: ${drawn.words}`, yTicks: false, height: 70 }), drawn.words]);
  }, 80);
  if (value === undefined && isBlock(about.fallback)) value = about.fallback;
  show(value);
  return el("div.row.top", live(value, (next) => { set(next); show(next); }, (now, keep, reshape) => {
    const name = now()?.distribution ?? "", start = (kind) => Object.fromEntries([["distribution", kind], ...known[kind]
      .filter((field) => field.required).map(({ name: key }) => [key, now()?.[key] ?? STARTS[key]])]);
    return el("div.stack", select(`${about.label}, distribution`, kinds, name, (kind) => reshape(kind ? start(kind) : undefined)),
      name ? block({ fields: known[name] }, now(), keep, about) : typed(shape, now(), keep, about));
  }), preview);
}

function chartOf(shape, value, set, about) {
  const preview = el("div.preview");
  const show = (points) => fill(preview, Array.isArray(points) && points.length > 0 && points.flat().every(Number.isFinite) && chart(points, `${about.label}: its chart`));
  if (value === undefined && Array.isArray(about.fallback)) value = about.fallback;
  show(value);
  return el("div.row.top", live(value, (next) => { set(next); show(next); }, (now, keep, reshape) => {
    if (!Array.isArray(now())) {
      const level = () => now() ?? about.fallback ?? 1;
      return el("div.row", typed(shape, now(), keep, about), button("Vary over time", () => reshape([[0, level()], [7, level()]]), ".small"));
    }
    const cell = (row, axis) => el("td", typed({}, now()[row][axis], (item) => keep(now().with(row, now()[row].with(axis, item ?? null))), within(about, `point ${row + 1} ${axis ? "value" : "time"}`)));
    const without = (row) => (now().length > 2 ? now().toSpliced(row, 1) : now().at(row - 1)[1]);
    return [
      el("table.grid", el("thead", el("tr", el("th", "Time"), el("th", "Value"))), el("tbody", now().map((_, row) => (
        el("tr", cell(row, 0), cell(row, 1), el("td", remover(`point ${row + 1}`, () => reshape(without(row))))))))),
      button("Add a point", () => reshape([...now(), [Number(now().at(-1)[0]) + 7, now().at(-1)[1]]]), ".small"),
    ];
  }), preview);
}

/** Whether a block is split by this shape's names, or is one value for them all. */
function isSplit(shape, value) {
  if (!isBlock(value) || "distribution" in value) return false;
  const knows = ({ names }) => Object.keys(value).some((key) => (names === "pairs" ? /->|→/.test(key) : namesOf(names).some((name) => sameName(name, key))));
  if (knows(shape)) return true;
  return shape.of.kind === "by" ? !knows(shape.of) : "default" in value || SMALL.includes(shape.of.kind) || ["chart", "distribution", "choices", "list"].includes(shape.of.kind);
}

function by(shape, value, set, about) {
  const usual = isSplit(shape, about.fallback) ? about.fallback.default : about.fallback;
  const split = (whole) => (isSplit(shape, whole) ? whole : withKey({}, "default", whole) ?? {});
  const joined = (parts) => (Object.keys(parts).some((key) => key !== "default") ? withKey(parts, "default", parts.default) : parts.default);
  const names = namesOf(shape.names), isPair = shape.names === "pairs", ends = [...names, "any"];
  const allKeys = () => (isPair ? ends.flatMap((from) => ends.map((to) => `${from} -> ${to}`)).slice(0, -1) : names);
  let asGrid = isSplit(shape, value);
  return live(split(value === undefined && isSplit(shape, about.fallback) ? about.fallback : value), (parts) => set(joined(parts)), (now, keep, reshape) => {
    const keyFor = (name) => Object.keys(now()).find((key) => sameName(key, name)) ?? name, own = Object.keys(now()).filter((key) => key !== "default");
    const part = (key, fallback, then) => editor(shape.of, now()[key], (item) => { keep(withKey(now(), key, item) ?? {}); then?.(); },
      key === "default" ? { ...about, fallback } : within(about, spaced(key), fallback));
    const fitsGrid = SMALL.includes(shape.of.kind) && names.length <= MOST_IN_A_GRID && own.every((key) => allKeys().some((name) => sameName(key, name)));
    if (fitsGrid && !asGrid) {
      return el("div.row", part("default", usual), button(`Differ by ${shape.noun}`, () => { asGrid = true; reshape(now()); }, ".small"));
    }
    if (fitsGrid) return grid(isPair, names, (name) => now()[keyFor(name)], usual, (name, ...rest) => part(keyFor(name), ...rest));
    const unused = allKeys().filter((name) => !Object.hasOwn(now(), keyFor(name)));
    return el("div.stack",
      own.length ? el("div.keyed", own.map((key) => [
        el("span", key.replace("->", "→")), part(key, now().default ?? usual), remover(key, () => reshape(withKey(now(), key) ?? {})),
      ]), el("span", "All others"), part("default", usual)) : part("default", usual),
      unused.length > 0 && select(`${about.label}: add`, [["", `Differ for a ${shape.noun}…`], ...unused.map((key) => [key, key.replace("->", "→")])], "",
        (key) => reshape({ ...now(), [key]: now().default ?? usual ?? undefined })));
  });
}

/** An empty cell shows, in grey, the value that it takes from a more general one. */
function grid(isPair, names, valueOf, usual, part) {
  const refreshers = [], refresh = () => refreshers.forEach((each) => each());
  const cell = (key, ...general) => {
    const fallback = () => [...general.map(valueOf), usual].find((item) => item !== undefined), input = part(key, fallback(), refresh);
    refreshers.push(() => { input.placeholder = fallback() === null ? "none" : fallback() ?? ""; });
    return el("td", input);
  };
  const ends = [...names, "any"], heading = (end) => (end === "any" ? "Any" : end);
  const pair = (from, to) => (from === "any" && to === "any" ? cell("default") : cell(`${from} -> ${to}`, ...(from === "any" || to === "any" ? [] : [`${from} -> any`, `any -> ${to}`]), "default"));
  return el("div.scrolls", el("table.grid",
    el("thead", el("tr", isPair && el("th", "From ↓ to →"), ends.map((end) => el("th", heading(end))))),
    el("tbody", isPair
      ? ends.map((from) => el("tr", el("th", heading(from)), ends.map((to) => pair(from, to))))
      : el("tr", names.map((name) => cell(name, "default")), cell("default")))));
}

function list(shape, value, set, about) {
  const items = [(value === undefined ? about.fallback : value) ?? []].flat();
  return live(items, (next) => {
    const given = next.filter((item) => item !== undefined);
    set(given.length || !shape.nullable ? given : undefined);
  }, (now, keep, reshape) => el(shape.of.kind === "choice" ? "div.row" : "div.stack",
    now().map((item, n) => el(["rule", "block"].includes(shape.of.kind) ? "div.row.top.item" : "div.row",
      editor(shape.of, item, (next) => keep(now().with(n, next)), within(about, `item ${n + 1}`)),
      n > 0 && button("↑", () => reshape(now().with(n, now()[n - 1]).with(n - 1, now()[n])), ".small", { ariaLabel: `Move item ${n + 1} earlier`, title: "Earlier" }),
      remover(`item ${n + 1}`, () => reshape(now().toSpliced(n, 1))))),
    button(shape.of.noun && shape.of.kind === "rule" ? `Add a ${shape.of.noun}` : "Add", () => reshape([...now(), undefined]), ".small", { ariaLabel: `${about.label}: add` })));
}

function row({ items }, value, set, about) {
  let parts = items.map((_, n) => (value ?? about.fallback)?.[n]);
  return el("div.row", items.map((shape, n) => editor(shape, parts[n], (item) => {
    parts = parts.with(n, item);
    set(parts.some((part) => part !== undefined) ? parts : undefined);
  }, within(about, `value ${n + 1}`))));
}

function mapping(shape, value, set, about) {
  return live(Object.entries(value ?? {}), (pairs) => {
    const named = pairs.filter(([key]) => key);
    set(named.length ? Object.fromEntries(named.map(([key, item]) => [key, item ?? null])) : undefined);
  }, (now, keep, reshape) => el("div.stack",
    now().map(([key, item], n) => el("div.row.top",
      el("div.inner", "name", typed({ kind: "text" }, key, (name) => keep(now().with(n, [name, now()[n][1]])), within(about, `name ${n + 1}`))),
      el("div.inner", shape.of.kind !== "block" && "value", editor(shape.of, item ?? undefined, (next) => keep(now().with(n, [now()[n][0], next])), within(about, key ?? n + 1))),
      remover(key ?? "this", () => reshape(now().toSpliced(n, 1))))),
    button("Add", () => reshape([...now(), []]), ".small", { ariaLabel: `${about.label}: add` })));
}

/** A rule is its name, or {name: parameters}. A bare value is short for the first parameter. */
function rule(shape, value, set, about) {
  const known = shared.forms.rules[shape.noun];
  return live(value ?? about.fallback ?? undefined, set, (now, keep, reshape) => {
    const [name, given] = isBlock(now()) ? Object.entries(now())[0] : [now()], fields = known[name]?.fields ?? [];
    const parameters = isBlock(given) || given == null || !fields.length ? given : { [fields[0].name]: given };
    return el("div.stack",
      select(about.label, [[undefined, `Choose a ${shape.noun}…`], ...Object.keys(known).map((each) => [each, spaced(each)])], name, reshape),
      name && el("span.note", known[name].doc),
      block({ fields }, parameters, (next) => keep(next ? { [name]: next } : name), about));
  });
}

const isPoints = (value) => Array.isArray(value) && value.length > 0 && value.every((point) => point?.length === 2 && point.every?.(isPlain));
const EDITORS = { // each with a test of whether it can show a value
  number: [typed, isPlain], whole: [typed, isPlain], text: [typed, isPlain], table: [typed, isPlain],
  day: [typed, isPlain], date: [typed, isPlain],
  switch: [choice, isPlain], choice: [choice, isPlain],
  choices: [choices, (value) => [value].flat().every(isPlain)],
  distribution: [distribution, (value) => isPlain(value) || Object.hasOwn(shared.forms.distributions, value.distribution)],
  chart: [chartOf, (value) => isPlain(value) || isPoints(value)],
  by: [by, () => true],
  list: [list, () => true],
  row: [row, (value, shape) => value === null || (Array.isArray(value) && value.length === shape.items.length)],
  mapping: [mapping, (value) => value === null || isBlock(value)],
  block: [block, (value, shape) => value === null || (isBlock(value) && Object.keys(value).every((key) => shape.fields.some((field) => field.name === key)))],
  rule: [rule, (value, shape) => {
    const names = isBlock(value) ? Object.keys(value) : [value];
    return names.length === 1 && Object.hasOwn(shared.forms.rules[shape.noun], names[0]);
  }],
};

/** What no editor can show is edited as YAML, so that nothing in a file is hidden or lost. */
export function editor(shape, value, set, about) {
  const [make, canShow] = (shape.kind !== "rule" || shared.forms.rules[shape.noun]) && EDITORS[shape.kind] || [];
  return (make && (value === undefined || canShow(value, shape)) ? make : yaml)(shape, value, set, about);
}
