// The teacher's controls, and the debrief.
const key = keyFromAddress("teacher key"), SETTINGS = ["lesson", "rule", "supply", "size", "timer"];
let now, acts = Promise.resolve(), acted = 0;

// In turn, so that a setting that was just typed is in place before the round opens.
const act = (route, body = {}) => (acts = acts.then(() => api(`teacher/${route}`, body, key)).then(
  (state) => (acted++, ($("error").textContent = ""), show(state)), (error) => ($("error").textContent = error.message)));

function show(state) {
  now = state;
  options($("lesson"), ["", ...Object.keys(now.lessons)]);
  options($("rule"), Object.keys(now.rules));
  for (const name of SETTINGS) whenChanged(name, now.settings[name], (value) => ($(name).value = value));
  const { rule, lesson, step } = now.settings, length = now.lessons[lesson]?.length;
  $("summary").textContent = `${rule}: ${now.rules[rule] ?? "not on this server."} ` + (lesson ? `${Math.min(step, length)} of the lesson's ${length} rounds have been opened.` : "");
  $("screen").href = `/screen#${now.screen_key}`;
  $("join").href = `/#${now.code}`;
  $("seed").textContent = `This class's seed is ${now.seed}. It fixes every type and wind, so keep it to yourself.`;
  $("go").textContent = now.open ? `Close round ${now.round}` : `Open round ${now.round + 1}`;
  $("rescue").hidden = !now.trouble;
  if (now.trouble) $("error").textContent = now.trouble;
  $("counts").replaceChildren(stat("code", "code", now.code), stat("joined", "in the class", now.joined), stat("bids", "bids", now.bids),
    now.seconds_left ? stat("seconds", "seconds left", now.seconds_left) : stat("w", "the wind, W", now.w));
  whenChanged("students", [now.students, now.round], () => {
    const focused = document.activeElement.id;
    $("students").replaceChildren(table(["name", "this round", ""], now.students.map(({ id, name, has_bid }) => [name, !now.round ? "" : has_bid ? "has bid" : "no bid",
      el("button", { class: "link", id: `remove-${id}`, "aria-label": `Remove ${name}`, onclick: () => act("remove", { student: id }) }, "Remove")])));
    $(focused)?.focus();
  });
  whenChanged("debrief", now.round - now.open, (closed) => closed && api("teacher/debrief", null, key).then(showDebrief));
}

function bidsChart({ rule, bids }) {
  const top = 100, axes = chart({ title: `${rule}: reports against the truth`, x: [0, top], y: [-25, 1.5 * top], xLabel: "true", yLabel: "reported",
    key: [["v", BLUE], ["c", ORANGE], ["truthful", GREY]] });
  axes.line([[0, 0], [top, top]], GREY);
  for (const [v, bidV, c, bidC] of bids) for (const [truth, bid, colour] of [[c, bidC, ORANGE], [v, bidV, BLUE]]) {
    axes.dot(truth, Math.min(Math.max(bid, -25), 1.5 * top), colour, { opacity: 0.55 });
  }
  return axes.node;
}

function showDebrief({ rules }) {
  const ahead = (students, measure) => `${students.filter((each) => each[measure] > 0).length} of ${students.length}`;
  $("debrief").replaceChildren(el("h2", {}, "Debrief"),
    table(["rule", "rounds", "expected welfare, % of the best", "expected revenue", "revenue, in this wind", "gained by lying, in this wind", "gained in expectation"],
      rules.map((row) => [row.rule, row.rounds, row.optimal_welfare ? (100 * row.expected_welfare) / row.optimal_welfare : NaN, row.expected_revenue, row.revenue,
        ahead(row.students, "realised_gain"), ahead(row.students, "expected_gain")])),
    el("p", { class: "note" }, "Money is a mean over markets. A gain is over what the truth would have paid, against the same bids. Reports past a chart's edge are drawn on it."),
    el("div", { class: "panels" }, rules.map((row) => el("section", {}, bidsChart(row), el("details", {}, el("summary", {}, "Who gained by lying"),
      table(["name", "lies", "payoff", "gain, in this wind", "gain, expected"],
        row.students.map((each) => [each.name, each.lies, each.payoff, each.realised_gain, each.expected_gain])))))));
}

for (const name of SETTINGS) $(name).onchange = ({ target }) => act("settings", { [name]: target.type === "number" ? +target.value : target.value });
$("go").onclick = () => (now.open ? act("close") : act("open", { supply: $("supply").value, size: +$("size").value, timer: +$("timer").value }));
$("rescue").onclick = () => act("close", { rule: "svcg" });
$("bots").onclick = () => act("bots", { count: 10 });
$("export").onclick = () => api("teacher/export", null, key).then((zip) => download("class.zip", zip), (error) => ($("error").textContent = error.message));
poll(async () => {
  const before = acted, state = await api("teacher/state", null, key);
  if (before === acted) show(state);
}, 700);
