// "All settings": a field for every key, built from the schema's own kinds, units, ranges and help.
import { html } from "../replay/dom.js";
import { set } from "./controls.js";
import { aside, capitalised, fill, option, part } from "./parts.js";
import { place } from "./place.js";
import { scenario, valueOf } from "./scenario.js";

let fields = [];

/** What was typed, as a value of this kind. Anything else goes as text, for the server to explain. */
export function parsed(text, { kind, optional }) {
  const numberIn = (piece) => {
    const [top, bottom = 1, ...more] = piece.split("/").map((side) => (side.trim() ? Number(side) : NaN));
    return Number.isFinite(top / bottom) && !more.length ? top / bottom : piece;
  };
  const items = text.split(",").flatMap((item) => item.trim() || []);
  if (optional && ["", "none"].includes(text.trim().toLowerCase())) return null;
  if (kind === "names") return items;
  if (kind === "numbers") return items.map(numberIn);
  return kind === "number" || kind === "integer" ? numberIn(text) : text;
}

export function buildKeys() {
  fields = Object.entries(scenario.keys).map(([key, about]) => fieldOf(key, about));
  const sections = [...new Set(fields.map(({ section }) => section))].map((name) => {
    const rows = fields.filter(({ section }) => section === name).map(({ node }) => node);
    return html("details", {}, html("summary", {}, capitalised(name.replaceAll("_", "-"))), rows);
  });
  const nothing = Object.assign(aside("No setting has those words."), { hidden: true });
  fill("keys", sections, nothing);
  part("find").value = "";
  part("find").oninput = ({ target }) => {
    const words = target.value.toLowerCase().split(/\s+/).filter(Boolean);
    for (const { node } of fields) node.hidden = !words.every((word) => node.textContent.toLowerCase().includes(word));
    for (const section of sections) {
      section.hidden = !section.querySelector(".key:not([hidden])");
      section.open = words.length > 0;
    }
    nothing.hidden = sections.some((section) => !section.hidden);
  };
}

export function showKeys() {
  for (const field of fields) {
    const { key, input, node } = field;
    const [value, text] = [valueOf(key), [valueOf(key) ?? ""].flat().join(", ")];
    node.classList.toggle("changed", key in place.changes);
    if (input.type === "checkbox") input.checked = value === true;
    else if (text !== field.shown) input.value = field.shown = text; // else it would undo what is being typed
  }
}

function fieldOf(key, about) {
  const { label, kind, choices, optional, unit, range, help } = about;
  const options = [optional && option("", "unset"), choices.map((choice) => option(choice))];
  const input =
    kind === "choice"
      ? html("select", {}, options)
      : html("input", { type: kind === "switch" ? "checkbox" : "text", placeholder: optional ? "unset" : "" });
  input.id = `key-${key}`;
  input.onchange = () => set({ [key]: kind === "switch" ? input.checked : parsed(input.value, about) });
  const limits = [unit, range, ["names", "numbers"].includes(kind) && "with commas between"].filter(Boolean);
  const note = html("small", { id: `${input.id}-help` }, help, limits.length > 0 && ` (${limits.join("; ")}) `);
  note.append(" ", html("code", {}, key));
  input.setAttribute("aria-describedby", note.id);
  const node = html("div", { className: "key" }, html("label", { htmlFor: input.id }, capitalised(label)), input, note);
  return { key, input, node, section: key.includes(".") ? key.split(".")[0] : "general" };
}
