// Starts the replay. replay.py joins these modules into one script, so their top-level names must differ.
import { setUpCharts } from "./charts.js";
import { setUpControls } from "./controls.js";
import { byId } from "./dom.js";
import { figure } from "./format.js";
import { setUpInspector } from "./inspector.js";
import { comparing, page, runs } from "./runs.js";
import { setUpSearch } from "./search.js";
import { readFragment, state, update } from "./state.js";
import { addView } from "./view.js";

function subtitleOf([run]) {
  if (comparing)
    return page.differences.length ? `From A to B: ${page.differences.join("; ")}` : "The two scenarios are the same.";
  const covered = run.seasons.covered.filter(Boolean).length;
  const outcome = `Demand covered in ${figure(covered)} of ${figure(run.seasonCount)} season${run.seasonCount > 1 ? "s" : ""}`;
  return [outcome, run.description].filter(Boolean).join(" · ");
}

Object.assign(state, readFragment());
document.body.classList.toggle("comparing", comparing);
byId("title").textContent = runs.map((run) => run.label).join(" against ");
byId("subtitle").textContent = byId("subtitle").title = byId("about").textContent = subtitleOf(runs);
setUpControls();
setUpCharts();
setUpInspector();
setUpSearch();
runs.forEach(addView);
addEventListener("hashchange", () => update({ ...readFragment(), playing: false }));
