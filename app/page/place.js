// Where the user is, and what is set. The address holds all of it, so reload and Back work.

const VIEWS = ["explore", "play", "experiment", "workbook"];
const OWN_FIELDS = ["view", "scenario", "baseline", "played", "workbook"];
const SAME_GESTURE_MS = 700;

/**
 * `changes` are the keys that differ from `scenario`. `baseline` is a pinned { scenario, changes }.
 * `played` counts the seasons that have begun in Play. `workbook` is an upload's id and the answers about it.
 */
export const place = { view: "explore", scenario: "", changes: {}, baseline: null, played: 0, workbook: null };

export const setting = () => ({ scenario: place.scenario, changes: place.changes });
export const same = (one, other) => JSON.stringify(one) === JSON.stringify(other);

let firstScenario, onMove;
let lastGesture = { name: null, at: 0 };

/** Read the address, now and after Back. `listener` is called after every move. */
export function followAddress(scenario, listener) {
  [firstScenario, onMove] = [scenario, listener];
  const read = () => {
    lastGesture = { name: null, at: 0 };
    preview(fromFragment());
  };
  addEventListener("popstate", read);
  read();
}

/** Move without touching the address, as while a slider is held. */
export function preview(changes) {
  Object.assign(place, changes);
  onMove();
}

/** Move, so that Back returns. Quick repeats of one `gesture`, such as a held arrow key, make one step of history. */
export function go(changes, gesture = null) {
  const repeated = gesture && gesture === lastGesture.name && performance.now() - lastGesture.at < SAME_GESTURE_MS;
  lastGesture = { name: gesture, at: performance.now() };
  preview(changes);
  write(repeated ? "replaceState" : "pushState");
}

/** Move, with no new step of history. */
export function amend(changes) {
  preview(changes);
  write("replaceState");
}

function write(how) {
  const fields = new URLSearchParams();
  if (place.view !== "explore") fields.set("view", place.view);
  if (place.scenario !== firstScenario) fields.set("scenario", place.scenario);
  const { baseline, played, workbook } = place;
  for (const [name, value] of Object.entries(place.changes)) fields.set(name, JSON.stringify(value));
  for (const [name, value] of Object.entries({ played, baseline, workbook })) {
    if (value) fields.set(name, JSON.stringify(value));
  }
  if (location.hash.slice(1) === String(fields)) return;
  try {
    history[how](null, "", `#${fields}`);
  } catch {
    // Safari limits how often the address may change. The next move writes all of it.
  }
}

function fromFragment() {
  const fields = new URLSearchParams(location.hash.slice(1));
  const valueOf = (name) => {
    try {
      return JSON.parse(fields.get(name));
    } catch {
      return fields.get(name);
    }
  };
  const keys = [...fields.keys()].filter((name) => !OWN_FIELDS.includes(name));
  return {
    view: VIEWS.includes(fields.get("view")) ? fields.get("view") : "explore",
    scenario: fields.get("scenario") ?? firstScenario,
    changes: Object.fromEntries(keys.map((name) => [name, valueOf(name)])),
    baseline: valueOf("baseline")?.scenario ? valueOf("baseline") : null,
    played: Math.max(0, Math.trunc(valueOf("played")) || 0),
    workbook: valueOf("workbook")?.upload ? valueOf("workbook") : null,
  };
}
