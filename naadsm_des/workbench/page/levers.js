// The switches and sliders that levers.py describes.

import { checkbox, el, figure, refill, select } from "./dom.js";

export class Levers {
  /** `describe` asks the server about `positions`. `moved` is called after each move. `more` offers all parameters. */
  constructor(describe, moved, more) {
    Object.assign(this, { describe, moved, more, positions: {}, added: new Set(), element: el("div"), parts: new Map() });
  }

  /** Resolves to the server's answer, or to null if a later move has overtaken it. */
  async refresh() {
    const asked = (this.asked = {}), answer = await this.describe(this.positions);
    if (asked !== this.asked) return null;
    this.draw(answer.levers);
    return answer;
  }

  set(key, position) {
    this.positions = { ...this.positions, [key]: position };
    this.asked = null;
    this.moved();
  }

  draw(levers) {
    const isShown = (each) => each.main || this.added.has(each.key);
    const shown = levers.map((lever) => ({ ...lever, sliders: lever.sliders.filter(isShown) })).filter((lever) => isShown(lever) || lever.sliders.length);
    const layout = JSON.stringify(shown.map(({ key, on, sliders }) => [key, on, sliders.map((slider) => [slider.key, slider.max])]));
    if (layout !== this.layout) { // otherwise the elements stay, since one may be in the middle of a drag
      this.layout = layout;
      const others = levers.flatMap((lever) => [
        ...(isShown(lever) ? [] : [[lever.key, `${lever.title}: on or off`]]),
        ...lever.sliders.filter((slider) => !isShown(slider)).map((slider) => [slider.key, `${lever.title}: ${slider.title.toLowerCase()}`]),
      ]);
      refill(this.element, shown.map((lever) => el("div.lever",
        lever.switches ? checkbox(el("b", lever.title), lever.on, (on) => this.set(lever.key, on)) : el("b", lever.title),
        lever.sliders.map((slider) => this.slider(lever, slider)))),
      this.more && select("Add another parameter", [["", "Add another parameter…"], ...others], "", (key) => { this.added.add(key); this.draw(levers); }));
    }
    for (const slider of shown.flatMap((lever) => lever.sliders)) this.parts.get(slider.key)(slider);
  }

  slider(lever, { key, title, doc, min, max, step }) {
    const [output, words] = [el("output"), el("p.note")];
    const input = el("input", { type: "range", min, max, step, ariaLabel: `${lever.title}: ${title}`, oninput: () => {
      output.textContent = figure(input.valueAsNumber);
      this.set(key, input.valueAsNumber);
    } });
    this.parts.set(key, (now) => {
      [input.value, output.textContent, words.textContent] = [now.value, figure(now.value), now.words];
    });
    return el("div.slider", { title: doc }, el("label", title, output), input, words);
  }
}
