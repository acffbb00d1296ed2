// The payoff of any bid, worked out from the pieces that interactive.py lists.
//
// `data` is what its landscape_data gives, and has a `panel` for each rule. A piece is a region of
// bids (v, γ) on which the payoff is affine.

import { clamp } from "./chart.js";

export const PIXELS = 300; // on each side of the picture

function affine([perV, perGamma, constant], v, gamma) {
  return perV * v + perGamma * gamma + constant;
}

// The expected payoff, or with risk aversion the certainty equivalent.
export function payoffOn(piece, v, gamma, { aversion, chances }) {
  if (!aversion) return affine(piece.forms[0], v, gamma);
  const payoffs = piece.forms.map((form) => affine(form, v, gamma));
  const worst = Math.min(...payoffs); // taken out, so that no exponential overflows
  let disutility = 0;
  for (const [w, payoff] of payoffs.entries()) {
    disutility += chances[w] * Math.exp(aversion * (worst - payoff));
  }
  return worst - Math.log(disutility) / aversion;
}

// Any other piece is a segment or a point.
export function hasArea(piece) {
  return Boolean(piece.sides);
}

function distanceToSegment([x, y], [startX, startY], [endX, endY]) {
  const dx = endX - startX;
  const dy = endY - startY;
  const squaredLength = dx * dx + dy * dy;
  const projection = (x - startX) * dx + (y - startY) * dy;
  const along = squaredLength ? clamp(projection / squaredLength, 0, 1) : 0;
  return Math.hypot(startX + along * dx - x, startY + along * dy - y);
}

function contains(piece, v, gamma, tolerance = 0) {
  if (hasArea(piece)) return piece.sides.every((side) => affine(side, v, gamma) >= -tolerance);
  if (!piece.corners.length) return false;
  return distanceToSegment([v, gamma], piece.corners[0], piece.corners.at(-1)) <= tolerance;
}

// A segment or a point goes before the pieces whose edge it lies on.
function pieceAt(data, panel, v, gamma) {
  const [vTop] = data.window;
  const found = panel.pieces.filter((piece) => contains(piece, v, gamma, vTop * 1e-13));
  return found.find((piece) => !hasArea(piece)) ?? found[0];
}

// For a rule that has no exact pieces.
function payoffOnGrid(data, { grid }, v, c) {
  if (!grid) return NaN;
  const [vTop, cLow, cTop] = data.window;
  const row = Math.floor(((c - cLow) / (cTop - cLow)) * grid.length);
  const column = Math.floor((v / vTop) * grid.length);
  return grid[row]?.[column] ?? NaN;
}

function gainOf(data, panel, payoff) {
  const gain = payoff - panel.truthful;
  return Math.abs(gain) <= data.noise ? 0 : gain;
}

// The payoff of the bid (v, c), its gain over the truth, and its rank.
export function resultOf(data, panel, v, c) {
  const result = (payoff, rank) => ({ payoff, rank, gain: gainOf(data, panel, payoff) });
  if (v === 0 && c === 0) return result(panel.out, 0);
  const piece = pieceAt(data, panel, v, v + c);
  const [trueV, trueC] = data.truth;
  if (v === trueV && c === trueC) return result(panel.truthful, piece?.rank);
  if (piece) return result(payoffOn(piece, v, v + c, data), piece.rank);
  return result(payoffOnGrid(data, panel, v, c), 0);
}

function isFlat(piece) {
  return piece.forms.every(([perV, perGamma]) => perV === 0 && perGamma === 0);
}

// Each pixel's gain and rank, row by row from the top, and the lowest and the highest gain.
// The gain is NaN where there is no valid bid.
export function rasterOf(data, panel) {
  const [vTop, cLow, cTop] = data.window;
  const areas = panel.pieces.filter(hasArea);
  const gains = new Float64Array(PIXELS ** 2).fill(NaN);
  const ranks = new Int32Array(PIXELS ** 2);
  let lowest = 0;
  let highest = 0;
  let piece;
  let gain;
  for (let pixel = 0; pixel < gains.length; pixel++) {
    const v = (((pixel % PIXELS) + 0.5) / PIXELS) * vTop;
    const c = cTop - ((Math.floor(pixel / PIXELS) + 0.5) / PIXELS) * (cTop - cLow);
    if (v + c < 0) continue;
    // Neighbours mostly share a piece, and on a flat one they share the gain too.
    const isSamePiece = piece && contains(piece, v, v + c);
    if (!isSamePiece) piece = areas.find((each) => contains(each, v, v + c));
    if (!piece) {
      gain = resultOf(data, panel, v, c).gain;
    } else if (!isSamePiece || !isFlat(piece)) {
      gain = gainOf(data, panel, payoffOn(piece, v, v + c, data));
    }
    gains[pixel] = gain;
    ranks[pixel] = piece?.rank ?? 0;
    if (gain < lowest) lowest = gain;
    if (gain > highest) highest = gain;
  }
  return { gains, ranks, lowest, highest };
}
