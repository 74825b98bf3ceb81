// A farmer's details: why he chose as he did, his menu, his season and his history.
import { facts, html, link, meter, table, words } from "./dom.js";
import { figure, money, percent, tonnes } from "./format.js";
import { jumpTo } from "./player.js";
import { districtOf, menuOf, page, rowAt, rowOf, rowsIn } from "./runs.js";
import { stepAt, update } from "./state.js";

const MOST_HISTORY = 30;

export function farmerDetails(run, index, season) {
  const [farmer, now, menu] = [
    rowOf(run.farmers, index),
    rowAt(run.history, season, index),
    menuOf(run, index, season),
  ];
  const cash = (perHa) => money(perHa * farmer.area_ha, run.currency);
  const offered = ["contracted", "declined"].includes(page.statuses[now.status]);
  return [
    html(
      "p",
      { className: "about" },
      `${districtOf(run, index)} · ${figure(farmer.area_ha)} ha · season ${season + 1}`,
    ),
    html("p", { className: "reason" }, reasonOf(now, menu, cash)),
    facts([
      ["His true type", `${figure(farmer.alpha)} t/ha`],
      ["Manufacturer's belief", `${figure(now.believed_alpha)} t/ha`],
      ["Profit this season", money(now.profit, run.currency), now.profit < 0 ? "alarm" : ""],
    ]),
    html("p", { className: "about" }, "His type is his yield with ideal water. Only he knows it."),
    html("h3", {}, offered ? "His menu" : "The menu that he was not offered"),
    menuTable(run, farmer, now, menu, cash),
    html("p", { className: "about" }, boundsOf(farmer, cash)),
    html("h3", {}, "His season"),
    html("p", { className: "outcome" }, outcomeOf(run, index, season, now)),
    html("h3", {}, "His history"),
    historyTable(run, index, season),
  ];
}

const mostProfitable = (offers) =>
  offers.reduce(
    (best, offer) => (offer.expected_profit_per_ha > (best?.expected_profit_per_ha ?? -Infinity) ? offer : best),
    null,
  );
const faultOf = ({ objection }) => (objection === "too little profit" ? "not profitable enough" : objection);

function reasonOf(now, menu, cash) {
  const offers = [...menu.values()].filter(({ contract }) => contract);
  const [best, richest] = [mostProfitable(offers.filter(({ objection }) => !objection)), mostProfitable(offers)];
  const status = page.statuses[now.status];
  if (status === "exited") return "He has left farming: his savings ran out.";
  if (status === "banned") return "He was caught side-selling, and gets no offer while his ban lasts.";
  if (status === "not selected") {
    return `The manufacturer made him no offer. Given one, he would have ${best ? `chosen contract ${best.contract}` : "declined"}.`;
  }
  if (status === "declined") {
    if (best) return `He declined by a rule of his own, though contract ${best.contract} was within his bounds.`;
    return `He declined: every contract was ${[...new Set(offers.map(faultOf))].join(" or ")} for him.`;
  }
  const chosen = menu.get(now.contract);
  const profit = chosen.expected_profit_per_ha;
  if (chosen.objection || best.expected_profit_per_ha - profit > 1e-6 * Math.abs(profit)) {
    return `He chose contract ${now.contract} by a rule of his own, expecting a profit of ${cash(profit)}.`;
  }
  const choice = `He chose contract ${now.contract} for its expected profit of ${cash(profit)}`;
  if (richest.objection && richest.expected_profit_per_ha > profit) {
    return `${choice}. Contract ${richest.contract} promised more, but was ${faultOf(richest)}.`;
  }
  return `${choice}${offers.length > 1 ? ", the highest on his menu" : ""}.`;
}

function menuTable(run, farmer, now, menu, cash) {
  const most = Math.max(...[...menu.values()].map((offer) => offer.expected_profit_per_ha), 0);
  const rows = [...menu.values()].map((offer) => ({
    className: offer.contract === now.contract ? "current" : offer.objection ? "refused" : "",
    cells: [
      offer.contract || "none",
      offer.contract ? tonnes(offer.quantity_t_ha * farmer.area_ha) : "–",
      money(offer.price, run.currency),
      meter(cash(offer.expected_profit_per_ha), offer.expected_profit_per_ha / most),
      cash(offer.profit_sd_per_ha),
      percent(offer.risk),
      words(offer.contract && offer.contract === now.contract ? "chosen" : offer.objection),
    ],
  }));
  return table(
    "menu",
    ["No.", "Quantity", "Price a tonne", "Expected profit", "Std. dev.", "Risk", words("Verdict", "th")],
    rows,
  );
}

function boundsOf(farmer, cash) {
  const tolerance = farmer.risk_tolerance === null ? "" : `; he accepts ${percent(farmer.risk_tolerance)}`;
  const spread =
    farmer.max_profit_sd_per_ha === null
      ? ""
      : ` He accepts a standard deviation of ${cash(farmer.max_profit_sd_per_ha)}.`;
  return `Risk is the chance of a profit below ${cash(farmer.min_profit_per_ha)}${tolerance}.${spread}`;
}

function outcomeOf(run, index, season, now) {
  if (page.statuses[now.status] === "exited") return "He grew nothing.";
  const pumped = now.irrigation_m3
    ? `pumped ${figure(now.irrigation_m3)} m³${now.power_failed ? " with diesel" : ""}`
    : "pumped nothing";
  const shipped = rowsIn(run.routes, season)
    .filter(({ farmer }) => farmer === index)
    .flatMap((route) => {
      const name = run.map.plantNames[route.plant];
      return [
        ` ${tonnes(route.tonnes)} went to `,
        link(name, () => update({ picked: { run, kind: "plant", name } })),
        ".",
      ];
    });
  return [
    `He had ${figure(now.rain_mm)} mm of rain, ${pumped} and harvested ${tonnes(now.yield_t)}.`,
    now.contract > 0 &&
      ` He delivered ${figure(now.delivered_t)} of ${tonnes(now.contract_t)}, for ${money(now.payment, run.currency)}.`,
    ...shipped,
    now.spot_sold_t > 0 &&
      ` He sold ${tonnes(now.spot_sold_t)} on the spot market at ${money(now.spot_price, run.currency)} a tonne.`,
    now.diverted_t > 0 &&
      ` Of that, ${tonnes(now.diverted_t)} was due under contract, and he was ${now.caught ? "" : "not "}caught.`,
  ];
}

/** The seasons around the current one. */
function historyTable(run, index, season) {
  const first = Math.max(Math.min(season - MOST_HISTORY / 2, run.seasonCount - MOST_HISTORY), 0);
  const past = Array.from({ length: Math.min(MOST_HISTORY, run.seasonCount) }, (_, count) =>
    rowAt(run.history, first + count, index),
  );
  const most = Math.max(...past.map(({ profit }) => profit), 0);
  const rows = past.map((row, count) => ({
    className: first + count === season ? "current" : "",
    cells: [
      link(first + count + 1, () => jumpTo(stepAt(first + count))),
      words(row.contract || page.statuses[row.status]),
      ...[row.rain_mm, row.yield_t, row.delivered_t, row.believed_alpha].map(figure),
      meter(money(row.profit, run.currency), row.profit / most),
    ],
  }));
  return table(
    "history",
    ["Season", words("Contract", "th"), "Rain, mm", "Harvest, t", "Delivered, t", "Belief, t/ha", "Profit"],
    rows,
  );
}
