// A farmer's season in two accounts: where each tonne went, and how his profit came about.
import { clamp, html, link, table, words } from "./dom.js";
import { figure, money, percent, tonnes } from "./format.js";
import { page, rowsIn } from "./runs.js";
import { update } from "./state.js";

/** What has happened to him so far. `now` is his row of the season. */
export function seasonOf(run, index, now, { season, hasCome }) {
  if (page.statuses[now.status] === "exited") return [html("p", {}, "He grew nothing.")];
  const first = run.hasWater ? "rain" : "harvest";
  if (!hasCome(first)) return [html("p", { className: "about" }, `The ${first} is still to come.`)];
  const pumped = now.irrigation_m3
    ? `${figure(now.irrigation_m3)} m³${now.power_failed ? " with diesel" : ""}`
    : "nothing";
  const story = html(
    "p",
    { className: "outcome" },
    run.hasWater && `He had ${figure(now.rain_mm)} mm of rain${hasCome("irrigation") ? ` and pumped ${pumped}` : ""}.`,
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
    html("p", { className: "about debts" }, debtsOf(run, now)),
    html("p", { className: "without" }, without),
  ];
}

function shockOf({ harvest_factor, disaster }) {
  const change = harvest_factor - 1;
  if (Math.abs(change) < 0.005) return disaster ? " A disaster struck his region." : "";
  const effect = `${change > 0 ? "raised" : "cut"} his yield by ${percent(Math.round(100 * Math.abs(change)) / 100)}`;
  return ` ${disaster ? "A disaster and other shocks together" : "Shocks"} ${effect}.`;
}

/**
 * Lines are [label, value, shown even if zero]. The last is the total. All have the decimals that the largest needs,
 * and a line for rounding makes them add up as they are shown.
 */
function account(name, headings, lines, leastDecimals = 0) {
  const largest = Math.max(...lines.map(([, value]) => Math.abs(value))) || 100;
  const decimals = largest >= 100 ? 0 : clamp(2 - Math.floor(Math.log10(largest)), leastDecimals, 6);
  const rounded = (value) => Number(value.toFixed(decimals)) || 0;
  const style = { minimumFractionDigits: decimals, maximumFractionDigits: decimals };
  const row = ([label, value], className) => ({
    className,
    cells: [words(label), rounded(value).toLocaleString("en-US", style)],
  });
  const [parts, total] = [lines.slice(0, -1), lines.at(-1)];
  const rounding = rounded(parts.reduce((rest, [, value]) => rest - rounded(value), rounded(total[1])));
  const rows = parts.filter(([, value, always]) => value || always).map((line) => row(line));
  if (rounding) rows.push(row(["Rounding", rounding], "awaited"));
  return table(`account ${name}`, headings, [...rows, row(total, "total")]);
}

/** Until there are `routes`, his delivery is one line. */
function harvestAccount(run, now, routes) {
  const shipped = ({ plant, tonnes: load }) => {
    const name = run.map.plantNames[plant];
    return [["Delivered, and shipped to ", link(name, () => update({ picked: { run, kind: "plant", name } }))], load];
  };
  const delivered = routes
    ? [...routes.map(shipped), ["Delivered and paid for, but not needed by the plants", now.surplus_t]]
    : [["Delivered", now.delivered_t]];
  const lines = [
    ...delivered,
    [`Side-sold on the spot market, and ${now.caught ? "" : "not "}caught`, now.diverted_t],
    ["Rejected, and sold on the spot market", now.rejected_t],
    [now.contract ? "Beyond his contract, sold on the spot market" : "Sold on the spot market", now.beyond_t],
    ["Harvest", now.yield_t],
  ];
  return account("tonnes", ["Where his harvest went", "Tonnes"], lines);
}

function profitAccount(run, now) {
  const cash = (value) => money(value, run.currency);
  const has = (term) => now.contract > 0 && term in run.terms;
  const lines = [
    [`Deliveries: ${tonnes(now.delivered_t)} at ${cash(now.contract_price)}`, now.menu_payment, now.contract > 0],
    ["Change in that price, as it follows the market", now.market_payment, has("Price")],
    ["Bonus for quality", now.bonus, has("Bonus")],
    [`Spot sales: ${tonnes(now.spot_sold_t)} at ${cash(now.spot_price)}`, now.spot_revenue],
    ["Discount on rejects", -now.reject_cost, has("Rejects")],
    ["Advance from the manufacturer", now.credit_advance],
    ["Advance repaid, with any interest", -now.credit_repaid, has("Credit")],
    ["Insurance payout", now.insurance_payout, has("Insurance")],
    ["Insurance premium", -now.insurance_premium, has("Insurance")],
    ["Fine for side-selling", -now.fine],
    ["Growing the crop", -now.production_cost],
    ["Pumping", -now.irrigation_cost],
    ["Profit", now.profit],
  ];
  return account("cash", ["What he earned and spent", run.currency], lines, 2);
}

/** What his contract cost the manufacturer without passing through his account. */
function debtsOf({ currency }, { credit_lost, insurance_subsidy }) {
  return [
    credit_lost > 0 &&
      `His payment left ${money(credit_lost, currency)} of his debt unpaid, which the manufacturer loses. `,
    insurance_subsidy > 0 && `The manufacturer paid the insurer ${money(insurance_subsidy, currency)} for him.`,
  ];
}
