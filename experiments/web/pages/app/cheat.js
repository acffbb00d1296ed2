// The page "Try to cheat": one LSE's payoff from every bid that it could make.

import { byId, setOptions } from "/static/plots/elements.js";
import { isValidBid, Landscape } from "/static/plots/landscape.js";
import { api } from "../shared/api.js";
import { showLuckOf } from "./luck.js";
import { question } from "./requests.js";
import { remember, state } from "./state.js";

export async function drawCheat() {
  const data = await api("landscape", question());
  setOptions(byId("lse"), data.names);
  byId("lse").value = data.lse;
  byId("units").textContent = data.units > 1
    ? `This moves the last of your ${data.units} units. The others stay truthful.`
    : "";
  const bid = rememberedBid() ?? data.truth;
  const landscape = new Landscape(data, {
    bid,
    revealed: state.revealed === "true",
    onBid(newBid) {
      remember({ bid: newBid }, { merge: true });
      showLuckOf(newBid);
    },
    onReveal(revealed) {
      remember({ revealed });
      showLuckOf(landscape.bid);
    },
  });
  landscape.showIn(byId("landscape"));
  showLuckOf(bid);
}

function rememberedBid() {
  const [v, c] = state.bid.split(",").map(parseFloat);
  return isValidBid(v, c) ? [v, c] : null;
}
