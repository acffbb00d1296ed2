// A landscape to try bids in: drag, type or use the arrow keys. It never asks a server.

import { INK } from "./chart.js";
import { amount, el, linkButton, note, numberIn, setAttributes, stat, toneOf } from "./elements.js";
import { heatmap } from "./heatmap.js";
import { resultOf } from "./payoffs.js";

const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };
const HINT_TO_GUESS = "Guess first: drag the ring, or type a bid, " +
  "to where you think it beats the truth. Then reveal.";
const HINT_TO_READ = "Orange beats the truth, white equals it, and blue loses.";
const ON_A_GRID =
  "This rule has no exact pieces, so payoffs are those of the nearest bid on a grid.";

export function isValidBid(v, c) {
  return v >= 0 && v + c >= 0;
}

function withoutFloatError(value) {
  return Number(value.toPrecision(12));
}

function verdictOf({ unbounded, exact, bestGain }) {
  if (unbounded) return "The larger the lie, the more it gains, without limit.";
  const scope = exact
    ? "This is exact, for this market and these rivals' bids."
    : "Another bid may gain more.";
  if (bestGain > 0) return `The best bid gains ${amount(bestGain)}. ${scope}`;
  return exact ? `No bid beats the truth. ${scope}` : `No gain was found. ${scope}`;
}

// One bid, shown under every rule. `onBid` hears of it once it is let go.
export class Landscape {
  constructor(data, { bid = data.truth, revealed = false, onBid = null, onReveal = null }) {
    const [vTop] = data.window;
    this.data = data;
    this.bid = bid;
    this.revealed = revealed;
    this.onBid = onBid;
    this.onReveal = onReveal;
    this.arrowStep = 10 ** Math.floor(Math.log10(vTop / 60));
    this.views = [];
    this.inputs = [this.#input("v"), this.#input("c")];
    this.toggle = el("button", { class: "primary", id: "reveal", onclick: () => this.#onToggle() });
    this.problem = el("p", { class: "error", role: "alert" });
    this.hint = note();
    this.panels = el("div", { class: "panels" });
  }

  showIn(container) {
    const { lse, truth } = this.data;
    const type = ` has v = ${amount(truth[0])} and c = ${amount(truth[1])}.`;
    const controls = el(
      "div",
      { class: "row" },
      el("p", {}, el("b", {}, lse), type),
      el("label", { class: "inline" }, "Report v", this.inputs[0]),
      el("label", { class: "inline" }, "Report c", this.inputs[1]),
      el("button", { onclick: () => this.place(truth) }, "Tell the truth"),
      this.toggle,
    );
    container.replaceChildren(controls, this.problem, this.hint, this.panels);
    this.#draw();
  }

  // While the bid is being dragged.
  move(bid) {
    for (const [k, input] of this.inputs.entries()) input.value = withoutFloatError(bid[k]);
    this.#showResults(bid);
  }

  place(bid) {
    this.move(bid);
    this.onBid?.(bid);
  }

  // To a tenth of an arrow key's step.
  round(value) {
    return withoutFloatError(Math.round((10 * value) / this.arrowStep) * (this.arrowStep / 10));
  }

  nearestValidBid([v, c]) {
    const validV = this.round(Math.max(v, 0));
    return [validV, Math.max(this.round(c), -validV)];
  }

  #input(name) {
    const oninput = () => this.#onTyping();
    return el("input", { class: "number-box", autocomplete: "off", id: `bid-${name}`, oninput });
  }

  // The boxes are not written to, or half a number could not be typed.
  #onTyping() {
    const [v, c] = this.inputs.map((input) => numberIn(input.value));
    if (!isValidBid(v, c)) {
      this.problem.textContent = "A bid needs two numbers, with v ≥ 0 and v + c ≥ 0.";
      return;
    }
    this.#showResults([v, c]);
    this.onBid?.([v, c]);
  }

  #onToggle() {
    this.revealed = !this.revealed;
    this.#draw();
    this.onReveal?.(this.revealed);
  }

