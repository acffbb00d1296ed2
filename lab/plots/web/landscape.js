// The payoff of every bid, from the pieces that interactive.py lists. It never asks a server.
const LOSSES = [[211, 229, 242], [74, 150, 200], [11, 74, 122]], GAINS = [[251, 221, 192], [240, 139, 60], [168, 60, 0]];
const PIXELS = 300;

function worthOn(piece, v, gamma, { aversion, chances }) {
  const at = ([a, b, k]) => a * v + b * gamma + k;
  if (!aversion) return at(piece.forms[0]);
  const payoffs = piece.forms.map(at), worst = Math.min(...payoffs);
  return worst - Math.log(payoffs.reduce((sum, payoff, w) => sum + chances[w] * Math.exp(aversion * (worst - payoff)), 0)) / aversion;
}

function holds({ sides, corners }, v, gamma, slack) {
  if (sides) return sides.every(([a, b, k]) => a * v + b * gamma + k >= -slack);
  if (!corners.length) return false;
  const [x, y] = corners[0], dx = corners.at(-1)[0] - x, dy = corners.at(-1)[1] - y;
  const along = Math.min(Math.max(((v - x) * dx + (gamma - y) * dy) / (dx * dx + dy * dy) || 0, 0), 1);
  return Math.hypot(x + along * dx - v, y + along * dy - gamma) <= slack;
}

function resultOf(data, panel, v, c) {
  const [vTop, cLow, cTop] = data.window, slack = vTop * 1e-13;
  const result = (payoff, rank) => ({ payoff, rank, gain: Math.abs(payoff - panel.truthful) <= data.noise ? 0 : payoff - panel.truthful });
  if (!v && !c) return result(panel.out, 0);
  const size = panel.grid?.length;
  const found = panel.pieces.filter((piece) => holds(piece, v, v + c, slack));
  const piece = found.find((each) => !each.sides) || found[0];
  if (v === data.truth[0] && c === data.truth[1]) return result(panel.truthful, piece?.rank);
  if (piece) return result(worthOn(piece, v, v + c, data), piece.rank);
  return result(panel.grid?.[Math.floor(((c - cLow) / (cTop - cLow)) * size)]?.[Math.floor((v / vTop) * size)] ?? NaN);
}

function shade(share) {
  if (!share) return [255, 255, 255];
  const stops = share > 0 ? GAINS : LOSSES, at = 2 * Math.sqrt(Math.min(Math.abs(share), 1)), k = Math.min(Math.floor(at), 1);
  return stops[k].map((from, channel) => from + (at - k) * (stops[k + 1][channel] - from));
}

// Each pixel's gain and rank. Neighbours mostly share a piece, so the last one is tried first.
function raster(data, panel) {
  const [vTop, cLow, cTop] = data.window, wide = panel.pieces.filter((piece) => piece.sides);
  const gains = new Float64Array(PIXELS ** 2).fill(NaN), ranks = new Int32Array(PIXELS ** 2);
  let piece, low = 0, high = 0;
  for (let k = 0; k < gains.length; k++) {
    const v = (((k % PIXELS) + 0.5) / PIXELS) * vTop, c = cTop - ((Math.floor(k / PIXELS) + 0.5) / PIXELS) * (cTop - cLow);
    if (v + c < 0) continue;
    if (!piece || !holds(piece, v, v + c, 0)) piece = wide.find((each) => holds(each, v, v + c, 0));
    const flat = piece && ranks[k - 1] === piece.rank && piece.last === k - 1 && piece.forms.every(([a, b]) => !a && !b);
    const gain = flat ? gains[k - 1] : piece ? worthOn(piece, v, v + c, data) - panel.truthful : resultOf(data, panel, v, c).gain;
    if (piece) [piece.last, ranks[k]] = [k, piece.rank];
    gains[k] = Math.abs(gain) <= data.noise ? 0 : gain;
    if (gain < low) low = gain;
    if (gain > high) high = gain;
  }
  return { gains, ranks, low, high: Math.max(high, 0) > data.noise ? high : 0 };
}

