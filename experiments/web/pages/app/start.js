// The page "Start here": the auction as a story, with one thing to move at each step.

import { amount, byId, el, note, stat, statRow, table, toneOf } from "/static/plots/elements.js";
import { api } from "../shared/api.js";
import { supplyFigure } from "../shared/wind.js";
import { setup } from "./requests.js";
import { remember, state } from "./state.js";

const CHANCES = [0.2, 0.3, 0.3, 0.2];
const PERCENT_FAILING = [0, 20, 50, 80]; // by place in the queue

function four(changes = {}) {
  return { ...setup.examples.four, rule: "svcg", ...changes };
}

function promises(count) {
  const percent = PERCENT_FAILING[count];
  return {
    shown: [
      statRow(stat("fails", `promise number ${count} is broken`, `${percent}% of the time`)),
      supplyFigure(CHANCES, null, "Tomorrow's wind"),
    ],
    answer: percent > 50 &&
      "Yes. A third unit comes on only one day in five. Is such a promise ever worth making?",
  };
}

function oneBuyer(cost) {
  const worth = 45 - 0.8 * (45 + cost);
  return {
    shown: [
      el("p", { class: "sum-line" }, `45 − 80% × (45 + ${cost}) = ${amount(worth)}`),
      note("On 80% of days the unit fails, and C loses the value and pays the cost too."),
      statRow(stat("worth", "the promise is worth", worth, toneOf(worth))),
    ],
    answer: worth > 1e-9 &&
      "Yes. A shaky promise is worth something only to a buyer who hardly minds being let down.",
  };
}

async function selection(value) {
  const lses = setup.examples.four.lses.replace("C,45,", `C,${value},`);
  const answer = await api("market", four({ lses }));
  const cFirst = [...answer.lses].sort((a, b) => Number(b.name === "C") - Number(a.name === "C"));
  const rows = cFirst.map((lse) => [lse.name, lse.v, lse.c, lse.ranks || "out", lse.selection]);
  const out = answer.lses.filter((lse) => !lse.ranks).map((lse) => lse.name);
  return {
    shown: [el("div", { class: "wordy" }, table(["buyer", "value", "cost", "place", "why"], rows))],
    answer: !out.includes("C") &&
      `Yes. C now adds more than it costs the others, and ${out.join(" and ")} must make way.`,
  };
}

async function theDay(w) {
  const { lses } = await api("market", four({ w }));
  const winners = lses.filter((lse) => lse.ranks);
  const rows = winners.map((lse) => [
    lse.name,
    lse.served ? `earns ${lse.v}` : `loses ${lse.c}`,
    lse.day_ahead - lse.real_time,
    lse.payoff,
  ]);
  return {
    shown: [table(["buyer", "power", "pays", "payoff"], rows), note(`A: ${harmOfA(winners, w)}`)],
    answer: w > 0 && winners[0].payoff < 0 &&
      "Yes. A is served and still loses. On average over all winds it earns " +
        `${amount(winners[0].expected_payoff)}: the auction's promise is only about the average.`,
  };
}

function harmOfA(winners, w) {
  if (w === 0) return "nothing comes, so it takes nothing from anybody.";
  const next = winners[w];
  if (!next) return "there is enough for all, so it harms nobody, and pays nothing.";
  return `its unit would have gone to ${next.name}, so it pays ${next.name}'s value plus cost, ` +
    `${next.v} + ${next.c}.`;
}

async function cheating(v) {
  const asked = { lse: "B", v, c: 65 - v, seed: 0, rounds: 1 };
  const rules = ["pay-as-bid", "svcg"];
  const answers = await Promise.all(rules.map((rule) => api("luck", four({ ...asked, rule }))));
  const gains = answers.map(({ truth, yours }) => yours.expected - truth.expected);
  const tiles = rules.map((rule, k) =>
    stat(rule, `gain over the truth, under ${rule}`, gains[k], toneOf(gains[k]))
  );
  return {
    shown: [statRow(...tiles), note("Your reported value and cost still add up to the true 65.")],
    answer: gains[0] > 1e-9 &&
      "Yes. Now look for a lie that pays under svcg: there is none. Your bid only picks your " +
        "place, and the truth picks the best one. The farm can cheat, though: try the page " +
        "You are the farm.",
  };
}

const STEPS = [
  {
    title: "A wind farm sells what it has not yet made",
    story: "Tomorrow it will make 0, 1, 2 or 3 units of power. It must sell them today, so all " +
      "that it can sell is promises.",
    question: "Promise more and more. Which promise is the first to be broken on most days?",
    slider: { label: "Units promised", min: 1, max: 3, value: 1 },
    draw: promises,
  },
  {
    title: "A broken promise hurts",
    story: "A buyer earns its value, v, if its unit comes. If it was promised one that fails, it " +
      "pays a cost, c, to manage without. Buyer C has a value of 45, and is offered that " +
      "third unit.",
    question: "How low must C's cost be for the promise to be worth having?",
    slider: { label: "C's cost", min: 0, max: 50, value: 35 },
    draw: oneBuyer,
  },
  {
    title: "Who gets a promise",
    story: "The farm picks the buyers whose promises are worth most in total. Among those that " +
      "it picks, whoever has most to lose, value plus cost, is served first. Having much to " +
      "lose does not get you picked: it makes a shaky promise worth less.",
    question: "C is left out. Raise its value until it is picked. Who makes way?",
    slider: { label: "C's value", min: 30, max: 80, value: 45 },
    draw: selection,
  },
  {
    title: "The day comes",
    story: "The wind serves the queue from the front. Under the rule svcg, each buyer pays for " +
      "the harm that it does to the others.",
    question: "Find a wind in which A gets its power and still loses money.",
    slider: { label: "Units that come", min: 0, max: 3, value: 3 },
    draw: theDay,
  },
  {
    title: "Can you cheat?",
    story: "Only a buyer knows its own value and cost, so it could report false ones. You are B, " +
      "with a value of 50. Under the rule pay-as-bid you pay the value that you report, and are " +
      "made whole if no power comes.",
    question: "Find a lie that beats the truth under pay-as-bid.",
    slider: { label: "The value that you report", min: 40, max: 60, value: 50 },
    draw: cheating,
  },
];

function stepNumber() {
  return Math.min(Math.max(Math.trunc(Number(state.step)) || 1, 1), STEPS.length);
}

export async function drawStart() {
  const number = stepNumber();
  const { title, story, question, slider, draw } = STEPS[number - 1];
  const { label, min, max } = slider;
  Object.assign(byId("moved"), { min, max });
  byId("moved").value = state.moved || slider.value;
  const value = Number(byId("moved").value);
  byId("step-title").textContent = `${number} of ${STEPS.length}. ${title}`;
  byId("step-story").textContent = story;
  byId("step-question").textContent = question;
  byId("moved-label").textContent = `${label}: ${value}`;
  byId("step-back").disabled = number === 1;
  byId("step-next").disabled = number === STEPS.length;
  const { shown, answer } = await draw(value);
  byId("step-shown").replaceChildren(...shown);
  byId("step-answer").textContent = answer || "";
  byId("step-answer").hidden = !answer;
}

export function connectStart(onChange) {
  for (const [id, by] of Object.entries({ "step-back": -1, "step-next": 1 })) {
    byId(id).onclick = () => {
      remember({ step: stepNumber() + by, moved: "" });
      onChange();
    };
  }
}
