// How each of the lab's pages draws the server's answer.
const tableButton = (name, csv) => el("button", { class: "link", onclick: () => download(`${name}.csv`, "\ufeff" + csv) }, "Download table");
let uploadNotice = "";

async function marketPage() {
  const asked = question();
  const answer = await api("market", asked).catch((error) => {
    $("notice").textContent = `${error.message} The last valid market is still on show.`;
    throw error;
  });
  const { lses, p, w } = answer, [SERVED, CURTAILED, OUT] = ["#009E73", "#E69F00", "#b9c4cc"];
  const queue = chart({ title: "By rank: γ (pale) and v (solid)", x: [-0.6, lses.length - 0.4], yLabel: "money for a unit",
    y: span(lses.flatMap((lse) => [lse.v, lse.v + lse.c, lse.day_ahead / (lse.served + lse.curtailed || 1)])), names: lses.map((lse) => lse.name),
    key: [["served", SERVED], ["curtailed", CURTAILED], ["out", OUT], ["price", INK]] });
  lses.forEach((lse, k) => {
    const colour = !lse.ranks ? OUT : lse.curtailed ? CURTAILED : SERVED, pays = lse.day_ahead / (lse.served + lse.curtailed || 1);
    queue.bar(k, 0, lse.v + lse.c, colour, { opacity: 0.35 });
    queue.bar(k, 0, lse.v, colour, {}, 0.26);
    if (lse.ranks || pays) queue.line([[k - 0.42, pays], [k + 0.42, pays]], INK, { "stroke-width": 3 });
  });
  $("market-figures").replaceChildren(queue.node, supplyChart(p, w, `Chance of W = ${w}: ${amount(+(100 * p[w]).toFixed(1))}%`).node);
  $("market-stats").replaceChildren(stat("revenue", `the generator keeps, at W = ${w}`, answer.revenue),
    stat("expected-revenue", "it expects to keep", answer.expected_revenue), stat("welfare", "expected welfare", answer.expected_welfare));
  const explained = lses[0].why ? ["why"] : [];
  const standing = ({ ranks, served, curtailed }) => (!ranks ? "out" : !curtailed ? "served" : !served ? "curtailed" : `${amount(served)} served`);
  $("market-table").className = explained.length ? "wordy" : "";
  $("market-table").replaceChildren(
    table(["LSE", "v", "c", "rank", "at this W", "pays day-ahead", "gets in real time", "payoff", "expected", ...explained],
      lses.map((lse) => [lse.name, lse.v, lse.c, lse.ranks || "–", standing(lse), lse.day_ahead, lse.real_time, lse.payoff, lse.expected_payoff, ...explained.map(() => lse.why)])),
    tableButton("auction", answer.csv));
  $("w").max = p.length - 1;
  $("w").value = state.w;
  $("notice").textContent = answer.notice || uploadNotice;
  $("save-lses").onclick = () => download("lses.csv", "\ufeff" + asked.lses);
  $("save-supply").onclick = () => download("supply.csv", ["w,p", ...p.map((chance, level) => `${level},${chance}`), ""].join("\n"));
}

let plane;
function currentBid() {
  const [v, c] = state.bid.split(",").map(parseFloat);
  return v >= 0 && v + c >= 0 ? [v, c] : plane.truth;
}

async function cheatPage() {
  plane = await api("landscape", question());
  options($("lse"), plane.names);
  $("lse").value = plane.lse;
  $("units").textContent = plane.units > 1 ? `This moves the last of your ${plane.units} units. The others stay truthful.` : "";
  landscape($("landscape"), plane, {
    bid: currentBid(), revealed: state.revealed === "true",
    onBid: (bid) => (remember({ bid }, true), drawLuck()), onReveal: (revealed) => remember({ revealed }),
  });
  drawLuck();
}

