// One round's result for one student: what she bid, why she was chosen or not, and the sum.

import { amount, el, note, signed, stat, statRow, table } from "/static/plots/elements.js";

const REMARKS = { discarded: " (does not count)", missing: " (no bid)", left_out: " (set aside)" };

function whatHappened({ rank, served, w }) {
  if (!rank) return "You were not chosen.";
  const start = `You were number ${rank} in the queue, and the wind made ${w} ` +
    `${w === 1 ? "unit" : "units"}.`;
  if (served === 1) return `${start} You got your power.`;
  return served ? `${start} You got a part of your power.` : `${start} You got no power.`;
}

function sumOf({ rank, served, v, c, day_ahead: dayAhead, real_time: realTime, payoff }) {
  const terms = [
    ["the power, at your true value", v * served, served > 0],
    ["going without, at your true cost", -c * (1 - served), rank && served < 1],
    [dayAhead < 0 ? "you got, the day before" : "you paid, the day before", -dayAhead, true],
    [realTime < 0 ? "you paid, on the day" : "you got back, on the day", realTime, rank],
  ];
  const rows = terms.filter(([, , applies]) => applies).map(([words, x]) => [words, signed(x)]);
  rows.push([el("b", {}, "your payoff"), el("b", { "data-stat": "payoff" }, amount(payoff))]);
  return el("div", { class: "sum" }, table(["how it adds up", ""], rows));
}

export function resultOf(result) {
  const { v, c, bid_v: bidV, bid_c: bidC } = result;
  const type = `Your value was ${amount(v)} and your cost ${amount(c)}.`;
  if (result.missing) return [el("p", {}, `${type} You made no bid, so you stayed out.`)];
  let bid = `You reported ${amount(bidV)} and ${amount(bidC)}.`;
  if (result.left_out) {
    bid += " The teacher set that aside as a slip, and the truth was bid for you.";
  }
  const hasASum = result.rank || result.day_ahead;
  return [
    el("p", {}, `${type} ${bid}`),
    el("p", {}, el("b", {}, whatHappened(result))),
    note(result.why),
    hasASum ? sumOf(result) : statRow(stat("payoff", "your payoff", result.payoff)),
    note(
      `The truth would have paid ${amount(result.truthful_realised_payoff)} in this wind. ` +
        `Over all winds, your bid earns ${amount(result.expected_payoff)} on average, ` +
        `and the truth ${amount(result.truthful_payoff)}.`,
    ),
  ];
}

export function historyOf(results, total) {
  if (!results.length) return [];
  const rows = results.map((result) => {
    const remark = Object.entries(REMARKS).find(([flag]) => result[flag])?.[1] ?? "";
    return [result.round, result.rule + remark, result.payoff, result.truthful_realised_payoff];
  });
  return [
    statRow(stat("total", "your total so far", total)),
    table(["round", "rule", "you", "the truth"], rows),
  ];
}
