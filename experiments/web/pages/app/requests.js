// What the lab's pages ask the server.

import { byId, numberIn } from "/static/plots/elements.js";
import { api, clearError, showError } from "../shared/api.js";
import { state } from "./state.js";

// The examples, rules and strategies that this server offers.
export let setup = null;

export async function loadSetup() {
  setup = await api("setup");
}

export function marketTexts() {
  const example = setup.examples[state.example] ?? setup.examples.wind;
  return { lses: state.lses || example.lses, supply: state.supply || example.supply };
}

export function typedNumber(name, words) {
  const number = numberIn(state[name]);
  if (number >= 0) return number;
  throw new Error(`${words} needs a number, 0 or more.`);
}

// The server keeps nothing, so each question holds the whole market.
export function question(extras = {}) {
  return {
    ...marketTexts(),
    rule: state.rule,
    beside: state.beside,
    lse: state.lse,
    forecast: state.forecast,
    aversion: state.page === "cheat" ? typedNumber("aversion", "The risk aversion") : 0,
    w: Number(state.w),
    ...extras,
  };
}

// Calls that come while `draw` is waiting for the server become one more call after it.
export function oneAtATime(draw) {
  let isBusy = false;
  let isWanted = false;
  return async function () {
    isWanted = true;
    if (isBusy) return;
    isBusy = true;
    while (isWanted) {
      isWanted = false;
      try {
        await draw();
        clearError();
        byId("main").classList.remove("failed");
      } catch (error) {
        byId("main").classList.add("failed"); // or the last answer would pass for this one's
        showError(error);
      }
    }
    isBusy = false;
  };
}
