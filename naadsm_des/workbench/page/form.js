// A form of fields, and the errors and warnings beside them.

import { el, figure, fill, spaced } from "./dom.js";
import { change, draft } from "./draft.js";
import { defaultOf, editor } from "./fields.js";

/** Where the notes about these keys, and any below them, are shown. */
export const notesAt = (...keys) => el("div.notes", { keys, ariaLive: "polite" });

function limits({ min, max, unit, required, shape }) {
  if ((shape.of ?? shape).kind === "switch") return "";
  const range = max !== null && max < 1e6 ? `${figure(min ?? 0)} to ${figure(max)}` : min !== null && `${figure(min)} or more`;
  return [unit, range, required && "required"].filter(Boolean).join(" · ");
}

export const fieldRow = (label, help, ...content) => el("div.field", el("div", el("b", label), help.map((text) => text && el("p.note", text))), el("div", content));

/** `given` may hold keys that no field has. They are shown too, so that they can be mended or emptied. */
export function form(fields, keys, given, others = Object.keys(given)) {
  const strays = others.filter((name) => !fields.some((field) => field.name === name))
    .map((name) => ({ name, label: name, doc: "Empty this to remove it.", min: null, max: null, defaults: {}, shape: { kind: "yaml" } }));
  return [...fields, ...strays].map((field) => {
    const own = [...keys, field.name], set = (value) => change({ keys: own, value });
    return fieldRow(field.label, [field.doc.replaceAll("null", "none").replaceAll("`", ""), limits(field)],
      editor(field.shape, given[field.name], set, { label: field.label, fallback: defaultOf(field) }), notesAt(...own));
  });
}

/** Each note goes to the most exact place for it within an element. */
export function showNotes(element, notes = draft.notes) {
  const places = [...element.querySelectorAll(".notes")].sort((one, other) => other.keys.length - one.keys.length);
  const placeOf = (note) => places.find((place) => place.keys.every((key, n) => key === note.keys[n]));
  for (const place of places) {
    fill(place, notes.filter((note) => placeOf(note) === place).map(({ keys, level, message }) => {
      const rest = keys.slice(place.keys.length).filter((key) => key !== "default").map((key) => (/^\d+$/.test(key) ? `item ${Number(key) + 1}` : spaced(key)));
      return el(`p.${level}`, rest.length > 0 && `${rest.join(", ")}: `, message);
    }));
  }
}
