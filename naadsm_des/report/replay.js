// The replay's controls, legend and details on hover. replay.py makes the data; names are only ever set as text.

const byId = (id) => document.getElementById(id);
const make = (tag, text = "") => Object.assign(document.createElement(tag), { textContent: text });
const whole = (number) => number.toLocaleString("en");

async function unpacked(element) {
  const text = atob(element.textContent), bytes = new Uint8Array(text.length);
  for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at);
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).json();
}

const units = await unpacked(byId("units-data"));
const map = new UnitMap(byId("map"), units), slider = byId("day"), tooltip = byId("tooltip");
const tabs = [...document.getElementsByName("run")], states = new Uint8Array(units.x.length), loaded = new Map();
let run, ringHint, counters = [], chosen = -1, timer = null, drag = null, frame = null;

async function chooseRun(keepPlace) {
  const wanted = () => byId("strategy").selectedIndex * tabs.length + tabs.findIndex((tab) => tab.checked);
  const number = wanted();
  if (!loaded.has(number)) loaded.set(number, await unpacked(document.querySelectorAll(".run-data")[number]));
  if (number !== wanted()) return;
  run = loaded.get(number);
  run.infected = run.counts.map((counts) => counts.reduce((sum, count, state) => sum + count * units.states[state].infected, 0));
  run.peak = run.infected.reduce((most, count) => Math.max(most, count));
  slider.max = run.lastDay;
  if (!keepPlace) {
    const [days] = run.links;
    slider.value = run.asOf || (days[Math.floor(0.75 * days.length)] ?? run.infected.lastIndexOf(run.peak) + 1);
    map.fit(run.bounds);
  }
  byId("run-summary").textContent = run.summary;
  buildLegend();
  show();
}

function buildLegend() {
  byId("legend").replaceChildren();
  const entry = (name, paint) => {
    const [item, swatch, count] = [make("li"), make("canvas"), make("output")], pen = prepared(swatch, 16, 16);
    Object.assign(pen, { strokeStyle: INK, lineWidth: 0.8 });
    paint(pen);
    item.append(swatch, make("span", name), count);
    byId("legend").append(item);
    return count;
  };
  counters = units.states.map((state, number) => run.counts.some((counts) => counts[number]) && entry(state.name, (pen) => {
    pen.fillStyle = state.colour;
    mark(pen, state, 8, 8, 5.5);
  }));
  ringHint = run.detections[0].length && entry("Detected", (pen) => { ring(pen, 8, 8, 7); pen.stroke(); });
  if (run.links[0].length) entry("Transmission", (pen) => { pen.lineWidth = 1.3; pen.stroke(new Path2D("M1 13 L15 3")); });
  run.zones.forEach((zone, level) => zone.areas.length && entry(`Zone: ${zone.name}`, (pen) => {
    pen.fillStyle = pen.strokeStyle = units.zoneColour;
    pen.strokeRect(1, 1, 14, 14);
    pen.globalAlpha = 1 - (1 - ZONE_OPACITY) ** (run.zones.length - level);
    pen.fillRect(1, 1, 14, 14);
  }));
}

/** At most once a frame, however fast the pointer moves. */
function show() {
  frame ??= requestAnimationFrame(() => {
    frame = null;
    const day = slider.valueAsNumber, [days, changed, newStates] = run.changes;
    states.fill(0);
    for (let row = 0; days[row] <= day; row++) states[changed[row]] = newStates[row];
    map.draw(run, day, states, chosen);
    drawCurve(day);
    drawScale();
    describe(day);
    counters.forEach((counter, state) => { if (counter) counter.textContent = whole(run.counts[day - 1][state]); });
    if (ringHint) ringHint.textContent = map.marksDetected ? "" : "zoom in";
    byId("day-label").textContent = `Day ${day} of ${run.lastDay}${dated(day)}${day <= run.asOf ? " (past)" : ""}`;
  });
}

function dated(day) {
  if (!run.startDate) return "";
  const date = new Date(Date.parse(run.startDate) + (day - 1) * 86400000);
  return `, ${date.toLocaleDateString("en-GB", { dateStyle: "medium", timeZone: "UTC" })}`;
}

function drawCurve(today) {
  const pen = prepared(byId("curve")), { clientWidth: width, clientHeight: height } = byId("curve");
  const step = width / Math.max(run.lastDay - 1, 1), unit = height / Math.max(run.peak, 1);
  run.counts.forEach((counts, day) => {
    let top = height;
    pen.globalAlpha = day < today ? 1 : 0.25;
    units.states.forEach((state, number) => {
      if (!state.infected) return;
      pen.fillStyle = state.colour;
      const left = Math.round((day - 0.5) * step), right = Math.round((day + 0.5) * step);
      pen.fillRect(left, (top -= counts[number] * unit), right - left, counts[number] * unit);
    });
  });
  if (!run.asOf) return;
  Object.assign(pen, { globalAlpha: 1, fillStyle: INK });
  pen.fillRect(Math.round((run.asOf - 0.5) * step), 0, 1, height);
}

