// Playing season by season. Luck is fixed by season, so a run with one more event has the same past.
import { html } from "../replay/dom.js";
import { percent } from "../replay/format.js";
import { button, counted, field, fill, option, part } from "./parts.js";
import { isCurrent, shown } from "./picture.js";
import { amend, go, place } from "./place.js";
import { changesWith, controlOf, events, labelOf, scenario, valueOf, written } from "./scenario.js";

const SEASON_MS = 1600;
const KINDS = {
  drought: { name: "Drought", send: "Send the drought", size: "Rain lost, %", usual: 0.5, most: 100 },
  "price-spike": { name: "Price spike", send: "Send the price spike", size: "Rise in the market price, %", usual: 0.5 },
  "plant-closed": { name: "Plant closed", send: "Close the plant", size: "Demand lost, %", usual: 1, most: 100 },
  "new-menu": { name: "New menu", send: "Post the menu" },
};
const MENU_KEYS = ["price_level", "slope", "options"];
let timer = null;
let readEvent;

const seasonCount = () => shown?.outcomes.at(-1).seasons.covered.length ?? Infinity;
const isOver = () => place.played >= seasonCount();
const step = () => place.view === "play" && isCurrent() && !isOver() && amend({ played: place.played + 1 });

export function buildPlay() {
  part("step").onclick = () => {
    pause();
    step();
  };
  part("auto").onclick = () => {
    if (timer) return pause();
    timer = setInterval(step, SEASON_MS);
    step();
    showPlay();
  };
  part("reset").onclick = () => {
    pause();
    go({ played: 0, changes: changesWith({ events: scenario.events }) });
    buildEventFields();
  };
  part("between").open = matchMedia("(width >= 760px)").matches; // on a phone it would push the map out of sight
  part("event-kind").onchange = buildEventFields;
  part("event").addEventListener("focusin", pause);
  part("event").onsubmit = (submitted) => {
    submitted.preventDefault();
    pause();
    const event = { kind: part("event-kind").value, season: place.played + 1, ...readEvent() };
    go({ changes: changesWith({ events: [...events(), event] }) });
  };
  part("game").addEventListener("settled", showPlay);
  buildEventFields();
}

function pause() {
  clearInterval(timer);
  timer = null;
  part("auto").textContent = "Keep playing";
}

export function showPlay() {
  const [played, over] = [Math.min(place.played, seasonCount()), isOver()];
  if (over || place.view !== "play") pause();
  if (timer) part("auto").textContent = "Pause";
  part("played").textContent = played ? `${played} of ${valueOf("seasons")} seasons played` : "No season played yet";
  part("step").textContent = over ? "That was the last season" : `Play season ${played + 1}`;
  part("step").ariaDisabled = part("auto").ariaDisabled = over || !isCurrent(); // "disabled" would drop the focus
  part("between").hidden = over;
  part("event-title").textContent = `Add an event to season ${played + 1}`;
  fill("sent", eventLines(played));
  fill("scripted", eventLines(0));
}

/** An event can be taken back until its season has been played. */
function eventLines(played) {
  return events().map((event, position) => {
    const remove = () => go({ played, changes: changesWith({ events: events().toSpliced(position, 1) }) });
    const undo = event.season > played && button("Remove", remove, "link");
    return html("li", {}, html("span", {}, html("b", {}, `Season ${event.season}. `), inWords(event)), undo);
  });
}

function inWords({ kind, place: where, size, duration = 1, menu = {} }) {
  const { name = kind, usual } = KINDS[kind] ?? {};
  const terms = Object.entries(menu ?? {}).map(
    ([key, value]) => `${labelOf(`menu.${key}`).toLowerCase()} ${written(`menu.${key}`, value)}`,
  );
  const facts = terms.length ? terms : [percent(size ?? usual), where ?? "everywhere", counted(duration, "season")];
  return `${name}: ${facts.join(", ")}`;
}

function buildEventFields() {
  const kind = part("event-kind").value;
  part("send").textContent = KINDS[kind].send;
  readEvent = kind === "new-menu" ? menuFields() : shockFields(kind);
}

const numberBox = (value, limits) => html("input", { type: "number", step: "any", required: true, value, ...limits });

function shockFields(kind) {
  const { size: label, usual, most = 1000 } = KINDS[kind];
  const places = scenario.places[kind].map((name) => option(name));
  const where = html("select", {}, kind !== "plant-closed" && option("", "Everywhere"), places);
  const [size, duration] = [numberBox(100 * usual, { min: 0, max: most }), numberBox(1, { min: 1, step: 1 })];
  fill("event-fields", field("Where", where), field(label, size), field("For how many seasons", duration));
  return () => ({
    ...(where.value && { place: where.value }),
    size: size.valueAsNumber / 100,
    duration: duration.valueAsNumber,
  });
}

function menuFields() {
  const posted = Object.assign({}, ...events().map(({ season, menu }) => season <= place.played + 1 && menu));
  const boxes = MENU_KEYS.filter((name) => controlOf(`menu.${name}`)).map((name) => {
    const { key, label, unit } = controlOf(`menu.${name}`);
    const scale = unit === "%" ? 100 : 1;
    const now = Number((scale * (posted[name] ?? valueOf(key))).toPrecision(12));
    const input = numberBox(now, name === "options" ? { min: 1, step: 1 } : {});
    return { name, scale, input, node: field(unit ? `${label}, ${unit}` : label, input) };
  });
  fill(
    "event-fields",
    boxes.map(({ node }) => node),
  );
  return () => ({
    menu: Object.fromEntries(boxes.map(({ name, scale, input }) => [name, input.valueAsNumber / scale])),
  });
}
