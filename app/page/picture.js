// Keeps the replay and the outcomes in step with the settings. A setting that fails leaves the last good picture.
import { html } from "../replay/dom.js";
import { embedReplay } from "../replay/embed.js";
import { dragging, set } from "./controls.js";
import { showOutcomes } from "./outcomes.js";
import { button, counted, fill, list, part, shortfall, trouble } from "./parts.js";
import { amend, go, place, same, setting } from "./place.js";
import { differences, written } from "./scenario.js";
import { Lane } from "./server.js";

const PAUSE_IN_DRAG_MS = 120;
const MOVES = ["menu", "forecast", "profits"];
const lane = new Lane();
const replay = await embedReplay(part("picture"), { onView });
const styles = html("link", { rel: "stylesheet", href: new URL("embedded.css", import.meta.url) });
await new Promise((onload) => part("picture").shadowRoot.append(Object.assign(styles, { onload })));
part("picture").shadowRoot.getElementById("search").placeholder = "Find a farmer";

/** The last good { scene, outcomes }. */
export let shown = null;
let asked = null;
let pause, viewed;
let moment = { season: 1, stage: "choices" };

const scene = () => ({ setting: setting(), baseline: place.baseline });
export const isCurrent = () => same(shown?.scene, scene());

/** Called after every move. */
export function showPicture() {
  part("picture").className = place.view;
  part("pin").textContent = place.baseline ? "Unpin baseline" : "Pin as baseline";
  part("pin").disabled = !shown && !place.baseline;
  part("pin").onclick = () => go({ baseline: place.baseline ? null : shown.scene.setting });
  if (shown && !same(viewed, [place.view, place.played])) replay.setView(firstView());
  if (shown) showFigures();
  if (same(asked, scene())) return;
  dropRequest();
  if (isCurrent()) return settle();
  showWorking("Solving the game");
  if (dragging) pause = setTimeout(ask, PAUSE_IN_DRAG_MS);
  else ask();
}

/** Stop waiting for a picture. */
export function dropRequest() {
  clearTimeout(pause);
  lane.cancel();
  asked = null;
}

export function showTrouble(problems) {
  settle(trouble("That does not work", list(problems), wayBack()));
}

async function ask() {
  const wanted = (asked = scene());
  const answer = await lane.ask("picture", wanted, showWorking);
  if (!answer) return;
  if (answer.problems) showTrouble(answer.problems);
  else if (answer.result.shortfall) settle(shortfall(answer.result.shortfall, set, written, wayBack()));
  else draw(wanted, answer.result);
  part("game").dispatchEvent(new Event("settled"));
}

function draw(drawn, { replay: data, outcomes, warnings, proof }) {
  shown = { scene: drawn, outcomes };
  settle();
  replay.show(data, same(viewed, [place.view, place.played]) ? {} : firstView());
  showFigures();
  showComparison(drawn);
  part("pin").disabled = false;
  const print = part("small-print");
  print.hidden = false;
  const tally = warnings.length > 0 && html("b", {}, `${counted(warnings.length, "caution")}. `);
  print.replaceChildren(html("summary", {}, tally, warnings[0] ?? proof), list([...warnings, proof]));
}

/** Explore opens on the farmers' choices, and Play at the end of the last season played. */
function firstView() {
  viewed = [place.view, place.played];
  const season = Math.max(place.played, 1);
  moment =
    place.view === "play" ? { season, stage: place.played ? "shipments" : "offers" } : { season: 1, stage: "choices" };
  return { ...moment, boards: boardsNow(), wholeRun: place.view === "explore", playing: false };
}

const boardsNow = () => (place.view === "explore" && moment.stage === "choices" ? MOVES : null);

/** In Play, a season has begun once anything after its offers has been seen. */
function onView(now) {
  if (same(now, moment)) return;
  moment = now;
  const begun = now.season - (now.stage === "offers");
  queueMicrotask(() => replay.setView({ boards: boardsNow() }));
  if (place.view === "play" && begun > place.played) {
    viewed = [place.view, begun];
    amend({ played: begun });
  }
  showFigures();
}

function showFigures() {
  showOutcomes(shown.outcomes, place.view === "play" ? moment.season - (moment.stage !== "shipments") : null);
}

function showComparison({ setting: now, baseline }) {
  part("compared").hidden = !baseline;
  if (!baseline) return;
  const found = differences(baseline.changes, now.changes);
  const reseeded = ["seed", "replication"].some((key) => baseline.changes[key] !== now.changes[key]);
  const luck = reseeded ? "Their luck differs too." : "Both have the same luck with the weather.";
  if (baseline.scenario !== now.scenario) part("compared").textContent = "The baseline is another scenario.";
  else if (found.length) part("compared").textContent = `From the baseline: ${found.join("; ")}. ${luck}`;
  else part("compared").textContent = "The baseline is pinned. Now change something.";
}

function wayBack() {
  const back = shown?.scene ?? {
    setting: { scenario: part("scenario").options[0].value, changes: {} },
    baseline: null,
  };
  const undo = () => go({ ...back.setting, baseline: back.baseline });
  const text = shown ? "The picture is of the last setting that worked. " : "";
  return html("p", { className: "aside" }, text, button(shown ? "Go back to it" : "Start afresh", undo, "link"));
}

export function showWorking(doing) {
  part("game").ariaBusy = true;
  part("working").hidden = false;
  part("working").textContent = shown ? doing : `${doing}. The very first run can take a minute.`;
}

function settle(notice = null) {
  part("game").ariaBusy = false;
  part("game").classList.toggle("stale", notice !== null);
  part("working").hidden = true;
  fill("trouble", notice);
}