async function luckPart() {
  if (!+state.rounds || !plane) return $("luck").replaceChildren();
  const [v, c] = currentBid(), seed = +state.seed;
  const { rounds, w, truth, yours } = await api("luck", question({ v, c, seed, rounds: +state.rounds })), last = rounds.at(-1);
  const axes = chart({ title: "Mean payoff so far (dashed: expected)", x: [0, last + 1], xLabel: "round", yLabel: "payoff", whole: true,
    y: span([truth, yours].flatMap((each) => [...each.means.slice(Math.floor(rounds.length / 50)), each.expected])), key: [["the truth", INK], ["your bid", ORANGE]] });
  for (const [{ means, expected }, colour] of [[truth, INK], [yours, ORANGE]]) {
    axes.line([[0, expected], [last + 1, expected]], colour, { "stroke-dasharray": "5 4", "stroke-width": 1.2 });
    axes.line(rounds.map((round, k) => [round, means[k]]).slice(Math.floor(rounds.length / 50)), colour);
    axes.dot(last, means.at(-1), colour);
  }
  $("luck").replaceChildren(axes.node, el("div", {},
    el("div", { class: "stats" }, stat("rounds", `rounds under ${state.rule}`, last), stat("w", "the last W", w), stat("seed", "seed", String(seed))),
    el("div", { class: "stats" }, stat("played-truth", "the truth earned, a round", truth.means.at(-1)), stat("played-yours", "your bid earned, a round", yours.means.at(-1)))));
}

let run, player;
function pause() {
  clearInterval(player);
  player = null;
  $("play").textContent = "Play";
}

function play() {
  if (player || !run) return pause();
  $("play").textContent = "Pause";
  if (+state.at >= run.curve.length) remember({ at: 0 }, true);
  player = setInterval(() => {
    remember({ at: +state.at + 1 }, true);
    learnFrame();
    if (+state.at >= run.curve.length) pause();
  }, 350);
}

async function learnPage() {
  $("learn-notes").replaceChildren(el("p", { class: "note" }, "Learning…"));
  run = await api("learn", question({ strategy: state.strategy, seed: +state.run, rounds: +state.length }));
  options($("lse"), run.names);
  $("lse").value = run.landscape.lse;
  $("learn-notes").replaceChildren(el("p", { class: "note" }, `${run.landscape.lse} learns alone, against truthful rivals. The black dots are its recent bids. `,
    run.rounds < +state.length && `The run was cut short after ${amount(run.rounds)} rounds. For more, use bidlab simulate.`), tableButton("learning", run.csv));
  learnFrame();
}

function learnFrame() {
  if (!run) return;
  const [panel] = run.landscape.panels, shown = run.curve.slice(0, Math.max(+state.at || 1, 1)), [round, gain] = shown.at(-1);
  $("at").value = shown.length;
  const curve = chart({ title: "Above zero, it beats the truth", x: [0, run.rounds * 1.03], y: span([...run.curve.map((point) => point[1]), panel.bestGain]),
    xLabel: "round", yLabel: "expected gain over the truth", height: 380, key: [["learned", BLUE], ["best single bid", ORANGE]] });
  curve.line([[0, panel.bestGain], [run.rounds, panel.bestGain]], ORANGE, { "stroke-dasharray": "5 4" });
  curve.line(shown, BLUE);
  const bids = landscapeChart(run.landscape, panel, true), [vTop, cLow, cTop] = run.landscape.window;
  for (const [at, v, c] of run.bids) {
    if (at <= round && at > round - run.rounds / 20 && v <= vTop && c >= cLow && c <= cTop) bids.dot(v, c, INK, { r: 2.5, opacity: 0.5 });
  }
  $("learn-figures").replaceChildren(curve.node, bids.node);
  $("learn-stats").replaceChildren(stat("round", "round", round), stat("learned", "its recent bids gain", gain, toneOf(gain)),
    stat("best", panel.exact ? "the exact best gain" : "the best gain found", panel.unbounded ? "no limit" : panel.bestGain));
}

async function auditPage() {
  const { rule } = state;
  $("audit").replaceChildren(el("p", {}, `Hunting for counterexamples to ${rule}. This takes some seconds…`));
  const { rows, csv } = await api("audit", { rule });
  $("audit").replaceChildren(el("p", {}, "“Held” means that no counterexample was found, which is no proof."),
    el("div", { class: "wordy" }, table(["property", "it means", "verdict", "evidence"],
      rows.map((row) => [row.property, row.meaning, el("b", {}, row.status), row.evidence]))), tableButton("audit", csv));
}
