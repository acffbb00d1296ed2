// The menus and boxes that the lab's pages share. Each field has the id of its part of the state.

import { byId, el, setOptions } from "/static/plots/elements.js";
import { showError } from "../shared/api.js";
import { upload } from "./files.js";
import { marketTexts, setup } from "./requests.js";
import { remember, state } from "./state.js";

const MARKET_FIELDS = ["lses", "supply"];
const FIELDS = [
  ...MARKET_FIELDS,
  "rule",
  "w",
  "beside",
  "lse",
  "forecast",
  "aversion",
  "strategy",
  "length",
  "run",
  "farm",
  "shift",
  "cap",
  "moved",
];
const OWN_MARKET = "your own";

// What the reader said of the last upload, until a field is changed.
export let uploadNotice = "";

// `onChange` is told of the box that is being typed in, if there is one.
export function connectControls(onChange) {
  fillMenus();
  for (const name of FIELDS) {
    const field = byId(name);
    const isMenu = field.tagName === "SELECT";
    field.oninput = () => {
      uploadNotice = "";
      remember(changesFrom(name, field.value), { merge: !isMenu });
      onChange(isMenu ? null : field);
    };
  }
  byId("example").oninput = () => {
    const choices = { lse: "", bid: "", shift: 0, cap: "" };
    remember({ example: byId("example").value, lses: "", supply: "", ...choices });
    onChange();
  };
  for (const kind of MARKET_FIELDS) connectUpload(kind, onChange);
}

function fillMenus() {
  setOptions(byId("example"), Object.keys(setup.examples));
  byId("example").append(el("option", { disabled: true }, OWN_MARKET));
  setOptions(byId("rule"), Object.keys(setup.rules));
  setOptions(byId("beside"), ["", ...Object.keys(setup.rules)]);
  setOptions(byId("strategy"), setup.strategies);
}

function changesFrom(name, value) {
  const changes = { [name]: value };
  // An empty text stands for the example's, which must not come back when the box is cleared.
  if (value === "" && MARKET_FIELDS.includes(name)) changes[name] = " ";
  // The bid was another LSE's.
  if (name === "lse" || name === "lses") changes.bid = "";
  return changes;
}

function connectUpload(kind, onChange) {
  const input = document.querySelector(`[data-kind=${kind}]`);
  input.addEventListener("change", async () => {
    try {
      const { text, notice } = await upload(kind, input);
      uploadNotice = notice;
      remember({ [kind]: text, bid: "" });
      onChange();
    } catch (error) {
      byId("notice").textContent = error.message;
      showError(error);
    }
  });
}

// The box that is being typed in is left alone, or its cursor would jump.
export function showControls(typedBox) {
  const values = { ...state, ...marketTexts() };
  for (const name of FIELDS) {
    if (byId(name) !== typedBox) byId(name).value = values[name];
  }
  const isOwnMarket = state.lses || state.supply;
  byId("example").value = isOwnMarket ? OWN_MARKET : state.example;
  const rules = state.page === "cheat" ? [state.rule, state.beside] : [state.rule];
  byId("summary").textContent = rules.filter(Boolean).map(summaryOf).join(" ");
}

function summaryOf(rule) {
  return `${rule}: ${setup.rules[rule] ?? "not on this server."}`;
}
