// A farmer's details: why he chose as he did, his menu, his season and his history.
import { seasonOf } from "./accounts.js";
import { facts, html, link, meter, table, words } from "./dom.js";
import { figure, money, percent, tonnes } from "./format.js";
import { jumpTo } from "./player.js";
import { districtOf, menuOf, page, rowAt, rowOf, valueAt, wasOffered } from "./runs.js";
import { stepAt } from "./state.js";

const MOST_HISTORY = 30;

export function farmerDetails(run, index, moment) {
  const { season, hasCome } = moment;
  const [farmer, now, menu] = [
    rowOf(run.farmers, index),
    rowAt(run.history, season, index),
    menuOf(run, run.farmers.group[index], season),
  ];
  const cash = (perHa) => money(perHa * farmer.area_ha, run.currency);
  const offered = wasOffered(now);
  const deciding = offered && !hasCome("choices");
  return [
    html(
      "p",
      { className: "about" },
      `${districtOf(run, index)} · ${figure(farmer.area_ha)} ha · season ${season + 1}`,
    ),
    html(
      "p",
      { className: "reason" },
      deciding ? "He has an offer, and is weighing his menu." : reasonOf(now, menu, cash),
    ),
    facts([
      ["His true type", `${figure(farmer.alpha)} t/ha`],
      ["Manufacturer's belief", `${figure(now.believed_alpha)} t/ha`],
      [
        "Profit this season",
        ...(hasCome("spot") ? [money(now.profit, run.currency), now.profit < 0 ? "alarm" : ""] : ["–", "awaited"]),
      ],
    ]),
    html(
      "p",
      { className: "about" },
      `His type is his mean yield${run.hasWater ? " with ideal water" : ""}. Only he knows it.`,
    ),
    html("h3", {}, "His season"),
    ...seasonOf(run, index, now, moment),
    html("h3", {}, offered ? "His menu" : "The menu that he was not offered"),
    menuTable(run, farmer, deciding ? {} : now, menu, cash),
    html("p", { className: "about assumption" }, run.assumption, averageWithout(run, index, moment)),
    html("p", { className: "about" }, boundsOf(farmer, cash)),
    ...termsOf(run),
    html("h3", {}, "His history"),
    historyTable(run, index, moment),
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

function termsOf({ terms }) {
  const lines = Object.entries(terms).map(([name, text]) =>
    html("p", { className: "term" }, html("b", {}, `${name}. `), text),
  );
  return lines.length ? [html("h3", {}, "Terms of every contract"), ...lines] : [];
}

function boundsOf(farmer, cash) {
  const tolerance = farmer.risk_tolerance === null ? "" : `; he accepts ${percent(farmer.risk_tolerance)}`;
  const spread =
    farmer.max_profit_sd_per_ha === null
      ? ""
      : ` He accepts a standard deviation of ${cash(farmer.max_profit_sd_per_ha)}.`;
  return `Risk is the chance of a profit below ${cash(farmer.min_profit_per_ha)}${tolerance}.${spread}`;
}

/** What the market really paid, to set beside his expected profit with no contract. */
function averageWithout(run, index, { season, hasCome }) {
  const farmed = [...Array(season + hasCome("spot")).keys()].filter(
    (when) => page.statuses[valueAt(run.history.status, when, index)] !== "exited",
  );
  const profits = run.history.profit_without_contract;
  if (!profits || !farmed.length) return "";
  const mean = farmed.reduce((sum, when) => sum + profits[when][index], 0) / farmed.length;
  return ` With no contract, the seasons so far would have earned him ${money(mean, run.currency)} on average.`;
}

/** The latest seasons. The current one joins them once he has sold his harvest. */
function historyTable(run, index, { season, hasCome }) {
  const played = season + hasCome("spot");
  if (!played) return html("p", { className: "about" }, "This is his first season.");
  const first = Math.max(played - MOST_HISTORY, 0);
  const past = Array.from({ length: played - first }, (_, count) => rowAt(run.history, first + count, index));
  const most = Math.max(...past.map(({ profit }) => profit), 0);
  const rows = past.map((row, count) => ({
    className: first + count === season ? "current" : "",
    cells: [
      link(first + count + 1, () => jumpTo(stepAt(first + count))),
      words(row.contract || page.statuses[row.status]),
      ...[run.hasWater ? row.rain_mm : null, row.yield_t, row.delivered_t, row.believed_alpha].map(figure),
      meter(money(row.profit, run.currency), row.profit / most),
    ],
  }));
  return table(
    "history",
    ["Season", words("Contract", "th"), "Rain, mm", "Harvest, t", "Delivered, t", "Belief, t/ha", "Profit"],
    rows,
  );
}
