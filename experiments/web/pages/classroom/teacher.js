// The teacher's controls.

import {
  byId,
  download,
  el,
  linkButton,
  note,
  numbersIn,
  setOptions,
  stat,
  table,
} from "/static/plots/elements.js";
import { api, clearError, keyFromAddress, showError } from "../shared/api.js";
import { showBids, showGains, showRounds } from "./corrections.js";
import { bidsFigure, rulesTable } from "./debrief.js";
import { poll, whenChanged } from "./polling.js";

const SETTINGS = ["lesson", "rule", "supply", "size", "timer"];
const NUMBERS = ["size", "timer"];

const key = keyFromAddress("teacher key");
let room = null; // what the server last said about the class
let debrief = null;
let lastCommand = Promise.resolve();
let commandsDone = 0;

function ask(route, body = null) {
  return api(`teacher/${route}`, body, key);
}

// In turn, so that a setting that was just typed is in place before the round opens.
function command(route, body = {}) {
  lastCommand = lastCommand.then(async () => {
    try {
      const answer = await ask(route, body);
      commandsDone += 1;
      clearError();
      show(answer);
    } catch (error) {
      showError(error);
    }
  });
}

async function refresh() {
  const doneBefore = commandsDone;
  const answer = await ask("state");
  const isStale = commandsDone !== doneBefore;
  if (!isStale) show(answer);
  if (debrief?.revision !== room.revision) await loadDebrief(room.revision);
}

function show(answer) {
  room = answer;
  byId("screen").href = `/screen#${room.screen_key}`;
  byId("join").href = `/#${room.code}`;
  byId("seed").textContent = `This class's seed is ${room.seed}. ` +
    "It fixes every type and wind, so keep it to yourself.";
  byId("unsaved").textContent = room.unsaved;
  byId("unsaved").hidden = !room.unsaved;
  whenChanged("project", room.shows_debrief, (shows) => {
    byId("project").checked = shows;
  });
  showSettings();
  showRound();
  whenChanged("students", [room.students, room.round], showStudents);
}

async function loadDebrief(revision) {
  debrief = { ...await ask("debrief"), revision };
  const { rules, rounds, bids } = debrief;
  byId("closed").hidden = !rounds.length;
  showRounds(rounds, command);
  showBids(bids, command);
  showGains(rules);
  byId("debrief").replaceChildren(
    rulesTable(rules),
    note(
      "Welfare and revenue are means over markets and winds. Students who made no bid are in " +
        "no market. A lie paid if it beat the truth against the same bids.",
    ),
    el("div", { class: "panels" }, rules.map((row) => bidsFigure(row.rule, row.bids))),
  );
}

function showSettings() {
  setOptions(byId("lesson"), ["", ...Object.keys(room.lessons)]);
  setOptions(byId("rule"), Object.keys(room.rules));
  for (const name of SETTINGS) {
    whenChanged(name, room.settings[name], (value) => {
      byId(name).value = value;
    });
  }
  const { rule, lesson, step } = room.settings;
  let summary = `${rule}: ${room.rules[rule] ?? "not on this server."} `;
  if (lesson) {
    const rounds = room.lessons[lesson]?.length;
    summary += `${Math.min(step, rounds)} of the lesson's ${rounds} rounds have been opened.`;
  }
  if (room.seconds_left > room.settings.timer) {
    summary += " The shorter timer starts with the next round. To end this one sooner, close it.";
  }
  byId("summary").textContent = summary;
}

// Opening and closing are two buttons that keep their places, so no click can hit the other.
function showRound() {
  byId("open").textContent = `Open round ${room.round + 1}`;
  byId("close").textContent = room.open ? `Close round ${room.round}` : "Close";
  byId("open").disabled = room.open;
  byId("close").disabled = !room.open;
  byId("rescue").hidden = !room.trouble;
  if (room.trouble) byId("error").textContent = room.trouble;
  const offline = room.students.filter((student) => !student.online).length;
  byId("counts").replaceChildren(
    stat("code", "code", room.code),
    stat("joined", "in the class", room.joined),
    stat("offline", "offline", offline),
    stat("bids", "bids", room.bids),
    room.seconds_left === null
      ? stat("w", "the wind, W", room.w)
      : stat("seconds", "seconds left", room.seconds_left),
  );
}

function studentRow({ id, name, bot, has_bid: hasBid, online, held }) {
  function button(words, route) {
    const attributes = { id: `${route}-${id}`, "aria-label": `${words}: ${name}` };
    return linkButton(words, () => command(route, { student: id }), attributes);
  }
  const status = [room.round && (hasBid ? "has bid" : "no bid"), !online && "offline"];
  const newPhone = held ? "may now join again" : button("New phone", "new-phone");
  return [name, status.filter(Boolean).join(", "), bot ? "" : newPhone, button("Remove", "remove")];
}

function showStudents() {
  const focusedId = document.activeElement.id;
  const rows = room.students.map(studentRow);
  byId("students").replaceChildren(table(["name", "now", "", ""], rows));
  byId(focusedId)?.focus();
}

// Sends the settings as they are typed, or says which cannot be read.
function commandWith(route, names, extras = {}) {
  try {
    const typed = (name) =>
      NUMBERS.includes(name) ? Math.round(numbersIn(name)[0]) : byId(name).value;
    command(route, { ...Object.fromEntries(names.map((name) => [name, typed(name)])), ...extras });
  } catch (error) {
    showError(error);
  }
}

async function exportTables() {
  try {
    download("class.zip", await ask("export"));
  } catch (error) {
    showError(error);
  }
}

// After the first click of a double click, something else may stand under the pointer.
function ignoreSecondClicks(event) {
  if (event.detail > 1 && event.target.closest("button")) event.stopPropagation();
}

document.addEventListener("click", ignoreSecondClicks, { capture: true });
for (const name of SETTINGS) byId(name).onchange = () => commandWith("settings", [name]);
byId("open").onclick = () => commandWith("open", ["supply", ...NUMBERS], { round: room.round + 1 });
byId("close").onclick = () => command("close", { round: room.round });
byId("rescue").onclick = () => command("close", { round: room.round, rule: "svcg" });
byId("bots").onclick = () => command("bots", { count: 10 });
byId("project").onchange = () => command("project", { debrief: byId("project").checked });
byId("every-bid").onchange = () => showBids(debrief.bids, command);
byId("export").onclick = exportTables;
poll(refresh, 700);