function landscapeChart(data, panel, revealed) {
  const [vTop, cLow, cTop] = data.window, { gains, ranks, low, high } = (panel.raster ??= raster(data, panel));
  const axes = chart({ title: panel.rule, x: [0, vTop], y: [cLow, cTop], xLabel: "reported v", yLabel: "reported c", height: 380 });
  const { X, Y, left, right, top, bottom } = axes, colourOf = (gain) => shade(gain && gain / (gain > 0 ? high || gain : -low));
  const canvas = el("canvas", { width: PIXELS, height: PIXELS }), image = new ImageData(PIXELS, PIXELS), centres = {};
  gains.forEach((gain, k) => {
    const unrevealed = ranks[k] ? (ranks[k] % 2 ? [222, 238, 230] : [200, 225, 213]) : [250, 250, 250];
    const [red, green, blue] = Number.isNaN(gain) ? [218, 218, 218] : revealed ? colourOf(gain) : unrevealed;
    image.data[4 * k] = red, image.data[4 * k + 1] = green, image.data[4 * k + 2] = blue, image.data[4 * k + 3] = 255;
    if (Number.isNaN(gain) || panel.grid) return;
    const centre = (centres[ranks[k]] ??= [0, 0, 0]);
    centre[0] += k % PIXELS, centre[1] += k / PIXELS, centre[2]++;
  });
  canvas.getContext("2d").putImageData(image, 0, 0);
  const frame = { x: left, y: top, width: right - left, height: bottom - top };
  axes.add(svg("image", { ...frame, href: canvas.toDataURL(), preserveAspectRatio: "none" }));
  const inside = axes.add(svg("svg", { ...frame, viewBox: Object.values(frame).join(" ") }));
  for (const piece of panel.pieces.length <= 400 ? panel.pieces.filter((each) => each.corners.length) : []) {
    const points = [...piece.corners, piece.corners[0]].map(([v, gamma]) => `${X(v)},${Y(gamma - v)}`).join(" ");
    const gain = Math.max(...piece.corners.map(([v, gamma]) => worthOn(piece, v, gamma, data))) - panel.truthful;
    const hidden = revealed && !piece.sides && gain > high * 1.05 + data.noise; // a gain with no area
    inside.append(svg("polyline", { points, fill: "none", stroke: hidden ? ORANGE : "#0003", "stroke-width": hidden ? 4 : 0.6, "stroke-linecap": "round" }));
  }
  const label = (x, y, words) => axes.add(axes.text(x, y, words, { stroke: "#fff", "stroke-width": 3, "paint-order": "stroke", "font-size": 12 }));
  const taken = [[X(data.truth[0]), Y(data.truth[1])]];
  for (const [rank, [x, y, count]] of Object.entries(centres)) {
    const at = [left + (x / count / PIXELS) * frame.width, top + (y / count / PIXELS) * frame.height];
    if (count < 0.03 * PIXELS ** 2 || taken.some(([a, b]) => Math.abs(a - at[0]) < 48 && Math.abs(b - at[1]) < 18)) continue;
    taken.push(at);
    label(...at, +rank ? `rank ${rank}` : "not selected");
  }
  label(left + 44, bottom - 10, "v + c < 0");
  const mark = ([v, c], words, colour, onTheLeft) => {
    axes.dot(v, c, colour, { r: 5, stroke: "#fff", "stroke-width": 1.5 });
    label(Math.max(X(v) + (onTheLeft ? -26 : 28), left + 16), Y(c) + (onTheLeft ? -8 : 14), words);
  };
  mark(data.truth, "truth", INK, false);
  if (revealed && panel.bestGain > 0) mark(panel.best, "best", "#A83C00", true);
  if (revealed) {
    const keyAt = right - 122;
    for (let k = -20; k <= (high ? 20 : 0); k++) axes.add(svg("rect", { x: keyAt + 40 + 2 * k, y: 6, width: 2.5, height: 12, fill: `rgb(${shade(Math.sign(k) * (k / 20) ** 2)})` }));
    axes.add(axes.text(keyAt + 30, 30, "gain, square-root scale", { "font-size": 9 }));
    axes.add(axes.text(keyAt - 4, 16, amount(Number(low.toPrecision(2))), { "text-anchor": "end" }));
    axes.add(axes.text(keyAt + (high ? 86 : 46), 16, high ? `+${amount(Number(high.toPrecision(2)))}` : "0", { "text-anchor": "start" }));
  }
  return axes;
}

function moral(panel) {
  if (panel.unbounded) return "The larger the lie, the more it gains, without limit.";
  const scope = panel.exact ? "This is exact, for this market and these rivals' bids." : "Another bid may gain more.";
  return `${panel.bestGain > 0 ? `The best bid gains ${amount(panel.bestGain)}.` : panel.exact ? "No bid beats the truth." : "No gain was found."} ${scope}`;
}

