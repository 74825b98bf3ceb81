// A farmer's season in two accounts: where each tonne went, and how his profit came about.
import { html, link, table, words } from "./dom.js";
import { figure, money, percent, tonnes } from "./format.js";
import { page, rowsIn } from "./runs.js";
import { update } from "./state.js";

/** What has happened to him so far. `now` is his row of the season. */
export function seasonOf(run, index, now, { season, hasCome }) {
  if (page.statuses[now.status] === "exited") return [html("p", {}, "He grew nothing.")];
  if (!hasCome("rain")) return [html("p", { className: "about" }, "The rain is still to come.")];
  const pumped = now.irrigation_m3
    ? `${figure(now.irrigation_m3)} m³${now.power_failed ? " with diesel" : ""}`
    : "nothing";
  const story = html(
    "p",
    { className: "outcome" },
    `He had ${figure(now.rain_mm)} mm of rain`,
    hasCome("irrigation") ? ` and pumped ${pumped}.` : ".",
    hasCome("harvest") && `${shockOf(now)} He harvested ${tonnes(now.yield_t)}`,
    hasCome("harvest") && (now.contract ? `, against a contract for ${tonnes(now.contract_t)}.` : "."),
  );
  if (!hasCome("spot")) return [story];
  const routes = hasCome("shipments") && rowsIn(run.routes, season).filter(({ farmer }) => farmer === index);
  const without =
    now.contract > 0 &&
    run.history.profit_without_contract &&
    `With no contract, this same season would have earned him ${money(now.profit_without_contract, run.currency)}.`;
  return [
    story,
    harvestAccount(run, now, routes),
    profitAccount(run, now),
    html("p", { className: "without" }, without),
  ];
}

function shockOf({ harvest_factor, disaster }) {
  const change = harvest_factor - 1;
  if (Math.abs(change) < 0.005) return disaster ? " A disaster struck his region." : "";
  const effect = `${change > 0 ? "raised" : "cut"} his yield by ${percent(Math.round(100 * Math.abs(change)) / 100)}`;
  return ` ${disaster ? "A disaster and other shocks together" : "Shocks"} ${effect}.`;
}

/** Lines are [label, value], and those of zero are left out. The last is the total. */
function account(className, headings, lines, written) {
  const rows = lines
    .map(([label, value], line) => ({ label, value, isTotal: line === lines.length - 1 }))
    .filter(({ value, isTotal }) => value || isTotal)
    .map(({ label, value, isTotal }) => ({ className: isTotal ? "total" : "", cells: [words(label), written(value)] }));
  return table(`account ${className}`, headings, rows);
}

/** Until there are `routes`, his delivery is one line. */
function harvestAccount(run, now, routes) {
  const shipped = ({ plant, tonnes: load }) => {
    const name = run.map.plantNames[plant];
    return [["Delivered, and shipped to ", link(name, () => update({ picked: { run, kind: "plant", name } }))], load];
  };
  const delivered = routes
    ? [...routes.map(shipped), ["Delivered and paid for, but not shipped: surplus", now.surplus_t]]
    : [["Delivered", now.delivered_t]];
  const lines = [
    ...delivered,
    [`Side-sold on the spot market, and ${now.caught ? "" : "not "}caught`, now.diverted_t],
    ["Rejected, and sold on the spot market", now.rejected_t],
    [now.contract ? "Beyond his contract, sold on the spot market" : "Sold on the spot market", now.beyond_t],
    ["Harvest", now.yield_t],
  ];
  return account("tonnes", ["Where his harvest went", "Tonnes"], lines, figure);
}

function profitAccount(run, now) {
  const cash = (value) => money(value, run.currency);
  const lines = [
    [`Paid for deliveries${now.bonus ? `, with a bonus of ${cash(now.bonus)}` : ""}`, now.payment],
    [`Spot sales, with the market at ${cash(now.spot_price)} a tonne`, now.spot_revenue],
    ["Advance from the manufacturer", now.credit_advance],
    ["Insurance payout", now.insurance_payout],
    ["Growing the crop", -now.production_cost],
    ["Pumping", -now.irrigation_cost],
    ["Advance repaid", -now.credit_repaid],
    ["Insurance premium", -now.insurance_premium],
    ["Fine for side-selling", -now.fine],
    ["Profit", now.profit],
  ];
  return account("cash", ["What he earned and spent", "Money"], lines, cash);
}
