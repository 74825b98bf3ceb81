// The panel that replaces the charts while a farmer or a plant is picked.
import { byId, html, link } from "./dom.js";
import { farmerDetails } from "./farmer.js";
import { plantDetails } from "./plant.js";
import { letterOf, namesOf, runs, tagOf } from "./runs.js";
import { momentOf, state, update, watch } from "./state.js";

export function mountInspector() {
  byId("close").onclick = () => update({ picked: null });
  watch(["picked"], () => {
    showDetails();
    byId("inspector").parentElement.scrollTop = 0;
    if (state.picked) byId("details").querySelector(".facts").scrollIntoView({ block: "nearest" });
  });
  watch(["step"], showDetails);
  showDetails();
}

function showDetails() {
  byId("inspector").hidden = !state.picked;
  byId("overview").hidden = Boolean(state.picked);
  if (!state.picked) return;
  const { run, kind, name } = state.picked;
  const details = (kind === "farmer" ? farmerDetails : plantDetails)(
    run,
    namesOf(run, kind).indexOf(name),
    momentOf(run),
  );
  const other = runs.find((one) => one !== run && namesOf(one, kind).includes(name));
  if (other)
    details[0].append(
      " · ",
      link(`see in run ${letterOf(other)}`, () => update({ picked: { run: other, kind, name } })),
    );
  byId("details").replaceChildren(html("h2", {}, tagOf(run), name), ...details);
}
