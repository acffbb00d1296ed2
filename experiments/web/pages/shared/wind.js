// The wind farm's output. `p` has the chance of each level, and `w` is the level that came.

import { Chart, ORANGE, PALE_GREY, rangeOf } from "/static/plots/chart.js";

export function supplyFigure(p, w = null, title = "The wind farm's output", size = {}) {
  const percents = p.map((chance) => 100 * chance);
  const chart = new Chart({
    title,
    x: [-0.6, p.length - 0.4],
    y: rangeOf(percents),
    xLabel: "units, W",
    yLabel: "chance, %",
    wholeX: true,
    ...size,
  });
  for (const [level, percent] of percents.entries()) {
    chart.bar(level, percent, level === w ? ORANGE : PALE_GREY);
  }
  return chart.figure;
}

// Once there is a `w`, it is drawn before the class's eyes: levels flicker by, and then it stays.
export async function showWind(container, p, w) {
  if (w === null) {
    container.replaceChildren(supplyFigure(p));
    return;
  }
  const frames = matchMedia("(prefers-reduced-motion: reduce)").matches ? 0 : 6;
  for (let framesLeft = frames; framesLeft > 0; framesLeft--) {
    const level = (w + framesLeft) % p.length;
    container.replaceChildren(supplyFigure(p, level, "The wind is being drawn…"));
    await new Promise((resolve) => setTimeout(resolve, 90));
  }
  container.replaceChildren(supplyFigure(p, w, `The wind gave W = ${w}`));
}
