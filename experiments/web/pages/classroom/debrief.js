// The debrief: how each rule did, and who gained by lying under it.

import { BLUE, Chart, clamp, GREY, ORANGE } from "/static/plots/chart.js";
import { byId, el, note, table } from "/static/plots/elements.js";

const HIGHEST_TYPE = 100;
const LOWEST_REPORT = -25;
const HIGHEST_REPORT = 150;

export function showDebrief({ rules }) {
  byId("debrief").replaceChildren(
    el("h2", {}, "Debrief"),
    rulesTable(rules),
    note(
      "Money is a mean over markets. A gain is over what the truth would have paid, " +
        "against the same bids. Reports past a chart's edge are drawn on it.",
    ),
    el("div", { class: "panels" }, rules.map(ruleSection)),
  );
}

function howManyGained(students, measure) {
  const gained = students.filter((student) => student[measure] > 0);
  return `${gained.length} of ${students.length}`;
}

function rulesTable(rules) {
  const header = [
    "rule",
    "rounds",
    "expected welfare, % of the best",
    "expected revenue",
    "revenue, in this wind",
    "gained by lying, in this wind",
    "gained in expectation",
  ];
  const rows = rules.map((row) => [
    row.rule,
    row.rounds,
    row.optimal_welfare ? (100 * row.expected_welfare) / row.optimal_welfare : NaN,
    row.expected_revenue,
    row.revenue,
    howManyGained(row.students, "realised_gain"),
    howManyGained(row.students, "expected_gain"),
  ]);
  return table(header, rows);
}

function ruleSection({ rule, bids, students }) {
  const header = ["name", "lies", "payoff", "gain, in this wind", "gain, expected"];
  const rows = students.map((student) => [
    student.name,
    student.lies,
    student.payoff,
    student.realised_gain,
    student.expected_gain,
  ]);
  const gains = el("details", {}, el("summary", {}, "Who gained by lying"), table(header, rows));
  return el("section", {}, reportsFigure(rule, bids), gains);
}

function reportsFigure(rule, bids) {
  const chart = new Chart({
    title: `${rule}: reports against the truth`,
    x: [0, HIGHEST_TYPE],
    y: [LOWEST_REPORT, HIGHEST_REPORT],
    xLabel: "true",
    yLabel: "reported",
    legend: [["v", BLUE], ["c", ORANGE], ["truthful", GREY]],
  });
  function addReport(truth, report, colour) {
    chart.dot(truth, clamp(report, LOWEST_REPORT, HIGHEST_REPORT), colour, { opacity: 0.55 });
  }
  chart.line([[0, 0], [HIGHEST_TYPE, HIGHEST_TYPE]], GREY);
  for (const [v, reportedV, c, reportedC] of bids) {
    addReport(c, reportedC, ORANGE);
    addReport(v, reportedV, BLUE);
  }
  return chart.figure;
}
