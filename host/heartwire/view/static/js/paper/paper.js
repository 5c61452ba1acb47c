// The ECG paper: shows a stretch of signal from `startS` on, at the chosen speed and gain.

import { unpackTrace } from "../api.js";
import { Surface, theme } from "../canvas.js";
import { byId, onKeys, setText } from "../dom.js";
import { drawBeats, drawCalipers, drawMarks, drawSpans, drawWaves } from "./annotations.js";
import { watchGestures } from "./gestures.js";
import { AXIS_HEIGHT, drawGrid, drawPulse, drawTimeAxis, pulseWidth } from "./grid.js";
import { Settings, describeSpeed } from "./settings.js";
import { Vertical } from "./vertical.js";
import { drawWaveform, measureLevels } from "./waveform.js";

const NARROW_PX = 600;
const WIDE_PX = 1400;
const MAX_COLUMNS = 16384;

export class Paper {
  startS = 0;
  /** Seconds in a large box. */
  boxS = 0.2;
  /** Nothing is drawn past this moment. */
  endOfDataS = Infinity;
  /** What the user has in hand: {draw(pen, view), grab(timeS)}, and perhaps `tap(timeS, markS)`. */
  tool = null;
  #tags = [];
  #stretch = null;
  #signal = { unit: "", calibrated: false };
  #vertical = new Vertical();
  #calipers = null;
  #drawnAtMs = 0;
  #drawDue = false;

