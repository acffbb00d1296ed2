// What the projector shows after a round. Each slide is a caption and a function that draws it.

import { amount, el, note, signed, table } from "/static/plots/elements.js";
import { supplyFigure } from "../shared/wind.js";
import { bidsFigure, rulesTable } from "./debrief.js";

const MOST_BUYERS = 7;
const FOR_THE_BACK_ROW = { widest: 260, height: 240 };
const [BIDS, SELECTION, WIND, PAYMENTS] = [0, 1, 2, 3];

function rounded(value) {
  return Number(value.toFixed(1));
}

function powerOf({ rank, served }) {
  if (!rank) return "";
  if (served === 1) return el("b", { class: "served" }, "comes");
  return el("b", { class: "curtailed" }, served ? `${Math.round(100 * served)}%` : "fails");
}

// The columns appear one step at a time, and from the selection on the rows are in queue order.
function marketAt(step, { buyers, w }, supply) {
  const named = buyers.map((buyer, k) => ({ ...buyer, name: String.fromCharCode(65 + k % 26) }));
  if (step >= SELECTION) named.sort((a, b) => (a.rank ?? Infinity) - (b.rank ?? Infinity));
  const columns = [
    { from: BIDS, title: "buyer", of: (buyer) => buyer.name },
    { from: BIDS, title: "value", of: (buyer) => buyer.v },
    { from: BIDS, title: "cost", of: (buyer) => buyer.c },
    { from: SELECTION, title: "queue", of: (buyer) => buyer.rank ? `no. ${buyer.rank}` : "out" },
    { from: WIND, title: "power", of: powerOf },
    { from: PAYMENTS, title: "pays, net", of: (each) => rounded(each.day_ahead - each.real_time) },
  ].map((column) => column.from <= step ? column : { title: "", of: () => "" });
  const rows = named.slice(0, MOST_BUYERS).map((buyer) => columns.map(({ of }) => of(buyer)));
  const more = buyers.length - rows.length;
  return el(
    "div",
    { class: "clearing" },
    el(
      "div",
      {},
      table(columns.map(({ title }) => title), rows),
      more > 0 && note(`and ${more} more`),
    ),
    step >= WIND
      ? supplyFigure(supply, w, `The wind gave W = ${w}`, FOR_THE_BACK_ROW)
      : supplyFigure(supply, null, "What the wind may give", FOR_THE_BACK_ROW),
  );
}

function leaderboard(leaders) {
  const header = ["name", "total", "= honest average", "+ skill", "+ luck"];
  const rows = leaders.map(({ name, total, dealt, skill, luck }) => [
    name,
    el("b", {}, amount(total)),
    amount(dealt),
    signed(skill),
    signed(luck),
  ]);
  const words =
    "Skill is what your bids add to the truth, on average. Luck is what the wind added.";
  return el("div", { class: "leaders" }, table(header, rows), note(words));
}

export function roundSlides({ last, leaders }, room) {
  if (last?.round !== room.round) {
    return [[`Round ${room.round} does not count`, () => note("Wait for the next one.")]];
  }
  const market = (step) => () => marketAt(step, last, room.supply);
  const bids = () => el("div", { class: "alone" }, bidsFigure(last.rule, last.bids));
  return [
    [`Round ${last.round}, ${last.rule}: the bids in one market`, market(BIDS)],
    ["Some are chosen, and put in a queue", market(SELECTION)],
    [`The wind makes ${last.w} ${last.w === 1 ? "unit" : "units"}`, market(WIND)],
    ["What each pays, after any refund", market(PAYMENTS)],
    ["The class's bids, against their true values", bids],
    ["The leaders: luck or skill?", () => leaderboard(leaders)],
  ];
}

export function debriefSlides({ rules, leaders }) {
  const figures = rules.map((row) => bidsFigure(row.rule, row.bids));
  const pairs = figures.flatMap((_, k) => (k % 2 ? [] : [figures.slice(k, k + 2)]));
  const welfare = "Welfare is what the power was worth to the buyers, less their costs when it " +
    "failed. Revenue is what they paid. Both are averages over markets and winds.";
  return [
    ["How did the rules do?", () => el("div", {}, rulesTable(rules), note(welfare))],
    ...pairs.map((pair) => [
      "Did you tell the truth?",
      () => el("div", { class: pair.length > 1 ? "panels" : "alone" }, pair),
    ]),
    ["The leaders: luck or skill?", () => leaderboard(leaders)],
  ];
}
