// The page "Watch agents learn". The server sends a whole run, and this plays it back.

import { BLUE, Chart, DASHED, INK, ORANGE, rangeOf } from "/static/plots/chart.js";
import { amount, byId, note, setOptions, stat, toneOf } from "/static/plots/elements.js";
import { heatmap } from "/static/plots/heatmap.js";
import { api } from "../shared/api.js";
import { tableButton } from "./files.js";
import { question, typedNumber } from "./requests.js";
import { remember, state } from "./state.js";

const FRAME_MILLISECONDS = 350;

let run = null;
let playTimer = null;

export async function drawLearn() {
  byId("learn-notes").replaceChildren(note("Learning…"));
  const rounds = Number(state.length);
  const seed = Math.round(typedNumber("run", "The seed"));
  run = await api("learn", question({ strategy: state.strategy, seed, rounds }));
  const { lse } = run.landscape;
  setOptions(byId("lse"), run.names);
  byId("lse").value = lse;
  let words = `${lse} learns alone, against truthful rivals. The black dots are its recent bids. `;
  if (run.rounds < rounds) {
    words += `The run was cut short after ${amount(run.rounds)} rounds, to save time.`;
  }
  byId("learn-notes").replaceChildren(note(words), tableButton("learning", run.csv));
  drawFrame();
}

export function connectPlayback() {
  byId("play").onclick = () => (playTimer ? pause() : play());
  byId("at").oninput = () => {
    pause();
    remember({ at: byId("at").value }, { merge: true });
    drawFrame();
  };
}

export function pause() {
  clearInterval(playTimer);
  playTimer = null;
  byId("play").textContent = "Play";
}

function isAtTheEnd() {
  return Number(state.at) >= run.curve.length;
}

function play() {
  if (!run) return;
  byId("play").textContent = "Pause";
  if (isAtTheEnd()) remember({ at: 0 }, { merge: true });
  playTimer = setInterval(() => {
    remember({ at: Number(state.at) + 1 }, { merge: true });
    drawFrame();
    if (isAtTheEnd()) pause();
  }, FRAME_MILLISECONDS);
}

function drawFrame() {
  if (!run) return;
  const [panel] = run.landscape.panels;
  const frames = Math.max(Number(state.at) || 1, 1);
  const curveSoFar = run.curve.slice(0, frames);
  const [round, gain] = curveSoFar.at(-1);
  const bestLabel = panel.exact ? "the exact best gain" : "the best gain found";
  byId("at").value = curveSoFar.length;
  byId("learn-figures").replaceChildren(
    gainFigure(curveSoFar, panel.bestGain),
    recentBidsFigure(panel, round),
  );
  byId("learn-stats").replaceChildren(
    stat("round", "round", round),
    stat("learned", "its recent bids gain", gain, toneOf(gain)),
    stat("best", bestLabel, panel.unbounded ? "no limit" : panel.bestGain),
  );
}

function gainFigure(curveSoFar, bestGain) {
  const allGains = run.curve.map(([, gain]) => gain);
  const chart = new Chart({
    title: "Above zero, it beats the truth",
    x: [0, run.rounds * 1.03],
    y: rangeOf([...allGains, bestGain]),
    xLabel: "round",
    yLabel: "expected gain over the truth",
    height: 380,
    legend: [["learned", BLUE], ["best single bid", ORANGE]],
  });
  chart.line([[0, bestGain], [run.rounds, bestGain]], ORANGE, DASHED);
  chart.line(curveSoFar, BLUE);
  return chart.figure;
}

function recentBidsFigure(panel, currentRound) {
  const chart = heatmap(run.landscape, panel, true);
  const [vTop, cLow, cTop] = run.landscape.window;
  for (const [round, v, c] of run.bids) {
    const isRecent = round <= currentRound && round > currentRound - run.rounds / 20;
    const isInThePicture = v <= vTop && c >= cLow && c <= cTop;
    if (isRecent && isInThePicture) chart.dot(v, c, INK, { r: 2.5, opacity: 0.5 });
  }
  return chart.figure;
}
