// Asking the server, and showing what went wrong. Addresses are relative, so each carries the token.

import { button, byId, el, fill } from "./dom.js";

async function post(address, body) {
  const response = await fetch(address, { method: "POST", body }).catch(() => {
    throw new Error("The workbench does not answer. Is `naadsm-des serve` still running?");
  });
  if (!response.ok) throw new Error(await response.text());
  const { result, error, conflict } = await response.json();
  if (error !== undefined) throw Object.assign(new Error(error), { conflict });
  return result;
}

export const ask = (action, given = {}) => post(`api/${action}`, JSON.stringify(given));

export function tell(level, message, ...remedies) {
  fill(byId("alert"), message && el(`p.${level}`, message, " ", remedies, button("Dismiss", () => tell(), ".small")));
}

/** For what a click starts: a failure is shown, and the page goes on. */
export const attempt = (work) => async (...given) => {
  try {
    return await work(...given);
  } catch (error) {
    tell("error", error.message);
  }
};

/** A button that copies a file into the folder, and hands on its name there. */
export function uploader(text, mostMb, then) {
  const input = el("input", { type: "file", hidden: true, onchange: async () => {
    const [file] = input.files;
    try {
      if (file.size > mostMb * 1e6) throw new Error(`An upload can be at most ${mostMb} MB. Copy it into the folder.`);
      await then((await post(`upload?name=${encodeURIComponent(file.name)}`, file)).file);
    } catch (error) {
      input.closest("dialog")?.close();
      tell("error", error.message);
    }
    input.value = "";
  } });
  return el("span", button(text, () => input.click()), input, el("span.note", ` up to ${mostMb} MB`));
}
