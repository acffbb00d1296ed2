// The teacher's controls.

import { byId, download, linkButton, setOptions, stat, table } from "/static/plots/elements.js";
import { api, clearError, keyFromAddress, showError } from "../shared/api.js";
import { showDebrief } from "./debrief.js";
import { poll, whenChanged } from "./polling.js";

const SETTINGS = ["lesson", "rule", "supply", "size", "timer"];

const key = keyFromAddress("teacher key");
let room = null; // what the server last said about the class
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
}

function show(answer) {
  room = answer;
  byId("screen").href = `/screen#${room.screen_key}`;
  byId("join").href = `/#${room.code}`;
  byId("seed").textContent = `This class's seed is ${room.seed}. ` +
    "It fixes every type and wind, so keep it to yourself.";
  showSettings();
  showRound();
  whenChanged("students", [room.students, room.round], showStudents);
  const closedRounds = room.open ? room.round - 1 : room.round;
  whenChanged("debrief", closedRounds, async () => {
    if (closedRounds) showDebrief(await ask("debrief"));
  });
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
  byId("summary").textContent = summary;
}

function showRound() {
  byId("go").textContent = room.open ? `Close round ${room.round}` : `Open round ${room.round + 1}`;
  byId("rescue").hidden = !room.trouble;
  if (room.trouble) byId("error").textContent = room.trouble;
  byId("counts").replaceChildren(
    stat("code", "code", room.code),
    stat("joined", "in the class", room.joined),
    stat("bids", "bids", room.bids),
    room.seconds_left
      ? stat("seconds", "seconds left", room.seconds_left)
      : stat("w", "the wind, W", room.w),
  );
}

function studentRow({ id, name, has_bid }) {
  const status = has_bid ? "has bid" : "no bid";
  const remove = linkButton("Remove", () => command("remove", { student: id }), {
    id: `remove-${id}`,
    "aria-label": `Remove ${name}`,
  });
  return [name, room.round ? status : "", remove];
}

function showStudents() {
  const focusedId = document.activeElement.id;
  const rows = room.students.map(studentRow);
  byId("students").replaceChildren(table(["name", "this round", ""], rows));
  byId(focusedId)?.focus();
}

function typedSetting(name) {
  const field = byId(name);
  return field.type === "number" ? Number(field.value) : field.value;
}

function openRound() {
  command("open", {
    supply: typedSetting("supply"),
    size: typedSetting("size"),
    timer: typedSetting("timer"),
  });
}

async function exportTables() {
  try {
    download("class.zip", await ask("export"));
  } catch (error) {
    showError(error);
  }
}

for (const name of SETTINGS) {
  byId(name).onchange = () => command("settings", { [name]: typedSetting(name) });
}
byId("go").onclick = () => (room.open ? command("close") : openRound());
byId("rescue").onclick = () => command("close", { rule: "svcg" });
byId("bots").onclick = () => command("bots", { count: 10 });
byId("export").onclick = exportTables;
poll(refresh, 700);
