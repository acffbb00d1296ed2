// The lab's state lives in the address, so that a link, a reload and Back all bring it back.
// Every value is a string.

const DEFAULTS = {
  page: "market",
  example: "wind",
  lses: "",
  supply: "",
  rule: "svcg",
  // Start here
  step: "1",
  moved: "",
  // Market
  w: "2",
  // Try to cheat
  beside: "",
  lse: "",
  forecast: "as announced",
  aversion: "0",
  bid: "",
  revealed: "false",
  seed: "",
  rounds: "0",
  // Watch agents learn
  strategy: "zoom",
  length: "3000",
  run: "0",
  at: "40",
  // You are the farm
  farm: "",
  shift: "0",
  cap: "",
};

export let state = { ...DEFAULTS };

export function readAddress() {
  state = { ...DEFAULTS, ...Object.fromEntries(new URLSearchParams(location.hash.slice(1))) };
}

export function addressOf(wanted) {
  const changed = Object.entries(wanted).filter(([name, value]) => value !== DEFAULTS[name]);
  return `#${new URLSearchParams(changed)}`;
}

export function updatePageLinks() {
  for (const link of document.querySelectorAll("[data-page]")) {
    const page = link.getAttribute("data-page");
    link.setAttribute("href", addressOf({ ...state, page }));
    link.ariaCurrent = page === state.page ? "page" : null;
  }
}

// With `merge`, a run of changes to the same fields, as from typing, makes one step for Back.
export function remember(changes, { merge = false } = {}) {
  for (const [name, value] of Object.entries(changes)) state[name] = String(value);
  const mergedFields = merge ? Object.keys(changes).join() : null;
  if (merge && mergedFields === history.state) {
    history.replaceState(mergedFields, "", addressOf(state));
  } else {
    history.pushState(mergedFields, "", addressOf(state));
  }
  updatePageLinks();
}
