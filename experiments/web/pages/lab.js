// The lab's state lives in the address. A control changes the address, and the page follows it.
let setup, defaults, state;
const FIELDS = ["rule", "beside", "lse", "forecast", "aversion", "strategy", "length", "run", "w", "lses", "supply"];
const freshSeed = () => crypto.getRandomValues(new Uint32Array(1))[0] % 1000000;
const addressOf = (wanted) => "#" + new URLSearchParams(Object.entries(wanted).filter(([key, value]) => String(value) !== defaults[key]));

// A stream of small changes, as from typing or a slider, makes one step for Back.
function remember(changes, stream) {
  const kind = stream ? Object.keys(changes).join() : null;
  state = { ...state, ...Object.fromEntries(Object.entries(changes).map(([key, value]) => [key, String(value)])) };
  history[kind && kind === history.state ? "replaceState" : "pushState"](kind, "", addressOf(state));
  for (const link of document.querySelectorAll("[data-page]")) link.href = addressOf({ ...state, page: link.dataset.page });
}
const change = (changes, stream) => (remember(changes, stream), show());

function question(more) {
  const { rule, beside, lse, forecast } = state, example = setup.examples[state.example] || setup.examples.wind;
  return { lses: state.lses || example.lses, supply: state.supply || example.supply, rule, beside, lse, forecast,
    aversion: +state.aversion, w: +state.w, ...more };
}

// One request at a time for each purpose, and the last change is never dropped.
function latest(work) {
  let busy = false, again = false;
  return async function run() {
    if (busy) return void (again = true);
    busy = true;
    try { await work(); $("error").textContent = ""; } catch (error) { $("error").textContent = error.message; }
    busy = false;
    if (again) (again = false), run();
  };
}
const drawers = { market: latest(marketPage), cheat: latest(cheatPage), learn: latest(learnPage), audit: latest(auditPage) };
const drawLuck = latest(luckPart);

function show() {
  pause();
  for (const part of document.querySelectorAll("[data-on]")) part.hidden = !part.dataset.on.includes(state.page);
  for (const link of document.querySelectorAll("[data-page]")) {
    link.href = addressOf({ ...state, page: link.dataset.page });
    link.ariaCurrent = link.dataset.page === state.page ? "page" : null;
  }
  const shown = { ...state, ...question() };
  for (const name of FIELDS) if ($(name) !== typing) $(name).value = shown[name];
  $("example").value = state.lses || state.supply ? "your own" : state.example;
  $("summary").textContent = [state.rule, state.page === "cheat" && state.beside].filter(Boolean)
    .map((rule) => `${rule}: ${setup.rules[rule] ?? "not on this server."}`).join(" ");
  drawers[state.page]();
}

let typing;
function readAddress() {
  typing = null;
  state = { ...defaults, ...Object.fromEntries(new URLSearchParams(location.hash.slice(1))) };
  if (!Object.hasOwn(drawers, state.page)) state.page = "market";
  show();
}

async function upload(input) {
  const file = input.files[0], reader = new FileReader(), { kind } = input.dataset;
  await new Promise((done) => ((reader.onload = done), reader.readAsDataURL(file)));
  input.value = "";
  try {
    const read = await api("upload", { kind, name: file.name, content: reader.result.split(",")[1] ?? "" });
    typing = null;
    uploadNotice = read.notice;
    change({ [kind]: read.text, bid: "" });
  } catch (error) { $("notice").textContent = $("error").textContent = error.message; }
}

api("setup").then((given) => {
  setup = given;
  defaults = { page: "market", example: "wind", lses: "", supply: "", rule: "svcg", beside: "", lse: "", w: "2", forecast: "as announced",
    aversion: "0", bid: "", revealed: "false", seed: "", rounds: "0", strategy: "zoom", length: "3000", run: "0", at: "40" };
  options($("example"), Object.keys(setup.examples));
  $("example").append(el("option", { disabled: true }, "your own"));
  options($("rule"), Object.keys(setup.rules));
  options($("beside"), ["", ...Object.keys(setup.rules)]);
  options($("strategy"), setup.strategies);
  for (const name of FIELDS) $(name).oninput = ({ target }) => {
    typing = target.tagName === "SELECT" ? null : target;
    uploadNotice = "";
    change({ [name]: target.value || (["lses", "supply"].includes(name) ? " " : ""), ...(["lse", "lses"].includes(name) && { bid: "" }) }, typing);
  };
  $("example").oninput = ({ target }) => ((typing = null), change({ example: target.value, lses: "", supply: "", lse: "", bid: "" }));
  for (const input of document.querySelectorAll("[data-kind]")) input.onchange = () => upload(input);
  for (const button of document.querySelectorAll("[data-rounds]")) button.onclick = () => {
    remember({ rounds: Math.min(+state.rounds + +button.dataset.rounds, 1e6), seed: state.seed || freshSeed() }, true);
    drawLuck();
  };
  $("fresh").onclick = () => (remember({ seed: freshSeed() }), drawLuck());
  $("play").onclick = play;
  $("at").oninput = ({ target }) => (pause(), remember({ at: target.value }, true), learnFrame());
  addEventListener("hashchange", readAddress);
  if (!location.hash && setup.own.length) history.replaceState(null, "", addressOf({ rule: setup.own[0] }));
  readAddress();
}, (error) => ($("error").textContent = error.message));
