// The page "Audit": which properties a rule keeps.

import { byId, el, table } from "/static/plots/elements.js";
import { api } from "../shared/api.js";
import { tableButton } from "./files.js";
import { state } from "./state.js";

const HEADER = ["property", "it means", "verdict", "evidence"];

export async function drawAudit() {
  const { rule } = state;
  byId("audit").replaceChildren(
    el("p", {}, `Hunting for counterexamples to ${rule}. This takes some seconds…`),
  );
  const { rows, csv } = await api("audit", { rule });
  const cells = rows.map((
    row,
  ) => [row.property, row.meaning, el("b", {}, row.status), row.evidence]);
  byId("audit").replaceChildren(
    el("p", {}, "“Held” means that no counterexample was found, which is no proof."),
    el("div", { class: "wordy" }, table(HEADER, cells)),
    tableButton("audit", csv),
  );
}
