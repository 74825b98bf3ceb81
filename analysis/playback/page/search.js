// Finding a farmer or a plant by name, whatever its letter case and accents.
import { centreOn } from "./camera.js";
import { byId, html } from "./dom.js";
import { comparing, districtOf, letterOf, namesOf, runs } from "./runs.js";
import { listen, update } from "./state.js";

const MOST_MATCHES = 8;
const folded = (text) =>
  text
    .normalize("NFKD")
    .replace(/[\u0300-\u036f]/g, "")
    .toLowerCase()
    .trim();

export function mountSearch() {
  const [box, list] = [byId("search"), byId("matches")];
  const entries = runs.flatMap((run) =>
    ["plant", "farmer"].flatMap((kind) =>
      namesOf(run, kind).map((name, index) => ({ run, kind, name, index, key: folded(name) })),
    ),
  );
  const sampled = runs.some((run) => run.farmers.name.length < run.farmerCount);

  function close() {
    box.value = "";
    list.hidden = true;
    box.getRootNode().activeElement?.blur();
  }

  function matchButton({ run, kind, name, index }) {
    const onclick = () => {
      close();
      update({ picked: { run, kind, name } });
      centreOn(run, kind, index);
    };
    const about = (kind === "plant" ? "plant" : districtOf(run, index)) + (comparing ? `, run ${letterOf(run)}` : "");
    return html("button", { type: "button", onclick }, name, html("small", {}, about));
  }

  box.oninput = box.onfocus = () => {
    const query = folded(box.value);
    const rank = ({ name, key }) => (name === box.value ? -2 : key === query ? -1 : key.indexOf(query));
    const found = entries
      .filter(({ key }) => query && key.includes(query))
      .sort((one, other) => rank(one) - rank(other));
    const nothing = html("p", {}, sampled ? "No such name in the sample." : "No such name.");
    list.replaceChildren(...(found.length ? found.slice(0, MOST_MATCHES).map(matchButton) : [nothing]));
    list.hidden = !query;
  };
  box.parentElement.onkeydown = (event) => {
    const stops = [box, ...list.querySelectorAll("button")];
    const move = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (move) stops[stops.indexOf(event.target) + move]?.focus();
    else if (event.key === "Enter" && event.target === box) stops[1]?.click();
    else if (event.key === "Escape") close();
    else return;
    event.preventDefault();
  };
  for (const type of ["pointerdown", "focusin"]) {
    listen(type, ({ target }) => box.parentElement.contains(target) || (list.hidden = true));
  }
}
