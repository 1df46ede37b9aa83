// The open scenario. Its text is the truth: the server makes each edit in it, and says what it now means.

import { ask, tell } from "./api.js";

export const draft = { file: null, text: "", saved: "", version: "", settings: null, notes: [], valid: false, types: [], units: null };
export const shared = { forms: null, files: null };
export const news = new EventTarget(); // "reviewed" after every edit; "opened" when the text was replaced as a whole
export const snapshot = () => ({ file: draft.file, text: draft.text });

let pending = [], queue = Promise.resolve(), timer;

export const isUnsaved = () => draft.text !== draft.saved || pending.length > 0;

async function review(source, edits) {
  const answer = await ask("edit", { draft: source, edits });
  if (answer.unitsKey !== draft.unitsKey) answer.units = answer.unitsKey && await ask("units", { draft: { ...source, text: answer.text } });
  Object.assign(draft, answer);
}

/** Send what has been typed. Resolves once the draft has it all. */
export function settled() {
  clearTimeout(timer);
  return (queue = queue.then(async () => {
    if (!pending.length) return;
    const edits = pending.splice(0), typed = edits.findLastIndex((edit) => "text" in edit);
    try {
      await review({ ...snapshot(), ...edits[typed] }, edits.slice(typed + 1));
    } catch (error) {
      tell("error", error.message);
      if (typed >= 0) draft.text = edits[typed].text;
      news.dispatchEvent(new Event("opened")); // so that no field shows a value that the text lacks
    }
    news.dispatchEvent(new Event("reviewed"));
  }));
}

/** An edit is {keys, value}, {process, on} or {text}. An undefined value removes the key. */
export function change(...edits) {
  for (const edit of edits) {
    if (edit.keys && JSON.stringify(pending.at(-1)?.keys) === JSON.stringify(edit.keys)) pending.pop();
    pending.push(edit);
  }
  clearTimeout(timer);
  timer = setTimeout(settled, 200);
}

export async function adopt({ file, text, version, warnings }) {
  await settled();
  await review({ file, text }, []);
  Object.assign(draft, { file, version, saved: text });
  shared.files = await ask("files");
  tell("warning", warnings.join("\n"));
  sessionStorage.setItem("file", file);
  for (const kind of ["opened", "reviewed"]) news.dispatchEvent(new Event(kind));
}

export async function save() {
  await settled();
  const sent = snapshot();
  Object.assign(draft, await ask("save", { draft: sent, version: draft.version }), { saved: sent.text });
  news.dispatchEvent(new Event("reviewed"));
}
