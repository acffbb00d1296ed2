// The lab. A control changes the state, which is kept in the address, and the page follows it.

import { showError } from "../shared/api.js";
import { drawAudit } from "./audit.js";
import { drawCheat } from "./cheat.js";
import { connectControls, showControls } from "./controls.js";
import { drawFarm } from "./farm.js";
import { connectPlayback, drawLearn, pause } from "./learn.js";
import { connectLuck } from "./luck.js";
import { drawMarket } from "./market.js";
import { loadSetup, oneAtATime, setup } from "./requests.js";
import { connectStart, drawStart } from "./start.js";
import { addressOf, readAddress, state, updatePageLinks } from "./state.js";

// In index.html, `data-page` links to one of these, and `data-on` lists those that show a part.
const PAGES = {
  start: oneAtATime(drawStart),
  market: oneAtATime(drawMarket),
  cheat: oneAtATime(drawCheat),
  learn: oneAtATime(drawLearn),
  audit: oneAtATime(drawAudit),
  farm: oneAtATime(drawFarm),
};

function show(typedBox = null) {
  pause();
  for (const part of document.querySelectorAll("[data-on]")) {
    const pages = part.getAttribute("data-on").split(" ");
    part.toggleAttribute("hidden", !pages.includes(state.page));
  }
  updatePageLinks();
  showControls(typedBox);
  PAGES[state.page]();
}

function followAddress() {
  readAddress();
  if (!Object.hasOwn(PAGES, state.page)) state.page = "market";
  show();
}

// Somebody who brought a rule of her own needs no introduction.
function opening(ownRule) {
  return ownRule ? { example: "four", rule: ownRule } : { example: "four", page: "start" };
}

function start() {
  connectControls(show);
  connectStart(show);
  connectLuck();
  connectPlayback();
  globalThis.addEventListener("hashchange", followAddress);
  const [ownRule] = setup.own;
  if (!location.hash) history.replaceState(null, "", addressOf(opening(ownRule)));
  followAddress();
}

loadSetup().then(start, showError);
