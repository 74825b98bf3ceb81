// A sweep over one or two settings, with its report in place.
import { html } from "../replay/dom.js";
import { parsed } from "./keys.js";
import { aside, counted, field, fileLink, fill, list, option, part, reportFrame, trouble, working } from "./parts.js";
import { place, setting } from "./place.js";
import { controlOf, differences, labelOf, scenario, valueOf } from "./scenario.js";
import { Lane } from "./server.js";

const lane = new Lane();
let axes = [];

export function buildExperiment() {
  axes = [axis("Vary", false), axis("And also", true)];
  fill(
    "axes",
    axes.map(({ node }) => node),
  );
  part("trial").oninput = showExperiment;
  part("trial").onsubmit = run;
  part("cancel-trial").onclick = () => {
    lane.cancel();
    finish(aside("Cancelled."));
  };
}

export function showExperiment() {
  axes.forEach(({ follow }) => follow());
  const runs = axes.reduce((count, { read }) => count * (read()?.values.length ?? 1), part("replications").value);
  const changed = differences({}, place.changes);
  const base = `${scenario.name}${changed.length ? `, with your changes (${changed.join("; ")})` : ""}`;
  part("trial-base").textContent = `${counted(runs, "run")} of ${base}. The first value is the baseline.`;
}

/** A setting to vary, and the values that it takes. */
function axis(label, optional) {
  const first = scenario.controls.map(({ key }) => option(key, labelOf(key)));
  const others = Object.entries(scenario.keys)
    .filter(([key, { kind }]) => !controlOf(key) && !["text", "names", "numbers"].includes(kind))
    .map(([key]) => option(key, labelOf(key)));
  const groups = [html("optgroup", { label: "Main controls" }, first), html("optgroup", { label: "Others" }, others)];
  const select = html("select", {}, optional && option("", "Nothing else"), groups);
  const input = html("input", { type: "text", required: true });
  const values = field("Values", input);
  let edited = false;

  function follow() {
    const control = controlOf(select.value);
    values.hidden = input.disabled = !select.value;
    input.readOnly = Boolean(control?.options);
    values.firstChild.textContent = `Values${control?.unit ? ` in ${control.unit}` : ""}, with commas between`;
    if (select.value && !edited) input.value = suggestions(select.value).join(", ");
  }
  function read() {
    const [key, control] = [select.value, controlOf(select.value)];
    if (!key) return null;
    if (control?.options) return { key, options: control.options, values: Object.keys(control.options) };
    const texts = input.value.split(",").flatMap((text) => text.replace("%", "").trim() || []);
    return { key, values: texts.map((text) => valueIn(text, key)) };
  }
  select.oninput = () => (edited = false);
  input.oninput = () => (edited = true);
  return { follow, read, node: html("div", { className: "axis" }, field(label, select), values) };
}

const rounded = (number) => Number(number.toPrecision(12));

function valueIn(text, key) {
  if (scenario.keys[key].kind === "switch") return { on: true, true: true, off: false, false: false }[text] ?? text;
  const value = parsed(text, scenario.keys[key]);
  return typeof value === "number" && controlOf(key)?.unit === "%" ? rounded(value / 100) : value;
}

/** The value in force, and for a slider, two near it. */
function suggestions(key) {
  const [control, about] = [controlOf(key), scenario.keys[key]];
  if (control?.options) return Object.keys(control.options);
  const now = valueOf(key) ?? control?.unset ?? null;
  if (about.kind === "switch") return now ? ["on", "off"] : ["off", "on"];
  if (!control) return [...new Set([now ?? "none", ...about.choices])];
  const { most, step, unit, caps } = control;
  const least = caps ? valueOf(caps) : control.least;
  const stride = step * Math.max(1, Math.round((most - least) / step / (now > least && now < most ? 10 : 3)));
  const near = [0, -1, 1, -2, 2].map((strides) => rounded((now ?? most) + strides * stride));
  const within = near.filter((value, position) => position === 0 || (value >= least && value <= most));
  return within.slice(0, 3).map((value) => rounded(unit === "%" ? 100 * value : value));
}

async function run(submitted) {
  submitted.preventDefault();
  const chosen = axes.flatMap(({ read }) => read() ?? []);
  if (chosen[0].key === chosen[1]?.key) return finish(trouble("Choose two different settings"));
  const trial = { setting: setting(), vary: {}, policies: {}, replications: part("replications").valueAsNumber };
  for (const { key, values, options } of chosen) {
    if (!options) trial.vary[key] = values;
    else if (key in scenario.keys) trial.vary[key] = Object.values(options).map((changes) => changes[key]);
    else trial.policies = options;
  }
  const show = (doing) => fill("trial-status", working(doing));
  show("Starting");
  fill("trial-report");
  part("cancel-trial").hidden = false;
  part("cancel-trial").focus();
  part("run-trial").disabled = true;
  const answer = await lane.ask("experiment", trial, show);
  if (!answer) return;
  finish(answer.problems ? trouble("The experiment did not run", list(answer.problems)) : aside("Done."));
  if (answer.problems) return;
  const { report, folder } = answer.result;
  const links = [fileLink(report, "Download the report"), fileLink(folder, "Download its tables")];
  fill("trial-report", html("div", { className: "actions" }, links), reportFrame(report, "The experiment's report"));
  part("trial-report").scrollIntoView();
}

function finish(status) {
  const hadFocus = document.activeElement === part("cancel-trial");
  part("cancel-trial").hidden = true;
  part("run-trial").disabled = false;
  if (hadFocus) part("run-trial").focus({ preventScroll: true });
  fill("trial-status", status);
}
