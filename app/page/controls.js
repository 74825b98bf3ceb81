// Explore's first controls: sliders and choices, in groups.
import { html } from "../replay/dom.js";
import { fill, option, part } from "./parts.js";
import { go, place, preview } from "./place.js";
import { changesWith, scenario, valueOf, valuesOf, written } from "./scenario.js";

const USUAL_HINT = "A buyer offers farmers a menu of contracts. Move a slider, and see how both sides answer.";
let followers = [];

/** Whether a slider is being dragged. */
export let dragging = false;

/** Other settings make another game, so Play starts again. */
export const set = (values, gesture) => go({ changes: changesWith(values), played: 0 }, gesture);

export function buildControls() {
  followers = [];
  const groups = [...new Set(scenario.controls.map(({ group }) => group))].map((name) => {
    const rows = scenario.controls.filter(({ group }) => group === name).map(row);
    return html("fieldset", {}, html("legend", {}, name), rows);
  });
  fill("controls", groups);
  part("hint").textContent = USUAL_HINT;
  part("undo-all").onclick = () => go({ changes: {}, played: 0 });
}

export function showControls() {
  followers.forEach((follow) => follow());
  part("undo-all").hidden = Object.keys(place.changes).length === 0;
}

function row(control) {
  const id = `control-${control.key}`;
  const [input, ...beside] = control.kind === "slider" ? slider(control) : [choice(control)];
  const help = html("small", { id: `${id}-help` }, control.help);
  const label = html("label", { htmlFor: id }, control.label);
  const node = html("div", { className: `control ${control.kind}` }, label, beside, Object.assign(input, { id }), help);
  input.setAttribute("aria-describedby", help.id);
  input.onfocus = node.onpointerenter = () => (part("hint").textContent = control.help);
  const keys = control.options ? Object.keys(Object.values(control.options)[0]) : [control.key];
  const isChanged = () => keys.some((key) => key in place.changes);
  followers.push(() => node.classList.toggle("changed", isChanged()));
  return node;
}

function slider(control) {
  const { key, least, most, step, unset } = control;
  const [input, readout] = [html("input", { type: "range", step }), html("span", { className: "value" })];
  const values = () => valuesOf(control, input.valueAsNumber);
  const release = () => {
    dragging = false;
    set(values(), key);
  };
  input.oninput = () => {
    dragging = true;
    preview({ changes: changesWith(values()), played: 0 });
  };
  input.onchange = release;
  // A drag that ends where it began fires no change.
  for (const type of ["pointerup", "blur"]) input.addEventListener(type, () => dragging && release());
  followers.push(() => {
    const value = valueOf(key) ?? unset ?? null;
    readout.textContent = input.ariaValueText = written(key, value);
    if (dragging) return;
    const at = Number.isFinite(value) ? value : least;
    const round = (number) => Number(number.toPrecision(12));
    input.min = round(Math.min(least, Math.floor(at / step + 1e-9) * step));
    input.max = round(Math.max(most, Math.ceil(at / step - 1e-9) * step));
    input.value = at;
  });
  return [input, readout];
}

function choice({ options }) {
  const other = html("option", { value: "", disabled: true }, "Other");
  const choices = Object.keys(options).map((name) => option(name));
  const select = html("select", { onchange: () => set(options[select.value]) }, choices, other);
  const holds = (name) => Object.entries(options[name]).every(([key, value]) => valueOf(key) === value);
  followers.push(() => {
    select.value = Object.keys(options).find(holds) ?? "";
    other.hidden = select.value !== "";
  });
  return select;
}
