// What is drawn on the paper besides the trace: spans, beats, waves, marks and the calipers.

import { drawTag, fillFaintly, snap, theme } from "../canvas.js";
import { duration } from "../format.js";

const BEAT_ROW = 12;
const TAG_ROW = 26;
const WEDGE = [[-4, -4], [4, -4], [0, 3]];
const TAG_HEIGHT = 18;
const FINGER_PX = 8;
const LEAST_WAVE_PX_PER_S = 70;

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
    else fillFaintly(pen, colour, 0.05, ...area);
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

/** A wedge over each beat, or its class if that is not N, and the milliseconds between where there is room. */
export function drawBeats(pen, view, { beats, classes = "", reviewed = [], spans, longest_interval_s: longestS = Infinity }) {
  const shown = beats.filter((timeS) => timeS <= view.endOfDataS);
  const breaks = spans.filter((span) => span.kind !== "episode");
  pen.textAlign = "center";
  shown.forEach((timeS, position) => {
    const x = view.x(timeS);
    drawBeat(pen, x, classes[position]?.trim() || "N");
    if (reviewed.includes(timeS)) fillFaintly(pen, theme.good, 1, x - 6, BEAT_ROW + 9, 12, 2);
    const beforeS = shown[position - 1];
    const broken = breaks.some((span) => span.start_s < timeS && span.stop_s > beforeS);
    if (position === 0 || broken || timeS - beforeS > longestS || x - view.x(beforeS) < 58) return;
    const middle = (x + view.x(beforeS)) / 2;
    if (middle < 24 || middle > view.width - 24) return; // half a number would read as another
    pen.fillStyle = theme.muted;
    pen.fillText(`${Math.round(1000 * (timeS - beforeS))} ms`, middle, BEAT_ROW + 4);
  });
}

function drawBeat(pen, x, label) {
  pen.fillStyle = { N: theme.accent, S: theme.mark, V: theme.warn, Q: theme.muted }[label];
  pen.beginPath();
  if (label === "N") for (const [across, down] of WEDGE) pen.lineTo(x + across, BEAT_ROW + down);
  else pen.roundRect(x - 7, BEAT_ROW - 7, 14, 14, 3);
  pen.fill();
  pen.fillStyle = theme.card;
  if (label !== "N") pen.fillText(label, x, BEAT_ROW + 4);
}

/** A band over each P wave and QRS, and one from the T wave's peak to its end. What is absent or unsure is null. */
export function drawWaves(pen, view, waves) {
  if (view.pxPerS < LEAST_WAVE_PX_PER_S) return;
  const kinds = [
    ["P", waves.p_on_s, waves.p_off_s, theme.good],
    ["QRS", waves.qrs_on_s, waves.qrs_off_s, theme.accent],
    ["T", waves.t_peak_s, waves.t_off_s, theme.mark],
  ];
  const top = TAG_ROW + TAG_HEIGHT + 4;
  pen.textAlign = "center";
  for (const [name, startsS, stopsS, colour] of kinds) {
    startsS.forEach((startS, beat) => {
      if (startS === null || stopsS[beat] === null) return;
      const [left, right] = [view.x(startS), view.x(stopsS[beat])];
      fillFaintly(pen, colour, 0.13, left, top + 14, right - left, view.height - top - 14);
      if (name !== "QRS" || view.pxPerS > 2 * LEAST_WAVE_PX_PER_S) pen.fillText(name, (left + right) / 2, top + 10);
    });
  }
}

/** Returns each mark's label as {timeS, covers(point)}. */
export function drawMarks(pen, view, marks) {
  return marks.map((mark, position) => {
    const x = snap(view.x(mark.start_s));
    const room = position + 1 < marks.length ? view.x(marks[position + 1].start_s) - x - 2 : Infinity;
    pen.fillStyle = theme.mark;
    pen.fillRect(x, TAG_ROW, 1.5, view.height - TAG_ROW);
    const width = room > 30 ? drawTag(pen, mark.label, x, TAG_ROW, theme.mark, Math.min(room, 240)) : 0;
    const within = (place, from, size) => place >= from - FINGER_PX && place <= from + size + FINGER_PX;
    return { timeS: mark.start_s, covers: (point) => within(point.x, x, width) && within(point.y, TAG_ROW, TAG_HEIGHT) };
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