  /** `onPan(seconds)` and `onZoom(boxS, x)` are the user's wishes; `onChange()` says that other data is needed. */
  constructor({ onPan, onZoom, onChange }) {
    this.surface = new Surface(byId("paper"), () => {
      onChange();
      this.#aim();
    });
    this.settings = new Settings({
      onSpeed: (boxS) => onZoom(boxS),
      onGain: () => this.#aim({ afresh: true }),
      onFilters: onChange,
    });
    this.zoom = (steps, x) => onZoom(this.settings.zoomed(steps), x);
    const measure = (from, to) => {
      if (from) onPan(0);
      this.#calipers = from ? { from: this.#pointAt(from), to: this.#pointAt(to) } : null;
      this.redraw();
    };
    watchGestures(this.surface.canvas, {
      pan: (pixels) => onPan(pixels / this.pxPerS),
      zoom: this.zoom,
      measure,
      tap: (point) => this.tool?.tap?.(this.#pointAt(point).timeS, this.#tags.find((tag) => tag.covers(point))?.timeS),
      grab: (point) => this.#grab(point),
    });
    onKeys({ Escape: () => measure() });
    const step = (direction) => (event) => onPan(direction * this.seconds * (event.shiftKey ? 1 : 0.2));
    const [zoomIn, zoomOut] = [() => this.zoom(1), () => this.zoom(-1)];
    onKeys({ ArrowLeft: step(-1), ArrowRight: step(1), "+": zoomIn, "=": zoomIn, "-": zoomOut });
  }

  get pxPerMm() {
    return this.surface.width < NARROW_PX ? 4 : this.surface.width < WIDE_PX ? 6 : 8;
  }

  get pxPerS() {
    return (5 * this.pxPerMm) / this.boxS;
  }

  get seconds() {
    return Math.max(this.surface.width, 1) / this.pxPerS;
  }

  /** What to ask the server for, to fill `seconds` of paper. */
  query(seconds) {
    const columns = Math.min(Math.ceil(seconds * this.pxPerS * Math.min(devicePixelRatio, 2)), MAX_COLUMNS);
    return { seconds, columns, ...this.settings.filters };
  }

  /** `signal` says whether the values are millivolts at the skin and, if not, what their unit is. */
  setSignal(signal) {
    if (signal.calibrated !== this.#signal.calibrated) this.#vertical.reset();
    this.#signal = signal;
    this.settings.offerGains(signal.calibrated);
  }

  /** Takes a stretch from the server, or null to empty the paper. */
  show(stretch) {
    this.#stretch = stretch && { ...stretch, trace: unpackTrace(stretch.trace) };
    this.#aim({ afresh: !stretch });
  }

  redraw() {
    if (this.#drawDue) return;
    this.#drawDue = true;
    requestAnimationFrame((nowMs) => this.#drawDue && this.draw(nowMs));
  }

  /** Drawn `bare`, the paper has no tool on it. */
  draw(nowMs, { bare = false } = {}) {
    this.#drawDue = false;
    if (this.#vertical.glide(Math.min(nowMs - this.#drawnAtMs, 100) / 1000)) this.redraw();
    this.#drawnAtMs = nowMs;
    const [pen, view, stretch] = [this.surface.begin(), this.#view(), this.#stretch];
    drawGrid(pen, view);
    if (stretch) {
      const pulse = this.#describe(10 * this.#vertical.unitsPerMm);
      drawSpans(pen, view, stretch.spans, pulseWidth(pen, view, pulse));
      drawPulse(pen, view, pulse);
      if (stretch.waves) drawWaves(pen, view, stretch.waves);
      this.#tags = drawMarks(pen, view, stretch.marks);
      drawWaveform(pen, stretch.trace, view, theme.trace, this.boxS > 1 ? 1 : 1.6);
      drawBeats(pen, view, stretch);
    }
    if (!bare) this.tool?.draw(pen, view);
    if (this.#calipers) drawCalipers(pen, view, this.#calipers, (height) => this.#describe(height));
    drawTimeAxis(pen, view);
    setText(byId("scale"), this.#caption());
    this.#publish(view);
  }

  #grab(point) {
    const timeAt = (place) => place && this.#pointAt(place).timeS;
    const held = this.tool?.grab(timeAt(point));
    return held && { drag: (place) => held.drag(timeAt(place)), drop: (place) => held.drop(timeAt(place)) };
  }

  #aim({ afresh = false } = {}) {
    if (afresh) this.#vertical.reset();
    const levels = this.#stretch && measureLevels(this.#stretch.trace, this.startS, this.startS + this.seconds * 1.2);
    // Fitted to the paper, the noise of a silent baseline would look like a heart's activity.
    const onPaper = (span) => span.start_s < this.startS + this.seconds && span.stop_s > this.startS;
    const inEpisode = this.#stretch?.spans.some((span) => span.kind === "episode" && onPaper(span));
    const silent = inEpisode && !this.#stretch.beats.some((timeS) => onPaper({ start_s: timeS, stop_s: timeS }));
    this.#vertical.aim(levels, (this.surface.height - AXIS_HEIGHT) / this.pxPerMm, this.settings.gain, !silent);
    this.redraw();
  }

  #view() {
    const { pxPerMm, pxPerS, boxS, endOfDataS } = this;
    const { centre, unitsPerMm } = this.#vertical;
    const height = this.surface.height - AXIS_HEIGHT;
    // Moving by whole device pixels keeps the trace from shimmering against the grid.
    const startS = Math.round(this.startS * pxPerS * devicePixelRatio) / (pxPerS * devicePixelRatio);
    return {
      width: this.surface.width, height, pxPerMm, pxPerS, boxS, startS, endOfDataS,
      stopS: Math.min(startS + this.seconds, endOfDataS),
      x: (timeS) => (timeS - startS) * pxPerS,
      y: (value) => height / 2 - ((value - centre) / unitsPerMm) * pxPerMm,
    };
  }

  #pointAt({ x, y }) {
    const { centre, unitsPerMm } = this.#vertical;
    const aboveMm = ((this.surface.height - AXIS_HEIGHT) / 2 - y) / this.pxPerMm;
    return { timeS: this.startS + x / this.pxPerS, value: centre + aboveMm * unitsPerMm };
  }

  #describe(height) {
    return `${Number(height.toPrecision(3))} ${this.#signal.calibrated ? "mV" : this.#signal.unit || "units"}`;
  }

  #caption() {
    const parts = [describeSpeed(this.boxS)];
    if (!this.#stretch) return parts[0];
    if (this.#signal.has_ecg === false) return `${parts[0]} · height is the interval`;
    const gain = Number((1 / this.#vertical.unitsPerMm).toPrecision(3));
    parts.push(this.#signal.calibrated ? `${gain} mm/mV` : "voltage scale unknown");
    const [{ filtered }, { filters }] = [this.#stretch.trace, this.settings];
    if (filtered === "causal" && filters.baseline) parts.push("filter bends the waves, pause for their true shape");
    else if (filtered) parts.push("filtered");
    else if (Object.values(filters).some(Boolean)) parts.push("not filtered");
    return parts.join(" · ");
  }

  /** Says which seconds of signal are on the paper, for tests and the latency benchmark. */
  #publish(view) {
    const trace = this.#stretch?.trace;
    const heldToS = trace ? trace.start_s + trace.low.length * trace.step_s : 0;
    Object.assign(this.surface.canvas.dataset, { startS: view.startS, stopS: Math.min(view.stopS, heldToS) });
  }
}
