// The projector. It is sent nothing of an open round, and no type or bid with a name on it.

import { byId, stat } from "/static/plots/elements.js";
import { api, keyFromAddress } from "../shared/api.js";
import { supplyFigure } from "../shared/wind.js";
import { poll, whenChanged } from "./polling.js";
import { debriefSlides, roundSlides } from "./slides.js";

const SLIDE_MILLISECONDS = 5_000;
const KEYS = { ArrowLeft: -1, PageUp: -1, ArrowRight: 1, PageDown: 1 };

const key = keyFromAddress("screen key");
let slides = [];
let current = 0;
let slidesAreFor = null;
let slideTimer = null;

function showLobby(room) {
  const { round, rule, rule_is_new: isNew, summary } = room;
  whenChanged("qr", room.qr, () => byId("qr").setAttribute("src", room.qr));
  byId("address").textContent = new URL(room.join_url).host;
  byId("code").textContent = room.code;
  byId("status").textContent = round ? `Round ${round}: ${rule}` : "Tomorrow's wind is for sale";
  byId("rule").textContent = round ? `${isNew ? "New rule! " : ""}${summary}` : "";
  byId("rule").className = isNew ? "banner" : "";
  const counts = [stat("joined", "in the class", room.joined), stat("bids", "bids", room.bids)];
  if (room.seconds_left !== null) counts.push(stat("seconds", "seconds left", room.seconds_left));
  byId("counts").replaceChildren(...counts);
  whenChanged("wind", room.supply, (supply) => byId("wind").replaceChildren(supplyFigure(supply)));
}

// A round's slides play by themselves, until somebody turns one.
function showSlide(number, playsOn) {
  clearTimeout(slideTimer);
  if (!slides[number]) return;
  current = number;
  const [caption, draw] = slides[current];
  byId("caption").textContent = caption;
  byId("slide").replaceChildren(draw());
  byId("place").textContent = `${current + 1} of ${slides.length}`;
  if (playsOn) slideTimer = setTimeout(() => showSlide(current + 1, true), SLIDE_MILLISECONDS);
}

async function refresh() {
  const room = await api("screen", null, key);
  const hasSlides = room.shows_debrief || (room.round > 0 && !room.open);
  const wanted = hasSlides ? `${room.revision} ${room.shows_debrief}` : null;
  if (wanted && wanted !== slidesAreFor) {
    const recap = await api("screen/recap", null, key);
    slides = room.shows_debrief ? debriefSlides(recap) : roundSlides(recap, room);
    showSlide(0, !room.shows_debrief);
  }
  slidesAreFor = wanted;
  byId("lobby").hidden = hasSlides;
  byId("show").hidden = !hasSlides;
  showLobby(room);
}

byId("back").onclick = () => showSlide(current - 1, false);
byId("next").onclick = () => showSlide(current + 1, false);
document.addEventListener("keydown", (event) => {
  if (Object.hasOwn(KEYS, event.key)) showSlide(current + KEYS[event.key], false);
});
poll(refresh, 500);
