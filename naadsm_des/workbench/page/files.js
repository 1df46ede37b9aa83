// The dialog that opens a scenario: ours, another program's, or a copy of an example.

import { ask, uploader } from "./api.js";
import { button, byId, el, fill, select } from "./dom.js";
import { adopt, isUnsaved, shared } from "./draft.js";

export async function chooseFile() {
  const files = (shared.files = await ask("files")), dialog = byId("files"), status = el("div", { role: "status" });
  const herds = [["", "none (ADSM files hold their own)"], ...files.tables.map((name) => [name, name])];
  let population = "";
  const opener = (text, action, given) => button(text, async () => {
    if (isUnsaved() && !confirm("Drop the changes that you have not saved?")) return;
    fill(status, el("p.note", "Opening…"));
    try {
      await adopt(await ask(action, given()));
      dialog.close();
    } catch (error) {
      fill(status, el("p.error", error.message.replace("with --population FILE", "under “Units” here")));
    }
  });
  fill(dialog,
    el("h2", `Scenarios in ${files.folder}`),
    el("div.row", files.scenarios.map((file) => opener(file, "open", () => ({ file }))), !files.scenarios.length && "There are none yet."),
    el("h3", "Start from a copy of an example"),
    el("div.row", files.examples.map((name) => opener(name, "add_example", () => ({ name })))),
    el("h3", "NAADSM and ADSM files"),
    el("p.note", "Each is converted into a new folder, and the original stays as it is. For NAADSM, first choose its herd file."),
    files.foreign.length > 0 && el("p", el("label", "Units: ", select("Units", herds, "", (name) => { population = name; }))),
    el("div.row", files.foreign.map((file) => opener(`Convert ${file}`, "convert", () => ({ file, population }))),
      !files.foreign.length && "There are none in the folder. Upload them below."),
    status,
    el("h3", "A file from elsewhere"),
    el("div.row", uploader("Upload into the folder…", files.uploadMb, chooseFile)),
    el("p", button("Close", () => dialog.close())));
  if (!dialog.open) dialog.showModal();
}
