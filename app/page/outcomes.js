// The four headline figures, and how they differ from the baseline's.
import { html } from "../replay/dom.js";
import { figure, money, percent } from "../replay/format.js";
import { counted, fill } from "./parts.js";

function mean(values) {
  const known = values.filter(Number.isFinite);
  return known.reduce((sum, value) => sum + value, 0) / known.length;
}

/** Each as { label, value, note }, with a `show` that writes a value or a difference. */
function measuresOf({ seasons, currency, coverage_simulated, check_samples, farmers_available }, played) {
  const over = (column) => seasons[column].slice(0, played ?? undefined);
  const [met, count] = [over("covered").filter(Boolean).length, over("covered").length];
  const inMoney = (value) => money(value, currency);
  const coverage =
    played === null
      ? {
          label: "Expected coverage",
          value: coverage_simulated,
          show: percent,
          showChange: (change) => `${figure(100 * change)} points`,
          note: `met in ${met} of ${counted(count, "season")}`,
          about: `How often the first plan met demand in ${counted(check_samples, "trial season")}.`,
        }
      : { label: "Demand met", value: count ? met : NaN, show: figure, note: `of ${counted(count, "season")} so far` };
  return [
    { label: "Buyer's cost", value: mean(over("total_cost")), show: inMoney, note: "in a mean season", share: true },
    coverage,
    {
      label: "Farmers' gain",
      value: mean(over("contract_gain_per_ha")),
      show: inMoney,
      note: "a hectare, from signing",
      about: "What contracted farmers earned, less what they would have earned with no contract.",
    },
    {
      label: "Contracts",
      value: mean(over("farmers_contracted")),
      show: figure,
      note: `of ${counted(farmers_available, "farmer")}`,
    },
  ];
}

function changeOf({ value, show, showChange = show, share }, before) {
  const change = value - before;
  if (!Number.isFinite(change)) return "no comparison";
  if (Math.abs(change) <= 1e-9 * Math.abs(before)) return "same as the baseline";
  const relative = share && before > 0 ? ` (${percent(Math.abs(change) / before)})` : "";
  return `${change > 0 ? "▲ +" : "▼ −"}${showChange(Math.abs(change))}${relative}`;
}

/** `outcomes` has the baseline's first, if there is one. They cover the first `played` seasons, or all if null. */
export function showOutcomes(outcomes, played) {
  const [now, baseline] = outcomes.toReversed();
  const before = baseline?.currency === now.currency && measuresOf(baseline, played);
  const tiles = measuresOf(now, played).map((measure, position) =>
    html(
      "div",
      { title: measure.about ?? "" },
      html("dt", {}, measure.label),
      html("dd", { className: "figure" }, measure.show(measure.value)),
      html("dd", { className: "note" }, measure.note),
      before && html("dd", { className: "change" }, changeOf(measure, before[position].value)),
    ),
  );
  fill("outcomes", tiles);
}
