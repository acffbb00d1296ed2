// The page "Market": who is selected, and who is served and what is paid at one output W.

import { Chart, INK, PALE_GREY, rangeOf } from "/static/plots/chart.js";
import { amount, byId, download, stat, table } from "/static/plots/elements.js";
import { api } from "../shared/api.js";
import { supplyFigure } from "../shared/wind.js";
import { uploadNotice } from "./controls.js";
import { downloadCsv, tableButton } from "./files.js";
import { question } from "./requests.js";
import { state } from "./state.js";

const SERVED = "#009E73";
const CURTAILED = "#E69F00";
const OUT = PALE_GREY;

export async function drawMarket() {
  const asked = question();
  let answer;
  try {
    answer = await api("market", asked);
  } catch (error) {
    byId("notice").textContent = error.message;
    throw error;
  }
  const { lses, p, w } = answer;
  const percent = Number((100 * p[w]).toFixed(1));
  byId("market-figures").replaceChildren(
    ranksFigure(lses),
    supplyFigure(p, w, `Chance of W = ${w}: ${amount(percent)}%`),
  );
  byId("market-stats").replaceChildren(
    stat("revenue", `the buyers pay, net, at W = ${w}`, answer.revenue),
    stat("expected-revenue", "they expect to pay", answer.expected_revenue),
    stat("welfare", "expected welfare", answer.expected_welfare),
  );
  showTable(answer);
  byId("w").max = p.length - 1;
  byId("w").value = state.w;
  byId("notice").textContent = answer.notice || uploadNotice;
  byId("save-lses").onclick = () => downloadCsv("lses", asked.lses);
  byId("save-supply").onclick = () => {
    const isATable = asked.supply.trim().includes("\n");
    download("supply.csv", isATable ? asked.supply : supplyCsv(p));
  };
}

function supplyCsv(p) {
  const lines = p.map((chance, level) => `${level},${chance}\n`);
  return `w,p\n${lines.join("")}`;
}

function unitPrice(lse) {
  const unitsWon = lse.served + lse.curtailed;
  return unitsWon ? lse.day_ahead / unitsWon : lse.day_ahead;
}

function colourOf(lse) {
  if (!lse.ranks) return OUT;
  return lse.curtailed ? CURTAILED : SERVED;
}

function ranksFigure(lses) {
  const chart = new Chart({
    title: "By rank: γ (pale) and v (solid)",
    x: [-0.6, lses.length - 0.4],
    y: rangeOf(lses.flatMap((lse) => [lse.v, lse.v + lse.c, unitPrice(lse)])),
    yLabel: "money for a unit",
    names: lses.map((lse) => lse.name),
    legend: [["served", SERVED], ["curtailed", CURTAILED], ["out", OUT], ["price", INK]],
  });
  for (const [x, lse] of lses.entries()) {
    const price = unitPrice(lse);
    chart.bar(x, lse.v + lse.c, colourOf(lse), { opacity: 0.35 });
    chart.bar(x, lse.v, colourOf(lse), { halfWidth: 0.26 });
    if (lse.ranks || price) {
      chart.line([[x - 0.42, price], [x + 0.42, price]], INK, { "stroke-width": 3 });
    }
  }
  return chart.figure;
}

function statusOf({ ranks, served, curtailed }) {
  if (!ranks) return "out";
  if (!curtailed) return "served";
  if (!served) return "curtailed";
  return `${amount(served)} served`;
}

function showTable({ lses, csv }) {
  const columns = {
    "LSE": (lse) => lse.name,
    "v": (lse) => lse.v,
    "c": (lse) => lse.c,
    "rank": (lse) => lse.ranks || "–",
    "at this W": statusOf,
    "pays day-ahead": (lse) => lse.day_ahead,
    "gets in real time": (lse) => lse.real_time,
    "payoff": (lse) => lse.payoff,
    "expected": (lse) => lse.expected_payoff,
    "why": (lse) => `${lse.selection} ${lse.why}`,
  };
  const rows = lses.map((lse) => Object.values(columns).map((cellOf) => cellOf(lse)));
  const shown = table(Object.keys(columns), rows);
  byId("market-table").replaceChildren(shown, tableButton("auction", csv));
}
