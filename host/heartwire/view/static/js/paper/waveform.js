// Drawing a trace: columns of lowest and highest values, broken wherever there is no sample.

// Past this, a column holds much of a beat, and a filled band reads better than a line.
const BAND_STEP_S = 0.05;

/** The [first, last) columns of `trace` that cover `startS` to `stopS`. */
export function columnsBetween(trace, startS, stopS) {
  const first = Math.max(0, Math.floor((startS - trace.start_s) / trace.step_s));
  return [first, Math.min(trace.low.length, Math.floor((stopS - trace.start_s) / trace.step_s) + 2)];
}

/** `view` has `startS`, `stopS`, `x(timeS)` and `y(value)`. */
export function drawWaveform(pen, trace, view, colour, lineWidth) {
  const [first, last] = columnsBetween(trace, view.startS, view.stopS);
  const x = (column) => view.x(trace.start_s + column * trace.step_s);
  const band = trace.step_s > BAND_STEP_S;
  Object.assign(pen, { strokeStyle: colour, fillStyle: colour, lineWidth });
  pen.beginPath();
  let lastY = null;
  for (let column = first; column < last; column++) {
    if (Number.isNaN(trace.low[column])) {
      lastY = null;
      continue;
    }
    const [bottom, top] = [view.y(trace.low[column]), view.y(trace.high[column])];
    if (band) {
      pen.rect(x(column), top, x(column + 1) - x(column), Math.max(bottom - top, 1));
      continue;
    }
    // Entering each column by its nearer end keeps slopes smooth and peaks at their full height.
    const [near, far] = Math.abs(bottom - lastY) < Math.abs(top - lastY) ? [bottom, top] : [top, bottom];
    if (lastY === null) pen.moveTo(x(column), near);
    if (bottom - top > 0.5) pen.lineTo(x(column - 0.25), near);
    pen.lineTo(x(column + 0.25), (lastY = far));
  }
  if (band) pen.fill();
  else pen.stroke();
}

/** The level most of the trace sits on, and how far it reaches, leaving out rare spikes. Null if it is empty. */
export function measureLevels(trace, startS, stopS) {
  const [first, last] = columnsBetween(trace, startS, stopS);
  const sorted = (values) => values.slice(first, Math.max(first, last)).filter(Number.isFinite).sort();
  const [low, high] = [sorted(trace.low), sorted(trace.high)];
  if (!low.length) return null;
  const spare = Math.floor(low.length * (trace.step_s > BAND_STEP_S ? 0.02 : 0.001));
  const middle = low.length >> 1;
  return { baseline: (low[middle] + high[middle]) / 2, bottom: low[spare], top: high.at(-1 - spare) };
}
