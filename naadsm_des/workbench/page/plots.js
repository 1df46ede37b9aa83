// Small plots, as SVG, in the report's colours.

import { fill } from "./dom.js";

export const COLOURS = { baseline: "#5F6B77", changed: "#0B6AA2", infection: "#B8401A", others: ["#5F6B77", "#DDCC77", "#CC6677", "#44AA99"] };

function svg(tag, attributes, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  return fill(element, children);
}

const short = (value) => value.toLocaleString("en", { notation: "compact", maximumSignificantDigits: 4 });
const most = (values) => values.reduce((a, b) => Math.max(a, b), 0);

function ticks(low, high, count, least) {
  const rough = Math.max((high - low) / count, least), power = 10 ** Math.floor(Math.log10(rough));
  const step = [1, 2, 5, 10].find((factor) => factor * power >= rough) * power, first = Math.ceil(low / step);
  return Array.from({ length: Math.min(20, Math.floor(high / step + 1e-9) - first + 1) }, (_, n) => (first + n) * step || 0);
}

/** `draw` is given the functions that turn values into places. With `whole`, ticks are whole numbers. */
function plot({ label, x: [left, right], y: [bottom, top], width = 250, height = 105, xTitle, yTicks = true, whole }, draw) {
  const [start, base] = [yTicks ? 36 : 10, height - (xTitle ? 32 : 18)];
  if (right <= left) right = left + 1;
  top = top > bottom ? top + 0.05 * (top - bottom) : bottom + 1;
  const x = (value) => start + ((value - left) / (right - left)) * (width - start - 12);
  const y = (value) => base - ((value - bottom) / (top - bottom)) * (base - 7);
  const text = (words, across, down, anchor = "middle") => svg("text", { x: across, y: down, "text-anchor": anchor }, words);
  return svg("svg", { viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": label },
    (yTicks ? ticks(bottom, top, height / 32, whole ? 1 : 0) : [bottom]).map((value) => [
      svg("line", { x1: start, x2: width - 12, y1: y(value), y2: y(value), stroke: "#E4E7EB" }),
      yTicks && text(short(value), start - 5, y(value) + 4, "end"),
    ]),
    ticks(left, right, width / 42, whole ? 1 : 0).map((value) => text(short(value), x(value), base + 14)),
    xTitle && text(xTitle, (start + width) / 2, height - 3),
    draw(x, y));
}

const path = (xs, ys, x, y) => xs.map((value, n) => `${x(value).toFixed(1)},${y(ys[n]).toFixed(1)}`).join(" ");
const line = (points, stroke, width = 2) => svg("polyline", { points, stroke, fill: "none", "stroke-width": width });

export function bars(edges, heights, options) {
  return plot({ x: [edges[0], edges.at(-1)], y: [0, most(heights)], ...options }, (x, y) => heights.map((height, n) => {
    const room = x(edges[n + 1]) - x(edges[n]), width = Math.min(0.9 * room, 24);
    return svg("rect", { x: x(edges[n]) + (room - width) / 2, width, y: y(height), height: y(0) - y(height), fill: options.colour ?? COLOURS.changed });
  }));
}

/** Level beyond both ends, as a chart is. */
export function chart(points, label) {
  const [xs, ys] = [0, 1].map((axis) => points.map((point) => point[axis]));
  const [left, right] = [Math.min(0, ...xs), Math.max(...xs) + (0.15 * (Math.max(...xs) - Math.min(...xs)) || 10)];
  return plot({ label, x: [left, right], y: [Math.min(0, ...ys), most(ys)] }, (x, y) => [
    line(path([left, ...xs, right], [ys[0], ...ys, ys.at(-1)], x, y), COLOURS.changed),
    points.map(([across, up]) => svg("circle", { cx: x(across), cy: y(up), r: 3, fill: COLOURS.changed })),
  ]);
}

/** Each is {days, median, colour}, perhaps with a band from `low` to `high`. */
export function curves(series, label) {
  const limits = { x: [0, most(series.map((each) => each.days.at(-1)))], y: [0, most(series.flatMap((each) => each.high ?? each.median))] };
  return plot({ label, ...limits, width: 420, height: 230, xTitle: "Day", whole: true }, (x, y) => [
    series.map(({ days, low, high, colour }) => high && svg("polygon", {
      points: `${path(days, high, x, y)} ${path(days.toReversed(), low.toReversed(), x, y)}`, fill: colour, opacity: 0.15,
    })),
    series.map(({ days, median, colour, width }) => line(path(days, median, x, y), colour, width)),
  ]);
}

/** A difference and its interval, beside zero. It is grey while the interval holds zero. */
export function interval(mean, [low, high]) {
  const x = (value) => 55 + (50 * value) / (Math.max(-low, high) || 1);
  const colour = high < 0 ? COLOURS.changed : low > 0 ? COLOURS.infection : "#A5ADB5";
  return svg("svg", { viewBox: "0 0 110 22", "aria-hidden": true },
    line("55,0 55,22", "#1F2933", 1), line(`${x(low)},11 ${x(high)},11`, colour, 3), svg("circle", { cx: x(mean), cy: 11, r: 4, fill: colour }));
}
