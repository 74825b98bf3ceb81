// One run's column of the page: its caption, map, legend and tooltip.
import { fitMap, zoomBy } from "./camera.js";
import { byId, clamp, colourRamp, html, legendKey } from "./dom.js";
import { figure, money, roundStep, tonnes } from "./format.js";
import { handleGestures } from "./gestures.js";
import { createMap, momentOf } from "./map.js";
import { classesIn, comparing, districtOf, letterOf, namesOf, page, rowAt, stages } from "./runs.js";
import { state, update, watch } from "./state.js";

const QUANTITY = /((?<= |^)\p{Sc}?\d+(?:[,.]\d+)*(?:%| (?:t|mm|m³|\p{Lu}\p{L}*))?)(?=[ ,.;])/u;

export function addView(run) {
  const view = byId("view").content.firstElementChild.cloneNode(true);
  byId("views").append(view);
  const part = (selector) => view.querySelector(selector);
  const canvas = part("canvas");
  const map = createMap(run, canvas, [part(".zoom"), part(".credit")]);

  part(".run-name").hidden = !comparing;
  part(".run-name").append(html("span", { className: "tag" }, letterOf(run)), run.label);
  part(".source").textContent = run.map.kmPerUnit ? page.credit : "Network diagram: the scenario lacks coordinates";
  part(".scale").hidden = !run.map.kmPerUnit;
  part(".sampling").hidden = run.farmers.name.length === run.farmerCount;
  part(".sampling").textContent = part(".sampling").hidden ? "" : samplingNote(run);
  part(".zoom-in").onclick = () => zoomBy(1.5);
  part(".zoom-out").onclick = () => zoomBy(1 / 1.5);
  part(".zoom-fit").onclick = fitMap;

  const pick = (found) =>
    update({ picked: found && { run, kind: found.kind, name: namesOf(run, found.kind)[found.index] } });
  handleGestures(canvas, map.scene, pick, (found, x, y) => showTooltip(run, part(".tooltip"), canvas, found, x, y));

  function describe() {
    showCaption(run, view);
    part(".legend").replaceChildren(...legendOf(momentOf(run)));
    part(".tooltip").hidden = true;
  }
  function frame() {
    canvas.classList.toggle("zoomed", state.zoom !== 1);
    if (run.map.kmPerUnit) showScale(part(".scale"), run.map.kmPerUnit, map.scene());
  }
  watch(["step", "colour", "playing"], describe);
  watch(["zoom"], frame);
  watch(["step", "progress", "colour", "picked", "zoom", "x", "y"], map.draw);
  describe();
  new ResizeObserver(() => {
    frame();
    map.draw();
  }).observe(canvas);
}

function samplingNote(run) {
  const share = `${figure(run.farmers.name.length)} of ${figure(run.farmerCount)}`;
  return `Dots and search hold a random sample of ${share} farmers. Totals, charts and flows count them all.`;
}

function showCaption(run, view) {
  const { season, stage, ended } = momentOf(run);
  const when = ended ? "Ended" : `Season ${season + 1} of ${run.seasonCount} · ${stage.label}`;
  const events = ended ? [] : run.circumstances[season].map((event) => html("span", { className: "event" }, event));
  const sentence = view.querySelector(".sentence");
  view.querySelector(".moment").replaceChildren(html("span", { className: "when" }, when), ...events);
  sentence.setAttribute("aria-live", state.playing ? "off" : "polite");
  const text = ended ? `This run ended with season ${run.seasonCount}.` : run.sentences[season][stages.indexOf(stage)];
  sentence.replaceChildren(
    ...text.split(QUANTITY).map((piece, position) => (position % 2 ? html("b", {}, piece) : piece)),
  );
  view.classList.toggle("ended", ended);
  view.classList.toggle("short", !ended && stage.name === "shipments" && !run.seasons.covered[season]);
}

function legendOf({ colouring, season }) {
  const { title, ramp, ticks, swatches, colours } = colouring;
  const present = new Set(classesIn(colouring, season));
  const keys = swatches.flatMap((label, position) => {
    const colour = colours[ramp.length + position];
    return present.has(ramp.length + position)
      ? [legendKey(colour, page.smallColours.includes(colour) ? "small" : "", label)]
      : [];
  });
  return [html("strong", {}, title), ...(ramp.length ? [colourRamp(ramp, ticks)] : []), ...keys];
}

function showScale(bar, kmPerUnit, { scale, rem }) {
  const km = roundStep((2.8 * rem * kmPerUnit) / scale);
  bar.textContent = km < 1 ? `${figure(1000 * km)} m` : `${figure(km)} km`;
  bar.style.width = `${(km * scale) / kmPerUnit}px`;
}

function showTooltip(run, tooltip, canvas, found, x, y) {
  canvas.classList.toggle("pointing", Boolean(found));
  tooltip.hidden = !found;
  if (!found) return;
  const { kind, index } = found;
  const { season, colour } = momentOf(run);
  const about =
    kind === "plant"
      ? `Demand ${tonnes(run.plantSeasons.demand_t[season][index])}`
      : `${districtOf(run, index)} · ${valueOf(run, index, season, colour)}`;
  tooltip.replaceChildren(html("strong", {}, namesOf(run, kind)[index]), about);
  tooltip.style.left = `${clamp(x - tooltip.offsetWidth / 2, 0, canvas.clientWidth - tooltip.offsetWidth)}px`;
  tooltip.style.top = `${y > tooltip.offsetHeight + 12 ? y - tooltip.offsetHeight - 12 : y + 20}px`;
}

/** What a farmer's colour stands for, in words. */
function valueOf(run, farmer, season, colour) {
  const [row, area] = [rowAt(run.history, season, farmer), run.farmers.area_ha[farmer]];
  const values = {
    contract: row.contract && `contract ${row.contract}`,
    rain: `${figure(row.rain_mm)} mm of rain`,
    irrigation: `${figure(row.irrigation_m3)} m³ pumped`,
    yield: `${figure(row.yield_t / area)} t/ha`,
    spot: `${tonnes(row.spot_sold_t)} sold at spot`,
    delivery: row.contract && `${figure(row.delivered_t)} of ${tonnes(row.contract_t)} delivered`,
    profit: `${money(row.profit / area, run.currency)}/ha`,
  };
  return values[colour] || page.statuses[row.status];
}
