// The frame of the page: its three parts, and saving.

import { ask, attempt, tell } from "./api.js";
import { button, byId, el, fill } from "./dom.js";
import { adopt, draft, isUnsaved, news, save, settled, shared, snapshot } from "./draft.js";
import { editPart } from "./edit.js";
import { chooseFile } from "./files.js";
import { respondPart } from "./respond.js";
import { tryPart } from "./try.js";

const parts = { edit: editPart, try: tryPart, respond: respondPart };

const showPart = attempt(async () => {
  await settled();
  const wanted = Object.keys(parts).find((name) => location.hash === `#${name}`) ?? "edit";
  for (const name in parts) {
    byId(`part-${name}`).hidden = name !== wanted;
    document.querySelector(`nav [href="#${name}"]`).ariaCurrent = name === wanted ? "page" : null;
  }
  const place = byId(`part-${wanted}`);
  if (draft.file) await parts[wanted](place);
  else fill(place, el("p", "No scenario is open. ", button("Open one", attempt(chooseFile), ".main")));
});

news.addEventListener("opened", showPart);
news.addEventListener("reviewed", () => {
  byId("title").textContent = draft.settings?.name || draft.file;
  byId("saved").textContent = `${draft.file} · ${isUnsaved() ? "changes not saved" : "saved"}`;
  byId("save").disabled = !isUnsaved();
  byId("save").className = isUnsaved() ? "main" : "";
});

const reopen = async (request) => adopt(await request);

const saveOrAsk = attempt(() => save().catch((error) => {
  if (!error.conflict) throw error;
  tell("error", error.message,
    button("Save mine as a copy", attempt(() => reopen(ask("save_copy", { draft: snapshot() }))), ".small"),
    button("Drop my changes and reload", attempt(() => reopen(ask("open", { file: draft.file }))), ".small"));
}));

byId("save").onclick = saveOrAsk;
byId("open").onclick = attempt(chooseFile);
addEventListener("hashchange", showPart);
addEventListener("beforeunload", (event) => isUnsaved() && event.preventDefault());
addEventListener("keydown", (event) => {
  if (event.key !== "s" || !(event.ctrlKey || event.metaKey) || !draft.file) return;
  event.preventDefault();
  saveOrAsk();
});
addEventListener("focus", async () => { // back from an editor, perhaps
  const onDisk = draft.file && await ask("open", { file: draft.file }).catch(() => null);
  if (onDisk && onDisk.file === draft.file && onDisk.version !== draft.version && !isUnsaved()) attempt(adopt)(onDisk);
});

attempt(async () => {
  [shared.forms, shared.files] = await Promise.all([ask("forms"), ask("files")]);
  const { scenarios } = shared.files;
  const file = [sessionStorage.getItem("file"), "scenario.yaml", scenarios[0]].find((name) => scenarios.includes(name));
  if (file) await attempt(async () => adopt(await ask("open", { file })))();
  if (draft.file) return;
  byId("title").textContent = shared.files.folder;
  await showPart();
  if (!file) await chooseFile();
})();
