// What the lab's pages ask the server.

import { api, clearError, showError } from "../shared/api.js";
import { state } from "./state.js";

// The examples, rules and strategies that this server offers.
export let setup = null;

export async function loadSetup() {
  setup = await api("setup");
}

// The server keeps nothing, so each question holds the whole market.
export function question(extras = {}) {
  const example = setup.examples[state.example] ?? setup.examples.wind;
  return {
    lses: state.lses || example.lses,
    supply: state.supply || example.supply,
    rule: state.rule,
    beside: state.beside,
    lse: state.lse,
    forecast: state.forecast,
    aversion: Number(state.aversion),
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
      } catch (error) {
        showError(error);
      }
    }
    isBusy = false;
  };
}
