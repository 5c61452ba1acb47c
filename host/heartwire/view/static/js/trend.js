// The heart-rate trend chart.

import { theme } from "./canvas.js";
import { niceStep, timeTicks } from "./format.js";

const MARGIN = { left: 30, right: 4, top: 8, bottom: 20 };
const LEAST_RANGE_BPM = 20;

/** The plotting area of `surface`, and the mapping between seconds and pixels in it. */
export function trendFrame(surface, startS, stopS) {
  const width = surface.width - MARGIN.left - MARGIN.right;
  const pxPerS = width / (stopS - startS);
  return {
    ...MARGIN, width, startS, stopS, pxPerS,
    height: surface.height - MARGIN.top - MARGIN.bottom,
    x: (timeS) => MARGIN.left + (timeS - startS) * pxPerS,
    timeAt: (x) => startS + (x - MARGIN.left) / pxPerS,
  };
}

export function drawTrendAxis(pen, frame) {
  const foot = frame.top + frame.height;
  pen.fillStyle = theme.line;
  pen.fillRect(frame.left, foot, frame.width, 1);
  Object.assign(pen, { fillStyle: theme.muted, textAlign: "center" });
  for (const { timeS, label } of timeTicks(frame.startS, frame.stopS, 75 / frame.pxPerS)) {
    const x = frame.x(timeS);
    if (x >= frame.left && x < frame.left + frame.width - 18) pen.fillText(label, x, foot + 15);
  }
}

const known = (trend) => trend.bpm.filter((bpm) => bpm !== null);

export function describeTrend(trend) {
  const rates = known(trend);
  return rates.length ? `${Math.round(Math.min(...rates))} to ${Math.round(Math.max(...rates))} bpm` : "";
}

/** `trend` has `times_s` and `bpm`; the line breaks wherever a rate is null. */
export function drawTrend(pen, frame, trend) {
  const rates = known(trend);
  if (!rates.length) return;
  const [least, most] = [Math.min(...rates), Math.max(...rates)];
  const spare = Math.max(1, (LEAST_RANGE_BPM - (most - least)) / 2);
  const step = niceStep((most - least + 2 * spare) / 4);
  const [low, high] = [Math.floor((least - spare) / step) * step, Math.ceil((most + spare) / step) * step];
  const y = (bpm) => frame.top + (frame.height * (high - bpm)) / (high - low);

  pen.textAlign = "right";
  for (let bpm = low; bpm <= high; bpm += step) {
    pen.fillStyle = theme.line;
    pen.fillRect(frame.left, Math.round(y(bpm)), frame.width, 1);
    pen.fillStyle = theme.muted;
    pen.fillText(bpm, frame.left - 6, y(bpm) + 4);
  }
  Object.assign(pen, { strokeStyle: theme.accent, lineWidth: rates.length > frame.width / 2 ? 1.2 : 2 });
  pen.beginPath();
  trend.bpm.forEach((bpm, position) => {
    if (bpm === null) return;
    const x = frame.x(trend.times_s[position]);
    if ((trend.bpm[position - 1] ?? null) === null) pen.moveTo(x - 0.1, y(bpm));
    pen.lineTo(x, y(bpm));
  });
  pen.stroke();
}
