// The replay's map. Places are whole steps east and north; the view turns them into pixels.

const INK = "#1f2933", LINK = "#5f6b77", RECENT_DAYS = 3, ZONE_OPACITY = 0.11;

/** A canvas's context, cleared, in which one unit is a CSS pixel. */
function prepared(canvas, width = canvas.clientWidth, height = canvas.clientHeight) {
  canvas.width = Math.max(1, width * devicePixelRatio);
  canvas.height = Math.max(1, height * devicePixelRatio);
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  return pen;
}

function ring(pen, x, y, radius) {
  pen.beginPath();
  pen.arc(x, y, radius, 0, 2 * Math.PI);
}

/** Shapes set the two final states apart, and small squares are far quicker to draw than circles. */
function mark(pen, state, x, y, radius) {
  if (radius < 1.5 || state.key === "destroyed") {
    pen.fillRect(x - 0.85 * radius, y - 0.85 * radius, 1.7 * radius, 1.7 * radius);
    return;
  }
  if (state.key === "dead") {
    pen.beginPath();
    for (const [east, north] of [[1, 0], [0, 1], [-1, 0], [0, -1]]) {
      pen.lineTo(x + 1.3 * radius * east, y + 1.3 * radius * north);
    }
  } else {
    ring(pen, x, y, radius);
  }
  pen.fill();
  if (state.infected && radius > 2.5) pen.stroke();
}

class UnitMap {
  constructor(canvas, units) {
    Object.assign(this, { canvas, units, backdrop: document.createElement("canvas") });
    const extreme = (values, pick) => values.reduce((a, b) => pick(a, b));
    const [west, south, east, north] = [Math.min, Math.max].flatMap((pick) => [units.x, units.y].map((values) => extreme(values, pick)));
    const margin = 0.06 * Math.max(east - west, north - south) + 0.5 / units.stepKm;
    this.everything = [west - margin, south - margin, east + margin, north + margin];
  }

  fit([west, south, east, north]) {
    const { clientWidth, clientHeight } = this.canvas;
    this.look((west + east) / 2, (south + north) / 2, Math.min(clientWidth / (east - west), clientHeight / (north - south)));
  }

  /** Centre the view on a place, at `scale` pixels a step. */
  look(x, y, scale) {
    Object.assign(this, { x, y, scale: Math.min(Math.max(scale, 1e-4), 50), visible: null });
    [this.width, this.height] = [this.canvas.clientWidth, this.canvas.clientHeight];
  }

  /** Zoom about a pixel, which stays where it is. */
  zoom(factor, left = this.width / 2, top = this.height / 2) {
    const shift = (1 - 1 / factor) / this.scale;
    this.look(this.x + (left - this.width / 2) * shift, this.y - (top - this.height / 2) * shift, this.scale * factor);
  }

  left(unit) { return (this.units.x[unit] - this.x) * this.scale + this.width / 2; }
  top(unit) { return (this.y - this.units.y[unit]) * this.scale + this.height / 2; }

  /** The unit at a pixel. One to which something has happened is easier to hit. */
  nearest(left, top, states) {
    let best = -1, least = this.radius + 10;
    for (const unit of this.visible ?? []) {
      const distance = Math.hypot(this.left(unit) - left, this.top(unit) - top) - (states[unit] ? 2 : 0);
      if (distance < least) [best, least] = [unit, distance];
    }
    return best;
  }

  /** Every unit in view as susceptible. It is kept until the view changes. */
  drawBackdrop() {
    const { units, width, height } = this, pen = prepared(this.backdrop, width, height);
    this.visible = [];
    for (let unit = 0; unit < units.x.length; unit++) {
      if (Math.abs(this.left(unit) - width / 2) < width / 2 + 9 && Math.abs(this.top(unit) - height / 2) < height / 2 + 9) {
        this.visible.push(unit);
      }
    }
    this.radius = Math.min(8, Math.max(0.7, 0.17 * Math.sqrt((width * height) / (this.visible.length + 1))));
    pen.fillStyle = units.states[0].colour;
    for (const unit of this.visible) mark(pen, units.states[0], this.left(unit), this.top(unit), 0.85 * this.radius);
    if (this.visible.length > 30) return;
    Object.assign(pen, { fillStyle: INK, font: "12px system-ui, sans-serif", textAlign: "center" });
    for (const unit of this.visible) pen.fillText(units.id[unit], this.left(unit), this.top(unit) - 1.9 * this.radius - 2, 160);
  }

