// A student's phone. The token is kept in the browser, so a reload comes back to the same seat.

import { amount, byId, el, numberIn, numbersIn, stat } from "/static/plots/elements.js";
import { api, clearError, showError } from "../shared/api.js";
import { showWind } from "../shared/wind.js";
import { poll, whenChanged } from "./polling.js";
import { connectPrimer } from "./primer.js";
import { historyOf, resultOf } from "./result.js";

const TOKEN_NAME = "bidlab token";
const NOT_IN_THE_CLASS = 401;

let token = localStorage.getItem(TOKEN_NAME);
let me = null; // what the server last said about this student
let isDrawingWind = false;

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
  for (const id of ["who", "seat", "played"]) byId(id).hidden = !me;
  if (!me) return;
  byId("bid").hidden = !me.open;
  byId("who").textContent = me.name;
  byId("status").textContent = heading(me);
  byId("placed").textContent = receipt(me.bid);
  whenChanged("rule", [me.rule, me.open, me.round, me.rule_is_new], showRule);
  whenChanged("round", [me.name, me.round, me.open], showRound);
  if (!isDrawingWind) whenChanged("results", [me.round, me.history], showResults);
}

function heading({ round, open, rule, seconds_left: seconds }) {
  if (!round) return `You are in. The first rule will be ${rule}.`;
  if (!open) return `Round ${round}, under ${rule}, is over`;
  return `Round ${round}: ${rule}${seconds === null ? "" : `, ${seconds} s left`}`;
}

function receipt(bid) {
  if (!bid) return "With no bid, you stay out.";
  return `Your bid is in: v = ${amount(bid.v)}, c = ${amount(bid.c)}. You can still change it.`;
}

function showRule() {
  const isNews = me.open && me.rule_is_new;
  const rule = byId("rule");
  rule.replaceChildren(isNews ? el("b", {}, `New rule: ${me.rule}. `) : "", me.summary);
  rule.className = isNews ? "banner" : "";
  rule.role = isNews ? "alert" : null;
  rule.hidden = Boolean(me.round) && !me.open;
}

async function showRound() {
  clearError();
  byId("primer").open = !me.round;
  byId("confirm").hidden = true;
  byId("type").replaceChildren(
    stat("v", "your true value, v", me.v),
    stat("c", "your true cost, c", me.c),
  );
  byId("v").value = me.bid?.v ?? "";
  byId("c").value = me.bid?.c ?? "";
  byId("result").replaceChildren();
  byId("wind").hidden = !me.round;
  isDrawingWind = true;
  await showWind(byId("wind"), me.supply, me.w);
  isDrawingWind = false;
  if (me) showResults();
}

function showResults() {
  const last = me.history.at(-1);
  const parts = last?.round === me.round ? resultOf(last) : [];
  if (parts.length && last.discarded) parts.unshift(el("p", {}, "This round does not count."));
  byId("result").replaceChildren(...parts);
  byId("history").replaceChildren(...historyOf(me.history, me.total));
}

async function join() {
  const answer = await api("join", { code: byId("code").value, name: byId("name").value });
  token = answer.token;
  localStorage.setItem(TOKEN_NAME, token);
}

function doubtsAbout(bid) {
  const isUnusual = (key) => bid[key] < me.usual[key][0] || bid[key] > me.usual[key][1];
  return Object.entries({ v: "value", c: "cost" })
    .filter(([key]) => isUnusual(key))
    .map(([key, word]) => `Your ${word} is ${amount(me[key])}, and you typed ${bid[key]}.`);
}

async function placeBid(isConfirmed) {
  const [v, c] = numbersIn("v", "c");
  const doubts = isConfirmed ? [] : doubtsAbout({ v, c });
  byId("confirm").hidden = !doubts.length;
  byId("doubt").textContent = `${doubts.join(" ")} Did you mean that? It has not been sent.`;
  if (doubts.length) return;
  try {
    await api("bid", { round: me.round, v, c }, token);
  } catch (error) {
    throw error.status ? error : new Error("That bid did not reach the server. Bid again.");
  }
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

function withdrawDoubt() {
  byId("confirm").hidden = true;
}

// A phone's keypad for decimals has no minus sign.
function makeCostNegative() {
  const cost = numberIn(byId("c").value);
  byId("c").value = Number.isNaN(cost) ? "-" : -Math.abs(cost);
  withdrawDoubt();
  byId("c").focus();
}

byId("code").value = location.hash.slice(1);
byId("join").onsubmit = (event) => submit(event, join);
byId("bid").onsubmit = (event) => submit(event, () => placeBid(false));
byId("bid").oninput = withdrawDoubt;
byId("send-anyway").onclick = (event) => submit(event, () => placeBid(true));
byId("change").onclick = withdrawDoubt;
byId("minus").onclick = makeCostNegative;
connectPrimer(() => token);
poll(refresh, 800);
