// The picture of one rule's landscape: each bid is coloured by its gain, or only by its rank.

import { Chart, INK, ORANGE, svgText } from "./chart.js";
import { amount, el, svg } from "./elements.js";
import { hasArea, payoffOn, PIXELS, rasterOf } from "./payoffs.js";

// As red, green and blue. A scale runs from pale to dark.
const LOSS_SCALE = [[211, 229, 242], [74, 150, 200], [11, 74, 122]];
const GAIN_SCALE = [[251, 221, 192], [240, 139, 60], [168, 60, 0]];
const NO_GAIN = [255, 255, 255];
const NO_BID = [218, 218, 218];
const NOT_SELECTED = [250, 250, 250];
const ODD_RANK = [222, 238, 230];
const EVEN_RANK = [200, 225, 213];

const MOST_OUTLINES = 400;
const LEAST_LABELLED_PIXELS = 0.03 * PIXELS ** 2;

export function heatmap(data, panel, revealed) {
  const [vTop, cLow, cTop] = data.window;
  panel.raster ??= rasterOf(data, panel); // kept, since a playback draws it many times
  const { raster } = panel;
  const chart = new Chart({
    title: panel.rule,
    x: [0, vTop],
    y: [cLow, cTop],
    xLabel: "reported v",
    yLabel: "reported c",
    height: 380,
  });
  const href = imageAddress(raster, revealed);
  chart.add(svg("image", { ...frameOf(chart), href, preserveAspectRatio: "none" }));
  outlinePieces(chart, data, panel, revealed);
  if (!panel.grid) labelRanks(chart, raster, data.truth);
  addLabel(chart, chart.left + 44, chart.bottom - 10, "v + c < 0");
  markBid(chart, data.truth, "truth", INK, [28, 14]);
  if (revealed && panel.bestGain > 0) markBid(chart, panel.best, "best", "#A83C00", [-26, -8]);
  if (revealed) addColourBar(chart, raster);
  return chart;
}

function frameOf({ left, right, top, bottom }) {
  return { x: left, y: top, width: right - left, height: bottom - top };
}

// `share` runs from -1, the worst loss, to 1, the best gain. The square root lets small ones show.
function colourOfShare(share) {
  if (share === 0) return NO_GAIN;
  const [pale, middle, dark] = share > 0 ? GAIN_SCALE : LOSS_SCALE;
  const depth = 2 * Math.sqrt(Math.abs(share));
  return depth < 1 ? blend(pale, middle, depth) : blend(middle, dark, depth - 1);
}

function blend(from, to, weight) {
  return from.map((level, channel) => level + weight * (to[channel] - level));
}

function colourOfPixel({ gains, ranks, lowest, highest }, pixel, revealed) {
  const gain = gains[pixel];
  if (Number.isNaN(gain)) return NO_BID;
  if (revealed) {
    if (gain === 0) return NO_GAIN;
    return colourOfShare(gain > 0 ? gain / highest : gain / -lowest);
  }
  if (ranks[pixel] === 0) return NOT_SELECTED;
  return ranks[pixel] % 2 ? ODD_RANK : EVEN_RANK;
}

function imageAddress(raster, revealed) {
  const image = new ImageData(PIXELS, PIXELS);
  image.data.fill(255); // opaque
  for (let pixel = 0; pixel < PIXELS ** 2; pixel++) {
    image.data.set(colourOfPixel(raster, pixel, revealed), 4 * pixel);
  }
  const canvas = el("canvas", { width: PIXELS, height: PIXELS });
  canvas.getContext("2d").putImageData(image, 0, 0);
  return canvas.toDataURL();
}

// A segment or a point has no pixels, so the colours miss a gain that lies only there.
function gainsMoreThanAnyPixel(data, panel, piece) {
  if (hasArea(piece)) return false;
  const payoffs = piece.corners.map(([v, gamma]) => payoffOn(piece, v, gamma, data));
  return Math.max(...payoffs) - panel.truthful > panel.raster.highest * 1.05 + data.noise;
}