  draw(run, day, states, chosen) {
    if (!this.visible) this.drawBackdrop();
    const pen = prepared(this.canvas), groups = this.units.states.map(() => []);
    for (const unit of this.visible) if (states[unit]) groups[states[unit]].push(unit);
    const infected = this.units.states.reduce((sum, state, number) => sum + state.infected * groups[number].length, 0);
    const bold = infected > 1500 ? 1.2 * this.radius : Math.max(1.2 * this.radius, Math.min(2.4 * this.radius, 4.2), 2.1);
    const drawUnits = (wanted, radius) => this.units.states.forEach((state, number) => {
      if (state.infected !== wanted) return;
      Object.assign(pen, { fillStyle: state.colour, strokeStyle: INK, lineWidth: 0.7 });
      for (const unit of groups[number]) mark(pen, state, this.left(unit), this.top(unit), radius);
    });
    this.drawZones(pen, run, day);
    pen.drawImage(this.backdrop, 0, 0, this.width, this.height);
    drawUnits(false, 1.05 * this.radius);
    this.drawLinks(pen, run, day, chosen);
    drawUnits(true, bold);
    const [days, detected] = run.detections;
    const [stockDays, stocked] = run.stock ?? [[], []], restocked = new Map();
    for (let row = 0; stockDays[row] <= day; row++) restocked.set(stocked[row], stockDays[row]);
    this.marksDetected = bold > 2; // rings round smaller dots would hide their colours
    pen.lineWidth = 1.1;
    for (let row = 0; this.marksDetected && days[row] <= day; row++) {
      if (this.units.states[states[detected[row]]].key === "destroyed") continue;
      if (restocked.get(detected[row]) > days[row]) continue;
      ring(pen, this.left(detected[row]), this.top(detected[row]), 1.25 * bold + Math.min(1.5, bold / 2));
      pen.stroke();
    }
    if (chosen < 0) return;
    Object.assign(pen, { strokeStyle: "#0b6aa2", lineWidth: 2 });
    ring(pen, this.left(chosen), this.top(chosen), 1.25 * bold + 5);
    pen.stroke();
  }

  drawZones(pen, run, day) {
    const { scale } = this;
    pen.save();
    pen.transform(scale, 0, 0, -scale, this.width / 2 - this.x * scale, this.height / 2 + this.y * scale);
    Object.assign(pen, { fillStyle: this.units.zoneColour, strokeStyle: this.units.zoneColour, lineWidth: 1 / scale });
    for (const area of run.zones.flatMap((zone) => zone.areas)) {
      if (day < area[0] || day > area[1]) continue;
      pen.beginPath();
      for (let at = 2, x = 0, y = 0; at < area.length; at += 2) pen.lineTo((x += area[at]), (y += area[at + 1]));
      pen.globalAlpha = ZONE_OPACITY;
      pen.fill();
      pen.globalAlpha = 0.55;
      pen.stroke();
    }
    pen.restore();
  }

  /** Recent links, and those of the chosen unit, stand out. Old ones are left out when they would hide the map. */
  drawLinks(pen, run, day, chosen) {
    const [days, targets, sources] = run.links, end = days.findLastIndex((linked) => linked <= day) + 1;
    for (let row = 0; row < end; row++) {
      const own = targets[row] === chosen || sources[row] === chosen, recent = day - days[row] < RECENT_DAYS;
      if (!own && !recent && end > 2000) continue;
      pen.strokeStyle = own ? "#0b6aa2" : recent ? INK : LINK;
      pen.lineWidth = own ? 2 : recent && end <= 2000 ? 1.4 : end <= 100 ? 1 : 0.7;
      pen.globalAlpha = own || (recent && end <= 2000) ? 0.9 : end <= 100 ? 0.55 : 0.35;
      pen.beginPath();
      pen.moveTo(this.left(sources[row]), this.top(sources[row]));
      pen.lineTo(this.left(targets[row]), this.top(targets[row]));
      pen.stroke();
    }
    pen.globalAlpha = 1;
  }
}
