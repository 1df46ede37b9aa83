// The report's map (UnitMap, from its map.js), with the controls that the workbench needs.

import { button, el, figure, fill, legend } from "./dom.js";

export const NOTHING = { zones: [], links: [[], [], []], detections: [[], []] };
const MOST_DRAWN_WHILE_MOVING = 5000;

class MapByType extends UnitMap {
  drawBackdrop() {
    super.drawBackdrop();
    const pen = this.backdrop.getContext("2d"), { type, typeColours, states } = this.units;
    typeColours.forEach((colour, number) => {
      pen.fillStyle = colour;
      for (const unit of this.visible) if (type[unit] === number) mark(pen, states[0], this.left(unit), this.top(unit), 0.85 * this.radius);
    });
  }
}

export class MapView {
  /** `states` stand in for those of disease, and `pick` is called with a unit that is clicked. */
  constructor(units, { label, states = units.states, byType, pick }) {
    const ariaLabel = `${label}: a map. Arrow keys move it, and plus and minus zoom.`;
    this.canvas = el("canvas", { tabIndex: 0, role: "img", ariaLabel });
    this.map = new (byType ? MapByType : UnitMap)(this.canvas, { ...units, states });
    Object.assign(this, { units, pick, byType, chosen: -1, linked: [this], tip: el("div.tip", { hidden: true }), scale: el("div.scale") });
    const control = (text, name, action) => button(text, () => this.move(action), "", { ariaLabel: name });
    this.element = el("div.map", this.canvas, this.scale, this.tip, el("div.zoom",
      control("+", "Zoom in", (map) => map.zoom(1.6)), control("−", "Zoom out", (map) => map.zoom(1 / 1.6)),
      !byType && control("Outbreak", null, (map) => map.fit(this.bounds ?? map.everything)),
      control("All units", null, (map) => map.fit(map.everything))));
    this.listen();
    new ResizeObserver(() => this.frame(this.bounds)).observe(this.canvas);
  }

  frame(bounds) {
    this.bounds = bounds;
    if (this.canvas.clientWidth) this.map.fit(bounds ?? this.map.everything);
    this.draw();
  }

  move(action) {
    action(this.map);
    for (const view of this.linked) {
      view.map.look(this.map.x, this.map.y, this.map.scale);
      if (view.drawn && view.units.id.length > MOST_DRAWN_WHILE_MOVING) view.slide();
      else view.draw();
    }
  }

  /** Move a copy of the last picture, and draw it properly once the view rests. */
  slide() {
    const { map, canvas, drawn } = this, zoom = map.scale / drawn.scale;
    if (!drawn.picture) {
      drawn.picture = el("canvas", { width: canvas.width, height: canvas.height });
      drawn.picture.getContext("2d").drawImage(canvas, 0, 0);
    }
    const left = (drawn.x - map.x) * map.scale + (map.width * (1 - zoom)) / 2, top = (map.y - drawn.y) * map.scale + (map.height * (1 - zoom)) / 2;
    prepared(canvas).drawImage(drawn.picture, left, top, map.width * zoom, map.height * zoom);
    clearTimeout(this.resting);
    this.resting = setTimeout(() => this.draw(), 200);
  }

  show(run, day, states) {
    Object.assign(this, { run, day, states });
    this.draw();
  }

  /** At most once a frame. */
  draw() {
    this.request ??= requestAnimationFrame(() => {
      this.request = null;
      const { map, units, chosen } = this;
      if (!this.run || !map.width || !this.canvas.clientWidth) return;
      map.draw(this.run, this.day, this.states, chosen);
      if (this.byType) this.ringCases();
      this.drawn = { x: map.x, y: map.y, scale: map.scale };
      const pixelsPerKm = map.scale / units.stepKm, most = map.width / 4 / pixelsPerKm, bar = el("i");
      const km = [5, 2, 1].map((step) => step * 10 ** Math.floor(Math.log10(most))).find((length) => length <= most) ?? most;
      bar.style.width = `${km * pixelsPerKm}px`;
      fill(this.scale, bar, `${figure(km)} km`);
      this.tip.hidden = chosen < 0;
      if (chosen < 0) return;
      const about = [`Unit ${units.id[chosen]}`, units.types[units.type[chosen]], `${figure(units.size[chosen])} animals`, map.units.states[this.states[chosen]].name];
      fill(this.tip, about.filter(Boolean).join(" · "));
    });
  }

  /** Among coloured units, a dot alone would be lost. */
  ringCases() {
    const pen = Object.assign(this.canvas.getContext("2d"), { strokeStyle: INK, lineWidth: 2 });
    for (const unit of this.map.visible.filter((each) => this.states[each]).slice(0, 500)) {
      ring(pen, this.map.left(unit), this.map.top(unit), 1.2 * this.map.radius + 7);
      pen.stroke();
    }
  }

