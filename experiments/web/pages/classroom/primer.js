// A few screens that explain the game while a student waits, and a bid to practise with.

import { byId, el, numbersIn } from "/static/plots/elements.js";
import { api } from "../shared/api.js";
import { resultOf } from "./result.js";

const screens = [...document.querySelectorAll("#primer section")];
let current = 0;

function turn(by) {
  current += by;
  for (const [k, screen] of screens.entries()) screen.toggleAttribute("hidden", k !== current);
  byId("back").disabled = current === 0;
  byId("next").disabled = current === screens.length - 1;
}

async function practise(event, token) {
  event.preventDefault();
  try {
    const [v, c] = numbersIn("practice-v", "practice-c");
    const result = await api("practice", { v, c, w: Number(event.submitter.value) }, token);
    const rule = el("p", {}, `Under ${result.rule}:`);
    byId("practice-result").replaceChildren(rule, ...resultOf(result));
  } catch (error) {
    byId("practice-result").replaceChildren(el("p", { class: "error" }, error.message));
  }
}

export function connectPrimer(currentToken) {
  byId("back").onclick = () => turn(-1);
  byId("next").onclick = () => turn(1);
  byId("practice").onsubmit = (event) => practise(event, currentToken());
  turn(0);
}