  #showResults(bid) {
    this.bid = bid;
    this.problem.textContent = "";
    for (const view of this.views) view.showResult(bid);
  }

  #draw() {
    this.toggle.textContent = this.revealed ? "Hide the gains" : "Reveal the gains";
    this.hint.textContent = this.revealed ? HINT_TO_READ : HINT_TO_GUESS;
    this.views = this.data.panels.map((panel) => new PanelView(this, panel));
    this.panels.replaceChildren(...this.views.map((view) => view.section));
    this.move(this.bid);
  }
}

// One rule's heatmap, with a ring at the bid, and what that bid earns.
class PanelView {
  constructor(landscape, panel) {
    this.landscape = landscape;
    this.panel = panel;
    this.chart = heatmap(landscape.data, panel, landscape.revealed);
    this.ring = this.chart.dot(0, 0, "none", { r: 9, stroke: INK, "stroke-width": 3 });
    this.stats = el("div", { class: "stats", "aria-live": "polite" });
    this.hover = el("p", { class: "hover" });
    this.chart.figure.append(this.hover);
    setAttributes(this.chart.root, {
      tabindex: 0,
      class: "plane",
      role: "application",
      "aria-label": `Bids under ${panel.rule}. Arrow keys move yours.`,
      onpointerdown: (event) => this.#onPointerDown(event),
      onpointermove: (event) => this.#onPointerMove(event),
      onpointerup: (event) => this.#onPointerUp(event),
      onpointerleave: () => this.hover.replaceChildren(),
      onkeydown: (event) => this.#onKey(event),
    });
    this.section = el("section", {}, this.stats, this.chart.figure);
    if (panel.grid) this.section.append(note(ON_A_GRID));
    if (landscape.revealed) this.section.append(this.#verdict());
  }

  showResult([v, c]) {
    const { data, revealed } = this.landscape;
    const { payoff, gain, rank } = resultOf(data, this.panel, v, c);
    const verb = data.aversion ? "is worth" : "expects";
    setAttributes(this.ring, { cx: this.chart.pixelX(v), cy: this.chart.pixelY(c) });
    this.stats.replaceChildren(
      stat("truth", `the truth ${verb}`, this.panel.truthful),
      stat("yours", `your bid ${verb}`, revealed ? payoff : "?"),
      stat("gain", "your gain", revealed ? gain : "?", revealed ? toneOf(gain) : ""),
      stat("rank", "rank", rank ? String(rank) : "–"),
    );
  }

  #verdict() {
    const verdict = el("p", { class: "verdict" }, verdictOf(this.panel), " ");
    if (this.panel.bestGain > 0) {
      verdict.append(linkButton("Bid it", () => this.landscape.place(this.panel.best)));
    }
    return verdict;
  }

  #isDragging(event) {
    return this.chart.root.hasPointerCapture(event.pointerId);
  }

  #bidAt(event) {
    return this.landscape.nearestValidBid(this.chart.pointAt(event));
  }

  #onPointerDown(event) {
    this.chart.root.setPointerCapture(event.pointerId);
    this.landscape.move(this.#bidAt(event));
  }

  #onPointerMove(event) {
    if (this.#isDragging(event)) this.landscape.move(this.#bidAt(event));
    const [v, c] = this.chart.pointAt(event).map((value) => this.landscape.round(value));
    if (isValidBid(v, c)) {
      const { payoff } = resultOf(this.landscape.data, this.panel, v, c);
      const worth = this.landscape.revealed ? `: payoff ${amount(payoff)}` : "";
      this.hover.textContent = `v = ${amount(v)}, c = ${amount(c)}${worth}`;
    } else {
      this.hover.textContent = "";
    }
  }

  #onPointerUp(event) {
    if (this.#isDragging(event)) this.landscape.place(this.#bidAt(event));
  }

  #onKey(event) {
    if (!Object.hasOwn(ARROWS, event.key)) return;
    event.preventDefault();
    const [right, up] = ARROWS[event.key];
    const { bid: [v, c], arrowStep } = this.landscape;
    const moved = [v + arrowStep * right, c + arrowStep * up];
    this.landscape.place(this.landscape.nearestValidBid(moved));
  }
}
