// The season's main figures. Each appears when its stage comes.
import { byId, facts, html, table } from "./dom.js";
import { figure, money, tonnes } from "./format.js";
import { comparing, runs, tagOf } from "./runs.js";
import { momentOf, watch } from "./state.js";

const FIGURES = [
  ["Offers", "farmers_selected", "offers", figure],
  ["Contracts", "farmers_contracted", "choices", figure],
  ["Delivered", "delivered_t", "spot", tonnes],
  ["Demand", "demand_t", "shipments", tonnes],
  ["Emergency", "emergency_t", "shipments", tonnes],
  ["Total cost", "total_cost", "shipments", money],
];

export function mountFigures() {
  watch(["step"], showFigures);
  showFigures();
}

/** Each as [label, text, class]. */
function figuresOf(run) {
  const { season, ended, hasCome } = momentOf(run);
  return FIGURES.map(([label, column, stage, written]) => {
    if (ended || !hasCome(stage)) return [label, "–", "awaited"];
    const value = run.seasons[column][season];
    return [label, written(value, run.currency), column === "emergency_t" && value ? "alarm" : ""];
  });
}

function showFigures() {
  const rowOfRun = (run) => ({
    cells: [tagOf(run), ...figuresOf(run).map(([, text, className]) => html("td", { className }, text))],
  });
  const headings = ["Run", ...FIGURES.map(([label]) => label)];
  byId("figures").replaceChildren(comparing ? table("", headings, runs.map(rowOfRun)) : facts(figuresOf(runs[0])));
}