function outlinePieces(chart, data, panel, revealed) {
  const frame = frameOf(chart);
  const viewBox = `${frame.x} ${frame.y} ${frame.width} ${frame.height}`;
  const clipped = chart.add(svg("svg", { ...frame, viewBox }));
  if (panel.pieces.length > MOST_OUTLINES) return;
  for (const piece of panel.pieces) {
    if (!piece.corners.length) continue;
    const loop = [...piece.corners, piece.corners[0]].map(([v, gamma]) => [v, gamma - v]);
    const standsOut = revealed && gainsMoreThanAnyPixel(data, panel, piece);
    clipped.append(svg("polyline", {
      points: chart.pixelPoints(loop),
      fill: "none",
      stroke: standsOut ? ORANGE : "#0003",
      "stroke-width": standsOut ? 4 : 0.6,
      "stroke-linecap": "round",
    }));
  }
}

function addLabel(chart, x, y, words) {
  const halo = { stroke: "#fff", "stroke-width": 3, "paint-order": "stroke" };
  chart.add(svgText(x, y, words, { ...halo, "font-size": 12 }));
}

// The middle of each rank that is large enough for a label, in shares of the picture's sides.
function centresOfRanks({ gains, ranks }) {
  const totals = {};
  for (let pixel = 0; pixel < gains.length; pixel++) {
    if (Number.isNaN(gains[pixel])) continue;
    const rank = ranks[pixel];
    totals[rank] ??= { rank, columns: 0, rows: 0, count: 0 };
    totals[rank].columns += pixel % PIXELS;
    totals[rank].rows += pixel / PIXELS;
    totals[rank].count += 1;
  }
  return Object.values(totals)
    .filter(({ count }) => count >= LEAST_LABELLED_PIXELS)
    .map(({ rank, columns, rows, count }) => ({
      rank,
      across: columns / count / PIXELS,
      down: rows / count / PIXELS,
    }));
}

function labelRanks(chart, raster, [trueV, trueC]) {
  const frame = frameOf(chart);
  const taken = [{ x: chart.pixelX(trueV), y: chart.pixelY(trueC) }];
  for (const { rank, across, down } of centresOfRanks(raster)) {
    const x = frame.x + across * frame.width;
    const y = frame.y + down * frame.height;
    const overlaps = (other) => Math.abs(other.x - x) < 48 && Math.abs(other.y - y) < 18;
    if (taken.some(overlaps)) continue;
    taken.push({ x, y });
    addLabel(chart, x, y, rank ? `rank ${rank}` : "not selected");
  }
}

function markBid(chart, [v, c], words, colour, [labelRight, labelDown]) {
  chart.dot(v, c, colour, { r: 5, stroke: "#fff", "stroke-width": 1.5 });
  const x = Math.max(chart.pixelX(v) + labelRight, chart.left + 16);
  addLabel(chart, x, chart.pixelY(c) + labelDown, words);
}

function addColourBar(chart, { lowest, highest }) {
  const steps = 20; // on each side of zero
  const zeroX = chart.right - 82;
  const lastStep = highest ? steps : 0;
  for (let step = -steps; step <= lastStep; step++) {
    const fill = `rgb(${colourOfShare(Math.sign(step) * (step / steps) ** 2)})`;
    chart.add(svg("rect", { x: zeroX + 2 * step, y: 6, width: 2.5, height: 12, fill }));
  }
  const roughly = (gain) => amount(Number(gain.toPrecision(2)));
  const topLabel = highest ? `+${roughly(highest)}` : "0";
  chart.add(svgText(zeroX - 10, 30, "gain, square-root scale", { "font-size": 9 }));
  chart.add(svgText(zeroX - 2 * steps - 4, 16, roughly(lowest), { "text-anchor": "end" }));
  chart.add(svgText(zeroX + 2 * lastStep + 6, 16, topLabel, { "text-anchor": "start" }));
}
