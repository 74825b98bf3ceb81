// A plot of one quantity against another, in SVG.
import { remPixels, svg } from "./dom.js";
import { compact, roundStep } from "./format.js";

/** The range of these values, widened a little at each end. */
export function spanOf(values, margin = 0.08) {
  const [low, high] = [Math.min(...values), Math.max(...values)];
  const room = high - low > 1e-6 * Math.abs(high) ? margin * (high - low) : 0.1 * Math.abs(high) || 1;
  return [low - room, high + room];
}

/** Round numbers within a range, at most about `count` of them, and no closer than `least`. */
export function ticksIn([low, high], count, least = 0) {
  const step = Math.max(roundStep((high - low) / count), least);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, index) => (first + index) * step || 0);
}

/**
 * `across` and `up` are the axes' ranges. `marks(x, y)` gets their scales, and returns what to draw.
 * `right` is room for labels, in rem. `ticks` are [value, text] along the bottom.
 */
export function plotOf({ width, height, label, across, up, xTitle, ticks, right = 0.5, leastStep = 0 }, marks) {
  const rem = remPixels();
  const [left, end, top, bottom] = [2.5 * rem, width - right * rem, 0.5 * rem, height - 1.9 * rem];
  const x = (value) => left + ((value - across[0]) * (end - left)) / (across[1] - across[0]);
  const y = (value) => bottom - ((value - up[0]) * (bottom - top)) / (up[1] - up[0]);
  const centred = (at, level, text) => svg("text", { x: at, y: level, "text-anchor": "middle" }, text);
  const grid = ticksIn(up, 5, leastStep).flatMap((tick) => [
    svg("path", { class: "grid", d: `M${left} ${y(tick)}H${end}` }),
    svg("text", { x: left - 5, y: y(tick), dy: "0.35em", "text-anchor": "end" }, compact(tick, up[1])),
  ]);
  const below = ticks ?? ticksIn(across, 7).map((tick) => [tick, compact(tick)]);
  return svg(
    "svg",
    { class: "xy", viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": label },
    ...grid,
    svg("path", { class: "zero", d: `M${left} ${bottom}H${end}` }),
    ...below.map(([tick, text]) => centred(x(tick), bottom + 0.8 * rem, text)),
    centred((left + end) / 2, height - 0.2 * rem, xTitle),
    ...marks(x, y).flat(Infinity).filter(Boolean),
  );
}

export const polyline = (points, stroke, more = {}) =>
  svg("polyline", { points: points.join(" "), stroke, fill: "none", "stroke-width": 1.6, ...more });

/** `hint` shows when the pointer rests on it. */
export const dot = ([cx, cy], r, style, hint = "") => svg("circle", { cx, cy, r, ...style }, svg("title", {}, hint));

/** Labels { y, text, colour } in a column at `x`, each raised as far as it must be to clear the one below. */
export function endLabels(x, labels) {
  let floor = Infinity;
  const placed = labels
    .toSorted((one, other) => other.y - one.y)
    .map((label) => ({ ...label, y: (floor = Math.min(label.y, floor - 0.72 * remPixels())) }));
  const drop = Math.max(0.4 * remPixels() - floor, 0);
  return placed.map(({ y, text, colour }) => [
    svg("circle", { cx: x + 9, cy: y + drop, r: 3, fill: colour }),
    svg("text", { class: "name", x: x + 15, y: y + drop, dy: "0.35em" }, text),
  ]);
}
