// The season's figures, and the charts that chart_series.py describes. Two runs share their scales.
import { byId, clamp, colourRamp, facts, html, legendKey, remPixels, svg, table } from "./dom.js";
import { compact, figure, money, roundStep, tonnes } from "./format.js";
import { jumpTo } from "./player.js";
import { comparing, letterOf, runs, seasonCount } from "./runs.js";
import { currentSeason, stepAt, watch } from "./state.js";

const FEW_SEASONS = 30;
const FIGURES = ["Contracts", "Demand", "Delivered", "Emergency", "Total cost"];
const tagOf = (run) => comparing && html("span", { className: "tag" }, letterOf(run));

export function setUpCharts() {
  for (const name of Object.keys(runs[0].charts)) runs.forEach((run) => addChart(run, name));
  watch(["step"], showFigures);
  showFigures();
}

function figuresOf({ seasons, currency, seasonCount: count }, season) {
  if (season >= count) return FIGURES.map(() => "–");
  const weights = ["demand_t", "delivered_t", "emergency_t"].map((column) => tonnes(seasons[column][season]));
  return [figure(seasons.farmers_contracted[season]), ...weights, money(seasons.total_cost[season], currency)];
}

function showFigures() {
  const season = currentSeason();
  const classOf = (run, column) => (FIGURES[column] === "Emergency" && run.seasons.emergency_t[season] ? "alarm" : "");
  const rowOfRun = (run) => ({
    cells: [
      tagOf(run),
      ...figuresOf(run, season).map((text, column) => html("td", { className: classOf(run, column) }, text)),
    ],
  });
  byId("figures").replaceChildren(
    comparing
      ? table("", ["Run", ...FIGURES], runs.map(rowOfRun))
      : facts(figuresOf(runs[0], season).map((text, column) => [FIGURES[column], text, classOf(runs[0], column)])),
  );
}

/** Each series with the `lows` and `highs` that it spans. Bars stack away from zero. */
function stacked({ series }) {
  const [above, below] = [0, 1].map(() => series[0].values.map(() => 0));
  return series.map((one) => {
    if (one.kind !== "bar") return { ...one, lows: one.lows ?? one.values, highs: one.values };
    const stack = one.values.some((value) => value < 0) ? below : above;
    const lows = [...stack];
    one.values.forEach((value, season) => (stack[season] += value));
    return { ...one, lows, highs: [...stack] };
  });
}

/** The range and round ticks of an axis that holds all these charts. */
function axisOf(charts) {
  const values = charts
    .flatMap(stacked)
    .flatMap(({ lows, highs }) => [...lows, ...highs])
    .filter(Number.isFinite);
  const isShare = charts[0].unit === "%";
  const least = values.reduce((one, other) => Math.min(one, other), charts[0].from_zero ? 0 : 90);
  const most = isShare ? 100 : values.reduce((one, other) => Math.max(one, other), 0) || Number(least === 0);
  const step = roundStep((most - least) / 4);
  const low = charts[0].from_zero ? least : Math.floor(least / step) * step;
  const first = Math.ceil(low / step);
  const ticks = Array.from({ length: Math.floor(most / step) - first + 1 }, (_, count) => (first + count) * step || 0);
  return { low, high: most, ticks };
}

function shapeOf({ kind, colour, lows, highs }, x, y) {
  const few = seasonCount <= FEW_SEASONS;
  const trace = (part) =>
    highs.map((high, season) => (high === null ? "" : part(season, y(high), highs[season - 1] ?? null))).join("");
  if (kind === "bar" || kind === "band") {
    const half = kind === "bar" && few ? 0.38 : 0.5;
    const d = trace(
      (season, top) => `M${x(season - half)} ${top}H${x(season + half)}V${y(lows[season])}H${x(season - half)}z`,
    );
    return svg("path", { d, fill: colour });
  }
  const stroke = { fill: "none", stroke: colour, "stroke-width": few ? 1.6 : 1, "stroke-linejoin": "round" };
  if (kind !== "line") {
    const d = trace(
      (season, level, last) => `${last === null ? "M" : "L"}${x(season - 0.5)} ${level}H${x(season + 0.5)}`,
    );
    return svg("path", { d, ...stroke, "stroke-dasharray": kind === "dashed" ? "4 3" : "none" });
  }
  const line = trace((season, level, last) => `${last === null ? "M" : "L"}${x(season)} ${level}`);
  const dots = trace((season, level, last) => (few || last === null ? `M${x(season)} ${level}h0` : ""));
  return svg(
    "g",
    stroke,
    svg("path", { d: line }),
    svg("path", { d: dots, "stroke-width": few ? 4.5 : 2, "stroke-linecap": "round" }),
  );
}

