// The projector. Its key lets it watch, and it is never sent a type or a bid.
const key = keyFromAddress("screen key");
poll(async () => {
  const now = await api("screen", null, key);
  whenChanged("qr", now.qr, (qr) => ($("qr").src = qr));
  $("address").textContent = new URL(now.join_url).host;
  $("code").textContent = now.code;
  $("status").textContent = !now.round ? "A wind farm sells tomorrow's output" : `Round ${now.round} is ${now.open ? "open" : "over"}`;
  $("rule").textContent = now.round ? `${now.rule}: ${now.summary}` : "";
  $("counts").replaceChildren(stat("joined", "in the class", now.joined), stat("bids", "bids", now.bids), now.seconds_left ? stat("seconds", "seconds left", now.seconds_left) : "");
  whenChanged("wind", [now.round, now.w, now.supply], () =>
    now.w === null ? $("wind").replaceChildren(supplyChart(now.supply).node) : drawWind($("wind"), now.supply, now.w));
}, 500);
