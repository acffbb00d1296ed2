// A chart in SVG: its axes, and the lines, dots and bars that are drawn on them.

import { amount, download, el, linkButton, svg } from "./elements.js";

export const BLUE = "#0072B2";
export const ORANGE = "#D55E00";
export const GREY = "#8C8C8C";
export const PALE_GREY = "#b9c4cc";
export const INK = "#222222";
export const DASHED = { "stroke-dasharray": "5 4" };

const MOST_NAMES = 30;
const LONGEST_NAME = 13;

export function clamp(value, low, high) {
  return Math.min(Math.max(value, low), high);
}

// A range for an axis that holds the values and zero, with a margin.
export function rangeOf(values) {
  const low = Math.min(0, ...values);
  const high = Math.max(0, ...values);
  const margin = (high - low || 1) * 0.07;
  return [low < 0 ? low - margin : 0, high + margin];
}

export function svgText(x, y, words, attributes = {}) {
  return svg("text", { x, y, "text-anchor": "middle", ...attributes }, words);
}

// About six round numbers.
function ticks([low, high], leastStep = 0) {
  const roughStep = (high - low) / 6;
  const power = 10 ** Math.floor(Math.log10(roughStep));
  const multiple = [1, 2, 5, 10].find((each) => each * power >= roughStep);
  const step = Math.max(multiple * power, leastStep);
  const found = [];
  for (let k = Math.ceil(low / step); k * step <= high; k++) found.push(k * step);
  return found;
}

function legendEntries(legend) {
  let x = 6;
  return legend.map(([words, colour]) => {
    const swatch = svg("rect", { x, y: 29, width: 11, height: 11, fill: colour });
    const label = svgText(x + 15, 39, words, { "text-anchor": "start" });
    x += 26 + 6.8 * words.length;
    return [swatch, label];
  });
}

// `x` and `y` are ranges, and `legend` has pairs of words and a colour. With `names`, the x axis
// shows those at 0, 1, 2, ... in place of numbers. It is scaled to fill its place, so one with a
// smaller `widest` has larger letters.
export class Chart {
  constructor(
    {
      title,
      x,
      y,
      xLabel = "",
      yLabel,
      names = null,
      legend = [],
      height = 310,
      wholeX = false,
      widest = 520,
    },
  ) {
    const width = Math.min(widest, innerWidth - 20);
    this.xRange = x;
    this.yRange = y;
    this.left = 56;
    this.right = width - 22;
    this.top = legend.length ? 52 : 32;
    this.bottom = height - (names ? 76 : 44);
    this.marks = svg("g");
    this.root = svg(
      "svg",
      {
        viewBox: `0 0 ${width} ${height}`,
        role: "img",
        "aria-label": title,
        // Styled here and not in the style sheet, so that a downloaded figure looks the same.
        fill: INK,
        "font-family": "system-ui, sans-serif",
        "font-size": 13,
        style: "background:#fff",
      },
      svgText(6, 18, title, { "text-anchor": "start", "font-weight": 700, "font-size": 15 }),
      legendEntries(legend),
      this.#gridLines(),
      names ? this.#namedXAxis(names) : this.#numberedXAxis(xLabel, wholeX),
      this.#yAxisLabel(yLabel),
      this.marks,
    );
    this.figure = el("figure", {}, this.root, this.#downloadButton(title));
  }

  pixelX(x) {
    const [low, high] = this.xRange;
    return this.left + ((x - low) / (high - low)) * (this.right - this.left);
  }

  pixelY(y) {
    const [low, high] = this.yRange;
    return this.bottom - ((y - low) / (high - low)) * (this.bottom - this.top);
  }

  // As a polyline lists them.
  pixelPoints(points) {
    return points.map(([x, y]) => `${this.pixelX(x)},${this.pixelY(y)}`).join(" ");
  }

  // The point within the axes that is nearest to the pointer.
  pointAt(event) {
    const fromScreen = this.root.getScreenCTM().inverse();
    const pixel = new DOMPoint(event.clientX, event.clientY).matrixTransform(fromScreen);
    const across = clamp((pixel.x - this.left) / (this.right - this.left), 0, 1);
    const up = clamp((this.bottom - pixel.y) / (this.bottom - this.top), 0, 1);
    const [xLow, xHigh] = this.xRange;
    const [yLow, yHigh] = this.yRange;
    return [xLow + (xHigh - xLow) * across, yLow + (yHigh - yLow) * up];
  }

  add(node) {
    return this.marks.appendChild(node);
  }

  line(points, colour, attributes = {}) {
    const look = { fill: "none", stroke: colour, "stroke-width": 2, ...attributes };
    return this.add(svg("polyline", { points: this.pixelPoints(points), ...look }));
  }

  dot(x, y, colour, attributes = {}) {
    const centre = { cx: this.pixelX(x), cy: this.pixelY(y) };
    return this.add(svg("circle", { ...centre, r: 3.5, fill: colour, ...attributes }));
  }

  bar(x, value, colour, { halfWidth = 0.38, opacity = 1 } = {}) {
    const box = {
      x: this.pixelX(x - halfWidth),
      width: this.pixelX(x + halfWidth) - this.pixelX(x - halfWidth),
      y: this.pixelY(Math.max(value, 0)),
      height: Math.abs(this.pixelY(0) - this.pixelY(value)),
    };
    return this.add(svg("rect", { ...box, fill: colour, opacity }));
  }

  #gridLines() {
    return ticks(this.yRange).map((value) => {
      const y = this.pixelY(value);
      const stroke = value === 0 ? GREY : "#e8e8e8";
      return [
        svg("path", { d: `M${this.left},${y}H${this.right}`, stroke }),
        svgText(this.left - 6, y + 4, amount(value), { "text-anchor": "end" }),
      ];
    });
  }

  #namedXAxis(names) {
    if (names.length > MOST_NAMES) return [];
    return names.map((name, x) => {
      const shown = name.length > LONGEST_NAME ? `${name.slice(0, LONGEST_NAME - 1)}…` : name;
      const transform = `translate(${this.pixelX(x) + 4},${this.bottom + 12}) rotate(-42)`;
      return svgText(0, 0, shown, { "text-anchor": "end", transform });
    });
  }

  #numberedXAxis(label, isWhole) {
    const values = ticks(this.xRange, isWhole ? 1 : 0);
    const numbers = values.map((x) => svgText(this.pixelX(x), this.bottom + 17, amount(x)));
    return [numbers, svgText((this.left + this.right) / 2, this.bottom + 37, label)];
  }

  #yAxisLabel(label) {
    const middle = (this.top + this.bottom) / 2;
    return svgText(0, 0, label, { transform: `translate(13,${middle}) rotate(-90)` });
  }

  #downloadButton(title) {
    const name = `${title.replace(/\W+/g, "-")}.svg`;
    const save = () => download(name, new XMLSerializer().serializeToString(this.root));
    return linkButton("Download figure", save, { "aria-label": `Download figure: ${title}` });
  }
}
