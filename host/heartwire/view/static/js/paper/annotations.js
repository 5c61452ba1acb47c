// What is drawn on the paper besides the trace: spans, beats, marks and the calipers.

import { drawTag, fillFaintly, snap, theme } from "../canvas.js";
import { duration } from "../format.js";

const BEAT_ROW = 12;
const TAG_ROW = 26;

export function drawSpans(pen, view, spans) {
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
    const row = view.height - (span.kind === "episode" ? 48 : 26);
    const inset = Math.max(4, 8 * view.pxPerMm + 20 - left); // clear of the calibration pulse
    if (width - inset > 30) drawTag(pen, span.label, left + inset, row, colour, width - inset - 4);
  }
}

/** A wedge over each beat and, where there is room, the milliseconds since the one before. */
export function drawBeats(pen, view, beats, spans) {
  const shown = beats.filter((timeS) => timeS <= view.endOfDataS);
  const breaks = spans.filter((span) => span.kind !== "episode");
  pen.textAlign = "center";
  shown.forEach((timeS, position) => {
    const x = view.x(timeS);
    pen.fillStyle = theme.accent;
    pen.beginPath();
    for (const [across, down] of [[-4, -4], [4, -4], [0, 3]]) pen.lineTo(x + across, BEAT_ROW + down);
    pen.fill();
    const beforeS = shown[position - 1];
    const broken = breaks.some((span) => span.start_s < timeS && span.stop_s > beforeS);
    if (position === 0 || broken || x - view.x(beforeS) < 48) return;
    pen.fillStyle = theme.muted;
    pen.fillText(`${Math.round(1000 * (timeS - beforeS))} ms`, (x + view.x(beforeS)) / 2, BEAT_ROW + 4);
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
