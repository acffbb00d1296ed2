// The debrief: how each rule did. None of it is secret, so the projector shows it too.

import { BLUE, Chart, clamp, DASHED, INK, ORANGE } from "/static/plots/chart.js";
import { table } from "/static/plots/elements.js";

const PERCENTS = [40, 140];

export function rulesTable(rules) {
  const header = [
    "rule",
    "rounds",
    "welfare, % of the best",
    "expected revenue",
    "lying paid on the day",
    "lying paid on average",
  ];
  const rows = rules.map((row) => [
    row.rule,
    row.rounds,
    row.optimal_welfare ? Math.round((100 * row.expected_welfare) / row.optimal_welfare) : NaN,
    Number(row.expected_revenue.toFixed(1)),
    `for ${row.gained_realised} of ${row.bidders}`,
    `for ${row.gained_expected} of ${row.bidders}`,
  ]);
  return table(header, rows);
}

function median(values) {
  const sorted = [...values].sort((a, b) => a - b);
  const middle = (sorted.length - 1) / 2;
  return (sorted[Math.floor(middle)] + sorted[Math.ceil(middle)]) / 2;
}

// As shares of the true value, so that a little shading shows. A dot past an edge is a ring on it.
export function bidsFigure(title, bids) {
  const shares = bids.map(([v, reported]) => (100 * reported) / v);
  const typical = shares.length ? Math.round(median(shares)) : 100;
  const beyond = shares.filter((share) => share !== clamp(share, ...PERCENTS)).length;
  const chart = new Chart({
    title: beyond ? `${title} (rings: ${beyond} off the scale)` : title,
    x: [15, 85],
    y: PERCENTS,
    xLabel: "true value",
    yLabel: "reported value, % of the true one",
    legend: [["a bid", BLUE], ["the truth", INK], [`the middle bid: ${typical}%`, ORANGE]],
  });
  const level = (percent) => [15, 85].map((x) => [x, percent]);
  chart.line(level(100), INK);
  if (typical === clamp(typical, ...PERCENTS)) chart.line(level(typical), ORANGE, DASHED);
  for (const [k, [v]] of bids.entries()) {
    const height = clamp(shares[k], ...PERCENTS);
    const look = height === shares[k] ? { opacity: 0.65 } : { fill: "white", stroke: BLUE };
    chart.dot(v, height, BLUE, { r: 5, ...look });
  }
  return chart.figure;
}