/** Draw into `plot`, and return functions from a season to a position and back. */
function drawPlot(plot, chart, axis, cursor, future) {
  const [rem, width, height] = [remPixels(), plot.clientWidth, plot.clientHeight];
  const [left, top, bottom] = [2.2 * rem, 0.45 * rem, height - 1.05 * rem];
  const x = (season) => left + ((season + 0.5) * (width - left)) / seasonCount;
  const y = (value) => bottom - ((value - axis.low) * (bottom - top)) / (axis.high - axis.low);
  const grid = axis.ticks.flatMap((tick) => [
    svg("path", { class: tick ? "grid" : "zero", d: `M${left} ${y(tick)}H${width}` }),
    svg(
      "text",
      { x: left - 4, y: y(tick), dy: "0.35em", "text-anchor": "end" },
      compact(tick, Math.max(axis.high, -axis.low)),
    ),
  ]);
  const every = Math.max(
    1,
    roundStep(((0.9 + 0.35 * String(seasonCount).length) * rem * seasonCount) / (width - left)),
  );
  const numbers = Array.from({ length: Math.floor(seasonCount / every) }, (_, count) => {
    const season = (count + 1) * every;
    return svg("text", { x: x(season - 1), y: height - 0.25 * rem, "text-anchor": "middle" }, season);
  });
  const shapes = stacked(chart)
    .sort((one, other) => (other.kind === "band") - (one.kind === "band"))
    .map((one) => shapeOf(one, x, y));
  cursor.setAttribute("height", height);
  future.setAttribute("height", bottom + 3);
  plot.replaceChildren(
    svg(
      "svg",
      { role: "img", "aria-label": `${chart.title}, by season` },
      cursor,
      ...grid,
      ...shapes,
      future,
      ...numbers,
    ),
  );
  return { x, seasonAt: (position) => Math.floor(((position - left) * seasonCount) / (width - left)) };
}

/** The legend, with each series' value in this season. */
function readoutOf({ series, ranked, unit }, season) {
  const shown = (value) =>
    html(
      "b",
      {},
      (Math.abs(value) >= 1e5 ? compact(value) : figure(value)) + (unit === "%" && value !== undefined ? "%" : ""),
    );
  if (!ranked) {
    return series.map(({ colour, kind, label, values }) =>
      legendKey(colour, kind, label, kind !== "band" && shown(values[season])),
    );
  }
  if (series.length === 1) return [legendKey(series[0].colour, "bar", "The only contract")];
  const top = series.reduce((best, one) => (one.values[season] > best.values[season] ? one : best));
  const popular = top.values[season] > 0 ? [`Most chosen: ${top.label}, at`, shown(top.values[season])] : [];
  return [
    "Contract 1",
    colourRamp(series.map(({ colour }) => colour)),
    series.at(-1).label,
    html("div", { className: "popular" }, popular),
  ];
}

function addChart(run, name) {
  const chart = run.charts[name];
  const axis = axisOf(runs.map((one) => one.charts[name]).filter(({ unit }) => unit === chart.unit));
  const crowded = !chart.ranked && runs.some((one) => one.charts[name].series.length > 4);
  const [plot, readout] = [
    html("div", { className: "plot" }),
    html("div", { className: crowded ? "readout long" : "readout" }),
  ];
  const [cursor, future] = [svg("rect", { class: "cursor", rx: 2 }), svg("rect", { class: "future" })];
  const caption = html("figcaption", {}, tagOf(run), chart.title, html("small", {}, chart.unit));
  byId("charts").append(html("figure", { className: `chart ${name}` }, caption, plot, readout));
  let scale = null;

  function follow() {
    const season = currentSeason();
    readout.replaceChildren(...readoutOf(chart, season));
    if (!scale) return;
    const [from, to, end] = [season - 0.5, season + 0.5, seasonCount - 0.5].map(scale.x);
    cursor.setAttribute("x", Math.min(from, to - 3));
    cursor.setAttribute("width", Math.max(to - from, 3));
    future.setAttribute("x", to);
    future.setAttribute("width", end - to);
  }
  plot.onclick = ({ clientX }) =>
    jumpTo(stepAt(clamp(scale.seasonAt(clientX - plot.getBoundingClientRect().left), 0, seasonCount - 1)));
  watch(["step"], follow);
  follow();
  new ResizeObserver(() => {
    if (!plot.clientWidth) return;
    scale = drawPlot(plot, chart, axis, cursor, future);
    follow();
  }).observe(plot);
}
