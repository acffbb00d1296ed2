// A student's phone. The token is kept in the browser, so a reload comes back to the same seat.

import { amount, byId, el, note, stat, statRow, table } from "/static/plots/elements.js";
import { api, clearError, showError } from "../shared/api.js";
import { showWind } from "../shared/wind.js";
import { poll, whenChanged } from "./polling.js";

const TOKEN_NAME = "bidlab token";
const NOT_IN_THE_CLASS = 401;

let token = localStorage.getItem(TOKEN_NAME);
let me = null; // what the server last said about this student

async function askAboutMe() {
  const sentToken = token;
  if (!sentToken) return null;
  try {
    return await api("me", null, sentToken);
  } catch (error) {
    if (error.status !== NOT_IN_THE_CLASS) throw error;
    // She may have joined again while this request was on its way.
    if (token === sentToken) {
      token = null;
      localStorage.removeItem(TOKEN_NAME);
      showError(error);
    }
    return null;
  }
}

async function refresh() {
  me = await askAboutMe();
  byId("join").hidden = Boolean(token);
  byId("bid").hidden = !me?.open;
  for (const id of ["who", "status", "result", "wind", "history"]) byId(id).hidden = !me;
  if (!me) return;
  byId("who").textContent = me.name;
  byId("status").textContent = heading(me);
  byId("placed").textContent = receipt(me.bid);
  whenChanged("round", [me.name, me.round, me.open], showRound);
}

function heading({ round, open, seconds_left }) {
  if (!round) return "You are in. Wait for the first round.";
  if (!open) return `Round ${round} is over`;
  return seconds_left ? `Round ${round}: ${seconds_left} s left` : `Round ${round}`;
}

function receipt(bid) {
  if (!bid) return "With no bid, you stay out.";
  return `Your bid is in: v = ${amount(bid.v)}, c = ${amount(bid.c)}. You can still change it.`;
}

async function showRound() {
  const { round, history } = me;
  clearError();
  showBidForm();
  byId("result").replaceChildren();
  await showWind(byId("wind"), me.supply, me.w);
  // The class may have moved on while the wind was drawn.
  if (!me) return;
  if (me.round !== round) return showRound();
  const last = history.at(-1);
  if (last?.round === round) showResult(last);
  showHistory(history);
}

function showBidForm() {
  byId("rule").textContent = `The rule is ${me.rule}. ${me.summary} ` +
    `Here v̂ is your reported v, and γ̂ your reported v + c. Your market has ${me.size} buyers.`;
  byId("type").replaceChildren(
    stat("v", "your value, v", me.v),
    stat("c", "your shortfall cost, c", me.c),
  );
  byId("v").value = me.bid?.v ?? "";
  byId("c").value = me.bid?.c ?? "";
}

function whatHappened({ missing, rank, served }) {
  if (missing) return "You made no bid, so you stayed out.";
  if (!rank) return "You were not selected.";
  if (served === 1) return `You had rank ${rank}, and were served.`;
  if (served) return `You had rank ${rank}, and were partly served.`;
  return `You had rank ${rank}, and were curtailed.`;
}

function whatWasPaid({ day_ahead, real_time }) {
  const transfer = `${real_time < 0 ? "paid" : "got"} ${amount(Math.abs(real_time))}`;
  return `You paid ${amount(day_ahead)} day-ahead, and ${transfer} in real time.`;
}

function showResult(result) {
  byId("result").replaceChildren(
    el("p", {}, `${whatHappened(result)} ${whatWasPaid(result)}`),
    statRow(
      stat("payoff", "your payoff", result.payoff),
      stat("truthful", "the truth would have paid", result.truthful_realised_payoff),
    ),
    note(
      `Before the wind was drawn, you could expect ${amount(result.expected_payoff)}, ` +
        `and the truth ${amount(result.truthful_payoff)}.`,
    ),
  );
}

function showHistory(results) {
  const rows = results.map((result) => [
    result.round,
    result.missing ? `${result.rule} (no bid)` : result.rule,
    result.payoff,
    result.truthful_realised_payoff,
  ]);
  const header = ["round", "rule", "you", "the truth"];
  byId("history").replaceChildren(rows.length ? table(header, rows) : "");
}

async function join() {
  const answer = await api("join", { code: byId("code").value, name: byId("name").value });
  token = answer.token;
  localStorage.setItem(TOKEN_NAME, token);
}

async function placeBid() {
  const bid = { round: me.round, v: byId("v").valueAsNumber, c: byId("c").valueAsNumber };
  await api("bid", bid, token);
}

async function submit(event, send) {
  event.preventDefault();
  try {
    await send();
    clearError();
    await refresh();
  } catch (error) {
    showError(error);
  }
}

byId("code").value = location.hash.slice(1);
byId("join").onsubmit = (event) => submit(event, join);
byId("bid").onsubmit = (event) => submit(event, placeBid);
poll(refresh, 800);
