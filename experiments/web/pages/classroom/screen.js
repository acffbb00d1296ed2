// The projector. Its key lets it watch, and it is never sent a type or a bid.

import { byId, stat } from "/static/plots/elements.js";
import { api, keyFromAddress } from "../shared/api.js";
import { showWind } from "../shared/wind.js";
import { poll, whenChanged } from "./polling.js";

const key = keyFromAddress("screen key");

function heading({ round, open }) {
  if (!round) return "A wind farm sells tomorrow's output";
  return open ? `Round ${round} is open` : `Round ${round} is over`;
}

function showHowToJoin(room) {
  whenChanged("qr", room.qr, () => byId("qr").setAttribute("src", room.qr));
  byId("address").textContent = new URL(room.join_url).host;
  byId("code").textContent = room.code;
}

function showRound(room) {
  byId("status").textContent = heading(room);
  byId("rule").textContent = room.round ? `${room.rule}: ${room.summary}` : "";
  const counts = [stat("joined", "in the class", room.joined), stat("bids", "bids", room.bids)];
  if (room.seconds_left) counts.push(stat("seconds", "seconds left", room.seconds_left));
  byId("counts").replaceChildren(...counts);
  const { round, supply, w } = room;
  whenChanged("wind", [round, supply, w], () => showWind(byId("wind"), supply, w));
}

async function refresh() {
  const room = await api("screen", null, key);
  showHowToJoin(room);
  showRound(room);
}

poll(refresh, 500);
