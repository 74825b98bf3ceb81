// The URL fragment that restores the view.
import { clamp } from "./dom.js";
import { letterOf, namesOf, runs, seasonCount, stages } from "./runs.js";
import {
  SPEEDS,
  colourNames,
  currentSeason,
  currentStage,
  listen,
  state,
  stepAt,
  update,
  watch,
  withinReach,
} from "./state.js";

const FRAGMENT_DELAY_MS = 200;
let fragmentTimer;

/** Mount it first, since it sets the view that the other parts draw. */
export function mountAddress() {
  Object.assign(state, readFragment());
  listen("hashchange", () => update({ ...readFragment(), playing: false }));
  watch(["step", "speed", "colour", "picked", "farms", "zoom", "x", "y"], () => {
    // Browsers limit how often the address may change, so a run of changes is written at its start and its end.
    if (!fragmentTimer) writeFragment();
    clearTimeout(fragmentTimer);
    fragmentTimer = setTimeout(() => {
      fragmentTimer = null;
      writeFragment();
    }, FRAGMENT_DELAY_MS);
  });
}

function writeFragment() {
  const { speed, colour, picked, farms, zoom, x, y } = state;
  const fields = new URLSearchParams({ season: currentSeason() + 1, stage: currentStage().name });
  if (colour !== "stage") fields.set("colour", colour);
  if (speed !== 1) fields.set("speed", speed);
  if (farms) fields.set("farms", farms);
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
function readFragment() {
  const fields = new URLSearchParams(location.hash.slice(1));
  const number = (name, fallback) =>
    Number.isFinite(parseFloat(fields.get(name))) ? parseFloat(fields.get(name)) : fallback;
  const stage = stages.findIndex(({ name }) => name === fields.get("stage"));
  const run = runs.find((one) => letterOf(one) === fields.get("run")) ?? runs[0];
  const kind = ["farmer", "plant"].find((one) => namesOf(run, one).includes(fields.get(one)));
  return {
    step: stepAt(clamp(Math.round(number("season", 1)), 1, seasonCount) - 1, Math.max(stage, 0)),
    progress: 1,
    colour: colourNames().includes(fields.get("colour")) ? fields.get("colour") : "stage",
    speed: SPEEDS.includes(number("speed", 1)) ? number("speed", 1) : 1,
    picked: kind ? { run, kind, name: fields.get(kind) } : null,
    farms: fields.get("farms"),
    ...withinReach(number("zoom", 1), number("x", 0), number("y", 0)),
  };
}
