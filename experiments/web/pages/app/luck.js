// "Luck against expectation": a bid and the truth play many rounds in the same weather.

import { Chart, DASHED, INK, ORANGE, rangeOf } from "/static/plots/chart.js";
import { byId, el, stat, statRow } from "/static/plots/elements.js";
import { api } from "../shared/api.js";
import { oneAtATime, question } from "./requests.js";
import { remember, state } from "./state.js";

const MOST_ROUNDS = 1_000_000;

const redraw = oneAtATime(drawLuck);
let bid = null;

export function showLuckOf(newBid) {
  bid = newBid;
  redraw();
}

export function connectLuck() {
  for (const button of document.querySelectorAll("[data-rounds]")) {
    button.addEventListener("click", () => playMore(Number(button.getAttribute("data-rounds"))));
  }
  byId("fresh").onclick = () => {
    remember({ seed: freshSeed() });
    redraw();
  };
}

function freshSeed() {
  const [random] = crypto.getRandomValues(new Uint32Array(1));
  return random % 1_000_000;
}

function playMore(count) {
  const rounds = Math.min(Number(state.rounds) + count, MOST_ROUNDS);
  remember({ rounds, seed: state.seed || freshSeed() }, { merge: true });
  redraw();
}

async function drawLuck() {
  const rounds = Number(state.rounds);
  const isRevealed = state.revealed === "true";
  byId("luck-waits").hidden = isRevealed;
  byId("luck-buttons").hidden = !isRevealed;
  if (!rounds || !bid || !isRevealed) {
    byId("luck").replaceChildren();
    return;
  }
  const [v, c] = bid;
  const seed = Number(state.seed);
  const answer = await api("luck", question({ v, c, seed, rounds }));
  const played = statRow(
    stat("rounds", `rounds under ${state.rule}`, rounds),
    stat("w", "the last W", answer.w),
    stat("seed", "seed", String(seed)),
  );
  const earned = statRow(
    stat("played-truth", "the truth earned, a round", answer.truth.means.at(-1)),
    stat("played-yours", "your bid earned, a round", answer.yours.means.at(-1)),
  );
  byId("luck").replaceChildren(meansFigure(answer), el("div", {}, played, earned));
}

function meansFigure({ rounds, truth, yours }) {
  const lastRound = rounds.at(-1);
  const skipped = Math.floor(rounds.length / 50); // the first means would swamp the scale
  const shownPayoffs = ({ means, expected }) => [...means.slice(skipped), expected];
  const chart = new Chart({
    title: "Mean payoff so far (dashed: expected)",
    x: [0, lastRound + 1],
    y: rangeOf([truth, yours].flatMap(shownPayoffs)),
    xLabel: "round",
    yLabel: "payoff",
    wholeX: true,
    legend: [["the truth", INK], ["your bid", ORANGE]],
  });
  function addSeries({ means, expected }, colour) {
    const level = [[0, expected], [lastRound + 1, expected]];
    chart.line(level, colour, { ...DASHED, "stroke-width": 1.2 });
    chart.line(rounds.map((round, k) => [round, means[k]]).slice(skipped), colour);
    chart.dot(lastRound, means.at(-1), colour);
  }
  addSeries(truth, INK);
  addSeries(yours, ORANGE);
  return chart.figure;
}
