// What is on view, and the URL fragment that restores it.
import { byId, clamp } from "./dom.js";
import { letterOf, namesOf, runs, seasonCount, stages } from "./runs.js";

const optionsOf = (id) => [...byId(id).options].map((option) => option.value);
export const COLOURS = optionsOf("colour");
export const SPEEDS = optionsOf("speed").map(Number);
export const LAST_STEP = seasonCount * stages.length - 1;
const FRAGMENT_DELAY_MS = 200;

/**
 * `step` counts stages from the first season's first. `progress` runs from 0 to 1 as a stage is animated.
 * `picked` is { run, kind, name }. `x` and `y` are the map's centre, from the middle of the fitted view.
 */
export const state = {
  step: 0,
  progress: 1,
  playing: false,
  speed: 1,
  colour: "stage",
  picked: null,
  zoom: 1,
  x: 0,
  y: 0,
};

export const currentSeason = () => Math.floor(state.step / stages.length);
export const currentStage = () => stages[state.step % stages.length];
export const stepAt = (season, stage = state.step % stages.length) => season * stages.length + stage;

const listeners = [];
let fragmentTimer;

/** Call `listener` after any of these keys has changed. */
export function watch(keys, listener) {
  listeners.push({ keys, listener });
}

export function update(changes) {
  const changed = Object.keys(changes).filter((key) => changes[key] !== state[key]);
  Object.assign(state, changes);
  for (const { keys, listener } of listeners) {
    if (keys.some((key) => changed.includes(key))) listener();
  }
  if (changed.every((key) => key === "progress")) return;
  // Browsers limit how often the address may change, so a run of changes is written at its start and its end.
  if (!fragmentTimer) writeFragment();
  clearTimeout(fragmentTimer);
  fragmentTimer = setTimeout(() => {
    fragmentTimer = null;
    writeFragment();
  }, FRAGMENT_DELAY_MS);
}

function writeFragment() {
  const { speed, colour, picked, zoom, x, y } = state;
  const fields = new URLSearchParams({ season: currentSeason() + 1, stage: currentStage().name });
  if (colour !== "stage") fields.set("colour", colour);
  if (speed !== 1) fields.set("speed", speed);
  if (picked) fields.set(picked.kind, picked.name);
  if (picked && picked.run !== runs[0]) fields.set("run", letterOf(picked.run));
  if (zoom !== 1 || x || y) {
    for (const [name, value] of Object.entries({ zoom, x, y })) fields.set(name, Number(value.toFixed(5)));
  }
  try {
    history.replaceState(null, "", `#${fields}`);
  } catch {
    // A mail or notebook preview may forbid it; the page works without.
  }
}

/** The state that the fragment asks for. What is missing or senseless takes its default. */
export function readFragment() {
  const fields = new URLSearchParams(location.hash.slice(1));
  const number = (name, fallback) =>
    Number.isFinite(parseFloat(fields.get(name))) ? parseFloat(fields.get(name)) : fallback;
  const stage = stages.findIndex(({ name }) => name === fields.get("stage"));
  const run = runs.find((one) => letterOf(one) === fields.get("run")) ?? runs[0];
  const kind = ["farmer", "plant"].find((one) => namesOf(run, one).includes(fields.get(one)));
  return {
    step: stepAt(clamp(Math.round(number("season", 1)), 1, seasonCount) - 1, Math.max(stage, 0)),
    progress: 1,
    colour: COLOURS.includes(fields.get("colour")) ? fields.get("colour") : "stage",
    speed: SPEEDS.includes(number("speed", 1)) ? number("speed", 1) : 1,
    picked: kind ? { run, kind, name: fields.get(kind) } : null,
    ...withinReach(number("zoom", 1), number("x", 0), number("y", 0)),
  };
}

/** A view that stays on the part of the Earth that the page holds. */
export function withinReach(zoom, x, y) {
  return { zoom: clamp(zoom, 0.5, 200), x: clamp(x, -1, 1), y: clamp(y, -1, 1) };
}
