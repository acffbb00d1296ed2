// The debrief: how each rule did. None of it is secret, so the projector shows it too.

import { BLUE, Chart, clamp, DASHED, INK, ORANGE } from "/static/plots/chart.js";
import { table } from "/static/plots/elements.js";

const PERCENTS = [40, 140];

export function rulesTable(rules) {
  const header = [
    "rule",
    "rounds",
    "welfare, % of the best",
    "revenue",
    "lying paid in this wind",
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

// As shares of the true value, so that a little shading shows. A dot past an edge is drawn on it.
export function bidsFigure(title, bids) {
  const shares = bids.map(([v, reported]) => (100 * reported) / v);
  const typical = shares.length ? Math.round(median(shares)) : 100;
  const chart = new Chart({
    title,
    x: [15, 85],
    y: PERCENTS,
    xLabel: "true value",
    yLabel: "reported value, % of the true one",
    legend: [["a bid", BLUE], ["the truth", INK], [`the middle bid: ${typical}%`, ORANGE]],
  });
  const level = (percent) => [15, 85].map((x) => [x, clamp(percent, ...PERCENTS)]);
  chart.line(level(100), INK);
  chart.line(level(typical), ORANGE, DASHED);
  for (const [k, [v]] of bids.entries()) {
    chart.dot(v, clamp(shares[k], ...PERCENTS), BLUE, { r: 5, opacity: 0.65 });
  }
  return chart.figure;
}
