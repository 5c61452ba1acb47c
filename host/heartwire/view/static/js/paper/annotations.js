// What is drawn on the paper besides the trace: spans, beats, marks and the calipers.

import { drawTag, fillFaintly, snap, theme } from "../canvas.js";
import { duration } from "../format.js";

const BEAT_ROW = 12;
const TAG_ROW = 26;
const WEDGE = [[-4, -4], [4, -4], [0, 3]];
const DIAMOND = [[-5, 0], [0, -5], [5, 0], [0, 5]];

/** `clearOfX` is where the calibration pulse ends. A label that would cover another goes in the row above. */
export function drawSpans(pen, view, spans, clearOfX) {
  const tags = [];
  for (const span of spans) {
    const left = Math.max(view.x(span.start_s), 0);
    const width = Math.min(view.x(Math.min(span.stop_s, view.endOfDataS)), view.width) - left;
    if (width <= 0) continue;
    const area = [left, 0, Math.max(width, 1.5), view.height];
    const colour = { gap: theme.muted, quality: theme.warn, episode: theme.accent }[span.kind];
    if (span.kind === "gap") fillFaintly(pen, theme["gap-fill"], 0.92, ...area);
    else if (span.kind === "quality") fillFaintly(pen, theme["warn-fill"], 0.2, ...area);
    else fillFaintly(pen, colour, 0.07, ...area);
    fillFaintly(pen, colour, 1, left, view.height - 3, area[2], 3);
    const x = Math.max(left, clearOfX) + 4;
    if (left + width - x > 34) tags.push({ x, room: left + width - x - 4, label: span.label, colour });
  }
  const rowEnds = [0, 0, 0];
  for (const { x, room, label, colour } of tags.sort((a, b) => a.x - b.x)) {
    const row = rowEnds.findIndex((end) => end < x);
    if (row >= 0) rowEnds[row] = x + drawTag(pen, label, x, view.height - 26 - 22 * row, colour, room);
  }
}

/** A wedge over each beat, a diamond over an unusual one, and the milliseconds between where there is room. */
export function drawBeats(pen, view, { beats, unusual = [], spans, longest_interval_s: longestS = Infinity }) {
  const shown = beats.filter((timeS) => timeS <= view.endOfDataS);
  const breaks = spans.filter((span) => span.kind !== "episode");
  pen.textAlign = "center";
  shown.forEach((timeS, position) => {
    const x = view.x(timeS);
    const [shape, colour] = unusual.includes(timeS) ? [DIAMOND, theme.mark] : [WEDGE, theme.accent];
    pen.fillStyle = colour;
    pen.beginPath();
    for (const [across, down] of shape) pen.lineTo(x + across, BEAT_ROW + down);
    pen.fill();
    const beforeS = shown[position - 1];
    const broken = breaks.some((span) => span.start_s < timeS && span.stop_s > beforeS);
    if (position === 0 || broken || timeS - beforeS > longestS || x - view.x(beforeS) < 52) return;
    const middle = (x + view.x(beforeS)) / 2;
    if (middle < 24 || middle > view.width - 24) return; // half a number would read as another
    pen.fillStyle = theme.muted;
    pen.fillText(`${Math.round(1000 * (timeS - beforeS))} ms`, middle, BEAT_ROW + 4);
  });
}

export function drawMarks(pen, view, marks) {
  marks.forEach((mark, position) => {
    const x = snap(view.x(mark.start_s));
    const room = position + 1 < marks.length ? view.x(marks[position + 1].start_s) - x - 2 : Infinity;
    pen.fillStyle = theme.mark;
    pen.fillRect(x, TAG_ROW, 1.5, view.height - TAG_ROW);
    if (room > 30) drawTag(pen, mark.label, x, TAG_ROW, theme.mark, Math.min(room, 240));
  });
}

/** `from` and `to` are {timeS, value}. */
export function drawCalipers(pen, view, { from, to }, describeHeight) {
  const [left, top] = [view.x(from.timeS), view.y(from.value)];
  const box = [left, top, view.x(to.timeS) - left, view.y(to.value) - top];
  fillFaintly(pen, theme.mark, 0.1, ...box);
  Object.assign(pen, { strokeStyle: theme.mark, lineWidth: 1 });
  pen.strokeRect(...box);
  const seconds = Math.abs(to.timeS - from.timeS);
  const time = seconds < 10 ? `${Math.round(1000 * seconds)} ms` : duration(seconds);
  const text = `${time} · ${describeHeight(Math.abs(to.value - from.value))}`;
  const x = Math.min(left + Math.min(box[2], 0), view.width - 140);
  drawTag(pen, text, x, Math.max(0, top + Math.min(box[3], 0) - 21), theme.mark);
}