// `onBid` hears of a bid once it is let go. Returns `place`, which moves the bid.
function landscape(root, data, { bid = data.truth, revealed = false, onBid = () => {}, onReveal = () => {} } = {}) {
  const [vTop, cLow, cTop] = data.window, step = 10 ** Math.floor(Math.log10(vTop / 60));
  const round = (value) => Number((Math.round((10 * value) / step) * (step / 10)).toPrecision(12));
  const problem = el("p", { class: "error", role: "alert" }), panels = el("div", { class: "panels" });
  let updates = [];
  function place(v, c, done, typed) {
    bid = [v, c];
    problem.textContent = "";
    if (!typed) inputs.forEach((input, k) => (input.value = Number(bid[k].toPrecision(12))));
    updates.forEach((update) => update());
    if (done) onBid(bid);
  }
  const nudge = (v, c, done) => place(round(Math.max(v, 0)), Math.max(round(c), -round(Math.max(v, 0))), done);
  const inputs = ["v", "c"].map((name) => el("input", { type: "number", step: "any", id: `bid-${name}`, oninput() {
    const [v, c] = inputs.map((input) => input.valueAsNumber);
    if (v >= 0 && v + c >= 0) place(v, c, true, true);
    else problem.textContent = "A bid needs two numbers, with v ≥ 0 and v + c ≥ 0.";
  } }));

  function draw() {
    toggle.textContent = revealed ? "Hide the gains" : "Reveal the gains";
    hint.textContent = revealed
      ? "Orange beats the truth, white equals it, and blue loses."
      : "Guess first: drag the ring, or type a bid, to where you think it beats the truth. Then reveal.";
    updates = [];
    panels.replaceChildren(...data.panels.map((panel) => {
      const axes = landscapeChart(data, panel, revealed), stats = el("div", { class: "stats", "aria-live": "polite" });
      const ring = axes.dot(0, 0, "none", { r: 9, stroke: INK, "stroke-width": 3 }), hover = el("p", { class: "hover" });
      const pointer = (event) => {
        const { x, y } = new DOMPoint(event.clientX, event.clientY).matrixTransform(axes.root.getScreenCTM().inverse());
        const share = (at, from, to) => Math.min(Math.max((at - from) / (to - from), 0), 1);
        return [vTop * share(x, axes.left, axes.right), cLow + (cTop - cLow) * share(y, axes.bottom, axes.top)];
      };
      fill(axes.root, {
        tabindex: 0, class: "plane", role: "application", "aria-label": `Bids under ${panel.rule}. Arrow keys move yours.`,
        onpointerdown(event) { axes.root.setPointerCapture(event.pointerId); nudge(...pointer(event)); },
        onpointerup: (event) => axes.root.hasPointerCapture(event.pointerId) && nudge(...pointer(event), true),
        onpointerleave: () => (hover.textContent = ""),
        onpointermove(event) {
          const [v, c] = pointer(event).map(round);
          if (axes.root.hasPointerCapture(event.pointerId)) nudge(v, c);
          hover.textContent = v + c < 0 ? "" : `v = ${amount(v)}, c = ${amount(c)}: payoff ${amount(resultOf(data, panel, v, c).payoff)}`;
        },
        onkeydown(event) {
          const move = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] }[event.key];
          if (!move) return;
          event.preventDefault();
          nudge(bid[0] + step * move[0], bid[1] + step * move[1], true);
        },
      }, []);
      updates.push(() => {
        const { payoff, gain, rank } = resultOf(data, panel, ...bid), verb = data.aversion ? "is worth" : "expects";
        fill(ring, { cx: axes.X(bid[0]), cy: axes.Y(bid[1]) }, []);
        stats.replaceChildren(stat("truth", `the truth ${verb}`, panel.truthful), stat("yours", `your bid ${verb}`, payoff),
          stat("gain", "your gain", gain, toneOf(gain)), stat("rank", "rank", rank ? String(rank) : "–"));
      });
      axes.node.append(hover);
      return el("section", {}, stats, axes.node,
        panel.grid && el("p", { class: "note" }, "This rule has no exact pieces, so payoffs are those of the nearest bid on a grid."),
        revealed && el("p", { class: "moral" }, moral(panel), " ",
          panel.bestGain > 0 && el("button", { class: "link", onclick: () => place(...panel.best, true) }, "Bid it")));
    }));
    place(...bid);
  }
  const hint = el("p", { class: "note" });
  const toggle = el("button", { class: "primary", id: "reveal", onclick() { revealed = !revealed; draw(); onReveal(revealed); } });
  root.replaceChildren(
    el("div", { class: "row" }, el("p", {}, el("b", {}, data.lse), ` has v = ${amount(data.truth[0])} and c = ${amount(data.truth[1])}.`),
      inputs.map((input, k) => el("label", { class: "inline" }, `Report ${"vc"[k]}`, input)),
      el("button", { onclick: () => place(...data.truth, true) }, "Tell the truth"), toggle),
    problem, hint, panels);
  draw();
  return place;
}
