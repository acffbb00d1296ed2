// The page "You are the farm": what a false forecast and spilling would earn a seller.

import { BLUE, Chart, INK, ORANGE, PALE_GREY, rangeOf } from "/static/plots/chart.js";
import { amount, byId, setOptions, stat, toneOf } from "/static/plots/elements.js";
import { api } from "../shared/api.js";
import { question } from "./requests.js";
import { state } from "./state.js";

export async function drawFarm() {
  const cap = state.cap === "" ? null : Number(state.cap);
  const asked = question({ farm: state.farm, shift: Number(state.shift), cap });
  const answer = await api("farm", asked);
  setOptions(byId("farm"), answer.names);
  byId("farm").value = answer.farm;
  setSlider("shift", answer.shifts[0], answer.shifts.at(-1), answer.shift);
  setSlider("cap", 0, answer.most_output, answer.cap);
  byId("farm-story").textContent = storyOf(answer);
  byId("farm-stats").replaceChildren(
    stat("farm-honest", "honesty would earn you", answer.honest),
    stat("farm-yours", "you expect", answer.honest + answer.gain),
    stat("farm-gain", "your gain", answer.gain, toneOf(answer.gain)),
    stat("buyers-gain", "the buyers' gain", answer.buyers_gain, toneOf(answer.buyers_gain)),
    stat("operator", "the operator's balance", answer.operator),
  );
  byId("farm-figures").replaceChildren(paymentsFigure(answer), gainsFigure(answer));
}

function setSlider(id, min, max, value) {
  Object.assign(byId(id), { min, max });
  byId(id).value = value;
}

function units(count) {
  return `${amount(count)} ${count === 1 ? "unit" : "units"}`;
}

function storyOf({ shift, cap, most_output: most, winners }) {
  let forecast = "your true output";
  if (shift) forecast = `${units(Math.abs(shift))} ${shift > 0 ? "more" : "less"} than is true`;
  const delivery = cap < most ? `at most ${units(cap)}` : "all that you make";
  return `You announce ${forecast}, so the auction sells ${units(winners)}. ` +
    `You deliver ${delivery}.`;
}

function paymentsFigure({ payments, cap, others, names }) {
  const beside = names.length > 1 ? `, if the others deliver ${others}` : "";
  const chart = new Chart({
    title: "What you are paid, after this forecast",
    x: [-0.6, payments.length - 0.4],
    y: rangeOf(payments),
    xLabel: `units that you deliver${beside}`,
    yLabel: "payment",
    wholeX: true,
    legend: [["you may deliver this", BLUE], ["you spill instead", PALE_GREY]],
  });
  for (const [delivered, payment] of payments.entries()) {
    const colour = delivered <= cap ? BLUE : PALE_GREY;
    chart.bar(delivered, payment, colour);
    chart.dot(delivered, payment, colour); // so that a payment of 0 shows too
  }
  return chart.figure;
}

function gainsFigure({ shifts, delivering_all: deliveringAll, spilling, shift, gain }) {
  const chart = new Chart({
    title: "Above zero, it beats honesty",
    x: [shifts[0] - 0.5, shifts.at(-1) + 0.5],
    y: rangeOf([...deliveringAll, ...spilling, gain]),
    xLabel: "units that you add to your forecast",
    yLabel: "expected gain",
    wholeX: true,
    legend: [["deliver all", BLUE], ["spill at best", ORANGE], ["you", INK]],
  });
  chart.line(shifts.map((each, k) => [each, spilling[k]]), ORANGE, { "stroke-width": 5 });
  chart.line(shifts.map((each, k) => [each, deliveringAll[k]]), BLUE);
  chart.dot(shift, gain, INK, { r: 6 });
  return chart.figure;
}