  listen() {
    const { canvas, map } = this;
    let drag = null;
    const point = (unit) => {
      if (unit !== this.chosen) this.draw();
      this.chosen = unit;
    };
    const under = (event) => (this.states ? map.nearest(event.offsetX, event.offsetY, this.states) : -1);
    canvas.onpointerdown = (event) => {
      drag = { left: event.clientX, top: event.clientY, x: map.x, y: map.y };
      canvas.setPointerCapture(event.pointerId);
      point(under(event));
    };
    canvas.onpointermove = (event) => {
      if (!drag) return point(under(event));
      const [across, down] = [event.clientX - drag.left, event.clientY - drag.top];
      if (!(drag.moved ||= Math.hypot(across, down) > 4)) return;
      this.chosen = -1;
      this.move(() => map.look(drag.x - across / map.scale, drag.y + down / map.scale, map.scale));
    };
    canvas.onpointerup = () => {
      if (drag && !drag.moved && this.chosen >= 0) this.pick?.(this.chosen);
      drag = null;
    };
    canvas.onpointercancel = () => { drag = null; };
    canvas.onpointerleave = (event) => event.pointerType === "mouse" && point(-1);
    canvas.onkeydown = (event) => {
      const keys = { ArrowLeft: [-1, 0, 1], ArrowRight: [1, 0, 1], ArrowUp: [0, 1, 1], ArrowDown: [0, -1, 1], "+": [0, 0, 1.6], "-": [0, 0, 1 / 1.6] };
      if (!keys[event.key] || event.ctrlKey || event.metaKey) return;
      const [east, north, zoom] = keys[event.key];
      event.preventDefault();
      this.move(() => map.look(map.x + (60 * east) / map.scale, map.y + (60 * north) / map.scale, map.scale * zoom));
    };
  }
}

export const stateKey = ({ name, colour, key }) => [name, colour, key === "destroyed" && "square"];
export const zoneKeys = (run, units) => run.zones.flatMap((zone, level) => (
  zone.areas.length ? [[`Zone: ${zone.name}`, units.zoneColour + (level ? "28" : "55"), "square"]] : []));

/** Runs side by side, with one view and one day. Each is {title, run}. */
export function replays(units, sides) {
  const runs = sides.map(({ run }) => run), last = Math.max(...runs.map((run) => run.lastDay));
  const views = sides.map(({ title }) => new MapView(units, { label: title })), counts = sides.map(() => el("span.note"));
  const bounds = [Math.min, Math.min, Math.max, Math.max].map((pick, edge) => pick(...runs.map((run) => run.bounds[edge])));
  const slider = el("input", { type: "range", min: 1, max: last, ariaLabel: "Day", oninput: () => { pause(); show(); } }), label = el("output");
  let timer = null;
  function show() {
    label.textContent = `Day ${slider.value} of ${last}`;
    runs.forEach((run, n) => {
      const day = Math.min(slider.valueAsNumber, run.lastDay), states = new Uint8Array(units.id.length), [days, changed, newStates] = run.changes;
      for (let row = 0; days[row] <= day; row++) states[changed[row]] = newStates[row];
      views[n].show(run, day, states);
      const total = (counted) => figure(run.counts[day - 1].reduce((sum, count, state) => sum + count * counted(units.states[state]), 0));
      counts[n].textContent = ` ${total((state) => state.infected)} infected now, ${total((state) => state.key === "destroyed")} destroyed`;
    });
  }
  function pause() {
    timer = clearInterval(timer);
    play.textContent = "Play";
  }
  const play = button("Play", () => {
    if (timer) return pause();
    if (slider.valueAsNumber >= last || !play.used) slider.value = 1;
    Object.assign(play, { textContent: "Pause", used: true });
    timer = setInterval(() => {
      slider.stepUp();
      if (slider.valueAsNumber >= last || !slider.isConnected) pause();
      show();
    }, Math.min(400, Math.max(40, 12000 / last)));
  });
  const [linkDays] = runs[0].links;
  slider.value = linkDays[Math.floor(0.85 * linkDays.length)] ?? last; // well under way
  for (const view of views) Object.assign(view, { linked: views, bounds });
  show();
  const seen = units.states.filter((_, state) => runs.some((run) => run.counts.some((day) => day[state])));
  return el("div",
    el("div.pair", sides.map(({ title }, n) => el("div", el("div", el("b", title), counts[n]), views[n].element))),
    legend([...seen.map(stateKey), ["Detected", "", "ring"], ["Transmission", LINK, "line"], ...zoneKeys(runs[0], units)]),
    el("div.row.timeline-row", play, slider, label));
}
