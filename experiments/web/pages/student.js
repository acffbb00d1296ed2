// A student's phone. The token is kept in the browser, so a reload comes back to the same seat.
let token = localStorage.getItem("bidlab token"), me;
$("code").value = location.hash.slice(1);

async function refresh() {
  const used = token;
  me = used && (await api("me", null, used).catch((error) => {
    if (error.status !== 401) throw error;
    if (token === used) localStorage.removeItem("bidlab token"), (token = null), ($("error").textContent = error.message);
  }));
  $("join").hidden = Boolean(token);
  $("bid").hidden = !me?.open;
  for (const id of ["who", "status", "result", "wind", "history"]) $(id).hidden = !me;
  if (!me) return;
  $("who").textContent = me.name;
  $("status").textContent = !me.round ? "You are in. Wait for the first round."
    : me.open ? `Round ${me.round}${me.seconds_left ? `: ${me.seconds_left} s left` : ""}` : `Round ${me.round} is over`;
  $("placed").textContent = me.bid ? `Your bid is in: v = ${amount(me.bid.v)}, c = ${amount(me.bid.c)}. You can still change it.` : "With no bid, you stay out.";
  whenChanged("round", [me.name, me.round, me.open], showRound);
}

async function showRound() {
  const { round, history } = me, last = history.at(-1);
  $("error").textContent = "";
  $("rule").textContent = `The rule is ${me.rule}. ${me.summary} Here v̂ is your reported v, and γ̂ your reported v + c. Your market has ${me.size} buyers.`;
  $("type").replaceChildren(stat("v", "your value, v", me.v), stat("c", "your shortfall cost, c", me.c));
  [$("v").value, $("c").value] = [me.bid?.v ?? "", me.bid?.c ?? ""];
  $("result").replaceChildren();
  if (me.w === null) $("wind").replaceChildren(supplyChart(me.supply).node);
  else await drawWind($("wind"), me.supply, me.w);
  if (me?.round !== round) return showRound();
  if (last?.round === round) {
    const fate = last.missing ? "You made no bid, so you stayed out." : !last.rank ? "You were not selected."
      : `You had rank ${last.rank}, and were ${last.served === 1 ? "served" : last.served ? "partly served" : "curtailed"}.`;
    $("result").replaceChildren(el("p", {}, `${fate} You paid ${amount(last.day_ahead)} day-ahead, and ${last.real_time < 0 ? "paid" : "got"} ${amount(Math.abs(last.real_time))} in real time.`),
      el("div", { class: "stats" }, stat("payoff", "your payoff", last.payoff), stat("truthful", "the truth would have paid", last.truthful_realised_payoff)),
      el("p", { class: "note" }, `Before the wind was drawn, you could expect ${amount(last.expected_payoff)}, and the truth ${amount(last.truthful_payoff)}.`));
  }
  $("history").replaceChildren(history.length ? table(["round", "rule", "you", "the truth"],
    history.map((row) => [row.round, row.rule + (row.missing ? " (no bid)" : ""), row.payoff, row.truthful_realised_payoff])) : "");
}

const submitting = (work) => async (event) => {
  event.preventDefault();
  try { await work(); $("error").textContent = ""; await refresh(); } catch (error) { $("error").textContent = error.message; }
};
$("join").onsubmit = submitting(async () => {
  ({ token } = await api("join", { code: $("code").value, name: $("name").value }));
  localStorage.setItem("bidlab token", token);
});
$("bid").onsubmit = submitting(() => api("bid", { round: me.round, v: $("v").valueAsNumber, c: $("c").valueAsNumber }, token));
poll(refresh, 800);
