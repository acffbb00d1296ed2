// The teacher's lists of closed rounds and of bids, and who gained. These have names on them.

import { amount, byId, el, linkButton, note, table } from "/static/plots/elements.js";

export function showRounds(rounds, command) {
  const rows = rounds.map(({ round, rule, bids, discarded }) => {
    const words = `${discarded ? "Restore" : "Discard"} round ${round}`;
    const change = () => command("discard", { round, discarded: !discarded });
    const status = !bids ? "no bids: does not count" : discarded ? "discarded" : "counts";
    return [round, rule, bids, status, bids ? linkButton(words, change) : ""];
  });
  byId("rounds").replaceChildren(table(["round", "rule", "bids", "", ""], rows));
}

export function showBids(bids, command) {
  const listed = byId("every-bid").checked ? bids : bids.filter((bid) => bid.far || bid.left_out);
  const pair = (v, c) => `${amount(v)} and ${amount(c)}`;
  const rows = listed.map(({ round, student, name, left_out: isLeftOut, ...bid }) => {
    const change = () => command("leave-out", { round, student, left_out: !isLeftOut });
    const button = linkButton(isLeftOut ? "Put it back" : "Leave it out", change);
    return [round, name, pair(bid.v, bid.c), pair(bid.bid_v, bid.bid_c), button];
  });
  const header = ["round", "name", "true value and cost", "reported", ""];
  const unusual = bids.filter((bid) => bid.far && !bid.left_out).length;
  byId("slips").textContent = `Bids that may be slips: ${unusual}`;
  byId("bids").replaceChildren(rows.length ? table(header, rows) : note("There are none."));
}

export function showGains(rules) {
  const header = ["name", "lies", "payoff", "gain, on the day", "gain, on average"];
  const fields = ["name", "lies", "payoff", "realised_gain", "expected_gain"];
  const sections = rules.map(({ rule, students }) => [
    el("h3", {}, rule),
    table(header, students.map((student) => fields.map((field) => student[field]))),
  ]);
  byId("gains").replaceChildren(...sections.flat());
}
