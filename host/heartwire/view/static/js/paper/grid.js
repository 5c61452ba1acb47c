// The ECG paper: small and large boxes, the time axis and the calibration pulse.

import { fillFaintly, snap, theme } from "../canvas.js";
import { timeTicks } from "../format.js";

export const AXIS_HEIGHT = 20;
const LABEL_SPACING = 95;

export function drawGrid(pen, view) {
  const { width, height, pxPerMm } = view;
  pen.fillStyle = theme.paper;
  pen.fillRect(0, 0, width, height);
  const left = snap(view.x(Math.floor(view.startS / view.boxS) * view.boxS));
  const top = snap(((height / 2) % (5 * pxPerMm)) - 5 * pxPerMm);
  const hair = Math.max(1, Math.floor(devicePixelRatio)) / devicePixelRatio;
  for (const [colour, step] of [[theme["grid-minor"], pxPerMm], [theme["grid-major"], 5 * pxPerMm]]) {
    pen.fillStyle = colour;
    for (let x = left; x < width; x += step) pen.fillRect(snap(x), 0, hair, height);
    for (let y = top; y < height; y += step) pen.fillRect(0, snap(y), width, hair);
  }
}

export function drawTimeAxis(pen, view) {
  pen.clearRect(0, view.height, view.width, AXIS_HEIGHT);
  Object.assign(pen, { fillStyle: theme.muted, textAlign: "left" });
  for (const { timeS, label } of timeTicks(view.startS, view.stopS, LABEL_SPACING / view.pxPerS)) {
    const x = snap(view.x(timeS));
    pen.fillRect(x, view.height, 1, 5);
    pen.fillText(label, x + 3, view.height + 14);
  }
}

export const pulseWidth = (pen, view, label) =>
  16 + Math.max(7.5 * view.pxPerMm, 1.25 * view.pxPerMm + pen.measureText(label).width);

/** The square pulse that paper ECGs begin with: two large boxes high, labelled with what that stands for. */
export function drawPulse(pen, view, label) {
  const box = 5 * view.pxPerMm;
  const [left, foot] = [8, view.height - 8];
  fillFaintly(pen, theme.paper, 0.75, 0, foot - 2 * box - 20, pulseWidth(pen, view, label), 2 * box + 28);
  Object.assign(pen, { strokeStyle: theme.muted, fillStyle: theme.muted, lineWidth: 1.25, textAlign: "left" });
  pen.beginPath();
  for (const [across, up] of [[0, 0], [0.25, 0], [0.25, 2], [1.25, 2], [1.25, 0], [1.5, 0]]) {
    pen.lineTo(left + across * box, foot - up * box);
  }
  pen.stroke();
  pen.fillText(label, left + 0.25 * box, foot - 2 * box - 6);
}
