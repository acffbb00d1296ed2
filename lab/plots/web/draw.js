// Elements, numbers and charts for every page. Text only ever becomes text nodes.
"use strict";
const $ = (id) => document.getElementById(id);
const BLUE = "#0072B2", ORANGE = "#D55E00", GREY = "#8C8C8C", INK = "#222222";

function fill(node, attributes, children) {
  for (const [key, value] of Object.entries(attributes || {})) {
    if (key.startsWith("on")) node[key] = value;
    else if (value !== false && value != null) node.setAttribute(key, value);
  }
  node.append(...children.flat(2).filter((child) => child != null && child !== false));
  return node;
}
const el = (tag, attributes, ...children) => fill(document.createElement(tag), attributes, children);
const svg = (tag, attributes, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

function amount(value) {
  if (value == null || Number.isNaN(value)) return "–";
  const rounded = Math.abs(value) < 1e-9 ? 0 : Number(value.toPrecision(Math.abs(value) < 1e4 ? 4 : 8));
  return rounded.toLocaleString("en", { maximumFractionDigits: 9 }).replace("-", "−");
}
const toneOf = (gain) => (gain > 1e-9 ? "gain" : gain < -1e-9 ? "loss" : "");
const stat = (name, label, value, tone = "") =>
  el("div", { class: `stat ${tone}` }, el("span", {}, label),
    el("b", { "data-stat": name }, typeof value === "string" ? value : amount(value)));

function table(header, rows) {
  const cell = (tag, value, k) => el(tag, { class: typeof rows[0]?.[k] === "number" && "number" },
    typeof value === "number" ? amount(value) : value);
  return el("div", { class: "scroll", tabindex: 0 }, el("table", {},
    el("thead", {}, el("tr", {}, header.map((name, k) => cell("th", name, k)))),
    el("tbody", {}, rows.map((row) => el("tr", {}, row.map((value, k) => cell("td", value, k)))))));
}

function download(name, content) {
  const address = URL.createObjectURL(new Blob([content]));
  el("a", { href: address, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(address), 10000);
}

function ticks(low, high, whole) {
  const rough = (high - low) / 6, power = 10 ** Math.floor(Math.log10(rough));
  const step = Math.max(power * [1, 2, 5, 10].find((k) => k * power >= rough), whole ? 1 : 0), found = [];
  for (let k = Math.ceil(low / step); k * step <= high; k++) found.push(k * step);
  return found;
}

function span(values) {
  const low = Math.min(0, ...values), high = Math.max(0, ...values), margin = (high - low || 1) * 0.07;
  return [low < 0 ? low - margin : 0, high + margin];
}

// Axes to draw on. `x` and `y` are ranges; `names` labels the whole numbers of x, and `key` is a legend.
function chart({ title, x, y, xLabel, yLabel, names, key = [], height = 310, whole }) {
  const width = Math.min(520, innerWidth - 20);
  const left = 56, right = width - 22, top = key.length ? 52 : 32, bottom = height - (names ? 76 : 44);
  const X = (value) => left + ((value - x[0]) / (x[1] - x[0])) * (right - left);
  const Y = (value) => bottom - ((value - y[0]) / (y[1] - y[0])) * (bottom - top);
  const text = (atX, atY, words, more) => svg("text", { x: atX, y: atY, "text-anchor": "middle", ...more }, words);
  const marks = svg("g");
  let keyAt = 6;
  const root = svg("svg", { viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": title, fill: INK,
    "font-family": "system-ui, sans-serif", "font-size": 13, style: "background:#fff" },
    text(6, 18, title, { "text-anchor": "start", "font-weight": 700, "font-size": 15 }),
    key.map(([words, colour]) => {
      const at = keyAt;
      keyAt += 26 + 6.8 * words.length;
      return [svg("rect", { x: at, y: 29, width: 11, height: 11, fill: colour }), text(at + 15, 39, words, { "text-anchor": "start" })];
    }),
    ticks(...y).map((at) => [svg("path", { d: `M${left},${Y(at)}H${right}`, stroke: at ? "#e8e8e8" : GREY }),
      text(left - 6, Y(at) + 4, amount(at), { "text-anchor": "end" })]),
    names
      ? names.map((name, k) => names.length <= 30 && text(0, 0, name.length > 13 ? name.slice(0, 12) + "…" : name,
        { "text-anchor": "end", transform: `translate(${X(k) + 4},${bottom + 12}) rotate(-42)` }))
      : [ticks(...x, whole).map((at) => text(X(at), bottom + 17, amount(at))), text((left + right) / 2, height - 7, xLabel)],
    text(0, 0, yLabel, { transform: `translate(13,${(top + bottom) / 2}) rotate(-90)` }), marks);
  const add = (node) => marks.appendChild(node);
  const save = () => download(`${title.replace(/\W+/g, "-")}.svg`, new XMLSerializer().serializeToString(root));
  return {
    root, X, Y, add, text, left, right, top, bottom, width,
    node: el("figure", {}, root, el("button", { class: "link", onclick: save, "aria-label": `Download figure: ${title}` }, "Download figure")),
    line: (points, stroke, more) => add(svg("polyline", { points: points.map(([a, b]) => `${X(a)},${Y(b)}`).join(" "),
      fill: "none", stroke, "stroke-width": 2, ...more })),
    dot: (a, b, colour, more) => add(svg("circle", { cx: X(a), cy: Y(b), r: 3.5, fill: colour, ...more })),
    bar: (at, from, to, colour, more, half = 0.38) => add(svg("rect", { x: X(at - half), width: X(at + half) - X(at - half),
      y: Y(Math.max(from, to)), height: Math.abs(Y(from) - Y(to)), fill: colour, ...more })),
  };
}

function supplyChart(p, w, title = "The wind farm's output") {
  const axes = chart({ title, x: [-0.6, p.length - 0.4], y: span(p.map((chance) => 100 * chance)), xLabel: "units, W", yLabel: "chance, %", whole: true });
  p.forEach((chance, level) => axes.bar(level, 0, 100 * chance, level === w ? ORANGE : "#b9c4cc"));
  return axes;
}