function drawScale() {
  const pixelsPerKm = map.scale / units.stepKm, most = map.width / 4 / pixelsPerKm;
  const km = [5, 2, 1].map((step) => step * 10 ** Math.floor(Math.log10(most))).find((length) => length <= most) ?? most;
  byId("scale").firstChild.style.width = `${km * pixelsPerKm}px`;
  byId("scale").lastChild.textContent = `${whole(km)} km`;
}

/** The chosen unit's rows of a table up to a day, each as its day and its last column. */
function rowsOf([days, owners, values], day) {
  const rows = [];
  for (let row = owners.indexOf(chosen); row >= 0; row = owners.indexOf(chosen, row + 1)) {
    if (days[row] <= day) rows.push([days[row], values[row]]);
  }
  return rows;
}

function describe(day) {
  tooltip.hidden = chosen < 0;
  if (tooltip.hidden) return;
  const sources = new Map(rowsOf(run.links, day)), size = rowsOf(run.stock, day).at(-1)?.[1] ?? units.size[chosen];
  const zone = run.zones[rowsOf(run.entries, day).at(-1)?.[1]];
  const notes = rowsOf(run.notes, day).sort((one, other) => one[0] - other[0]).map(([when, word]) => {
    const text = run.words[word], source = text.startsWith("infected") && sources.has(when);
    return `Day ${when}: ${text}${source ? `, by unit ${units.id[sources.get(when)]}` : ""}`;
  });
  const lines = [
    `Unit ${units.id[chosen]}`,
    `${units.types[units.type[chosen]]}, ${whole(size)} animal${size === 1 ? "" : "s"}`,
    units.states[states[chosen]].name + (zone ? `, in the zone ${zone.name}` : ""),
    ...notes.slice(-8),
  ];
  tooltip.replaceChildren(...lines.map((line) => make("div", line)));
  const [left, top] = [map.left(chosen), map.top(chosen)], { offsetWidth: width, offsetHeight: height } = tooltip;
  tooltip.style.left = `${Math.max(0, Math.min(left + 14, map.width - width))}px`;
  tooltip.style.top = `${top + 16 + height < map.height ? top + 16 : top - 16 - height}px`;
}

function setPlaying(playing) {
  clearInterval(timer);
  byId("play").textContent = playing ? "Pause" : "Play";
  timer = !playing ? null : setInterval(() => {
    slider.stepUp();
    if (slider.valueAsNumber >= run.lastDay) setPlaying(false);
    show();
  }, Math.min(400, Math.max(40, 15000 / run.lastDay)));
}

function listen() {
  const on = (target, type, action) => target.addEventListener(type, (event) => { action(event); show(); });
  const point = (event) => { chosen = map.nearest(event.offsetX, event.offsetY, states); };
  let touched = false; // until then the map shows the outbreak well under way, and playing starts from day 1
  on(slider, "input", () => { touched = true; setPlaying(false); });
  on(byId("play"), "click", () => {
    if (!timer && (!touched || slider.valueAsNumber >= run.lastDay)) slider.value = 1;
    touched = true;
    setPlaying(!timer);
  });
  for (const tab of tabs) on(tab, "change", () => { touched = false; setPlaying(false); chooseRun(false); });
  on(byId("strategy"), "change", () => chooseRun(true));
  on(byId("zoom-in"), "click", () => map.zoom(1.6));
  on(byId("zoom-out"), "click", () => map.zoom(1 / 1.6));
  on(byId("fit-outbreak"), "click", () => map.fit(run.bounds));
  on(byId("fit-all"), "click", () => map.fit(map.everything));
  on(map.canvas, "dblclick", (event) => map.zoom(2, event.offsetX, event.offsetY));
  on(map.canvas, "pointerdown", (event) => {
    drag = { left: event.clientX, top: event.clientY, x: map.x, y: map.y };
    map.canvas.setPointerCapture(event.pointerId);
    point(event);
  });
  on(map.canvas, "pointermove", (event) => {
    if (!drag) return point(event);
    const [across, down] = [event.clientX - drag.left, event.clientY - drag.top];
    if (!(drag.moved ||= Math.hypot(across, down) > 4)) return;
    chosen = -1;
    map.look(drag.x - across / map.scale, drag.y + down / map.scale, map.scale);
  });
  for (const type of ["pointerup", "pointercancel"]) on(map.canvas, type, () => { drag = null; });
  on(map.canvas, "pointerleave", (event) => { if (event.pointerType === "mouse") chosen = -1; });
  new ResizeObserver(() => {
    if (map.canvas.clientWidth && map.width) map.look(map.x, map.y, (map.scale * map.canvas.clientWidth) / map.width);
    else map.fit(run.bounds);
    show();
  }).observe(map.canvas);
}

await chooseRun(false);
listen();
