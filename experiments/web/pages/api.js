// One request to our own server. A refusal becomes an Error with its words and status.
async function api(path, body, key) {
  const headers = { "Content-Type": "application/json", ...(key && { Authorization: `Bearer ${key}` }) };
  const reply = await fetch(`/api/${path}`, { method: body ? "POST" : "GET", headers, body: body && JSON.stringify(body) })
    .catch(() => { throw new Error("The server does not answer. Is it still running?"); });
  if (reply.ok) return reply.headers.get("content-type") === "application/json" ? reply.json() : reply.blob();
  const { error } = await reply.json().catch(() => ({ error: "The server failed. Its terminal says why." }));
  throw Object.assign(new Error(error), { status: reply.status });
}

const options = (select, names) => {
  if (select.dataset.names === JSON.stringify(names)) return;
  select.dataset.names = JSON.stringify(names);
  select.replaceChildren(...names.map((name) => el("option", { value: name }, name || "none")));
};

// Calls `ask` again and again, and shows what keeps it from answering.
async function poll(ask, milliseconds) {
  await ask().then(() => ($("link").textContent = ""), (error) => ($("link").textContent = error.message));
  setTimeout(poll, milliseconds, ask, milliseconds);
}

// Redraws only on a change, so that focus and selection survive polling.
function whenChanged(name, value, draw) {
  const seen = JSON.stringify(value);
  if (whenChanged[`last ${name}`] !== seen) draw(value);
  whenChanged[`last ${name}`] = seen;
}

// A key comes in the address, and leaves it at once, since the screen may be on show.
function keyFromAddress(name) {
  if (location.hash) sessionStorage.setItem(name, location.hash.slice(1));
  history.replaceState(null, "", location.pathname);
  return sessionStorage.getItem(name);
}

// The wind is drawn before their eyes: levels flicker by, and then `w` stays.
async function drawWind(node, p, w) {
  const frames = matchMedia("(prefers-reduced-motion: reduce)").matches ? 0 : 6;
  for (let k = frames; k > 0; k--) {
    node.replaceChildren(supplyChart(p, (w + k) % p.length, "The wind is being drawn…").node);
    await new Promise((done) => setTimeout(done, 90));
  }
  node.replaceChildren(supplyChart(p, w, `The wind gave W = ${w}`).node);
}
