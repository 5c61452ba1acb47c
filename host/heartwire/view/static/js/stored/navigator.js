// The strip that shows the whole recording, and where the paper is in it.

import { unpackTrace } from "../api.js";
import { Surface, fillFaintly, theme } from "../canvas.js";
import { byId, setText } from "../dom.js";
import { elapsed } from "../format.js";
import { drawWaveform, measureLevels } from "../paper/waveform.js";
import { drawTrend, drawTrendAxis, trendFrame } from "../trend.js";

const DRAG_SLACK_PX = 4;

export class Navigator {
  /** While there is one, a drag is the tool's, and only a click moves the paper. */
  tool = null;
  #selection = null;
  #whole = null;
  #trend = null;
  #window = [0, 0];

  /** `onSeek(timeS)` asks for that moment in the middle of the paper. */
  constructor(durationS, onSeek) {
    this.durationS = durationS;
    this.surface = new Surface(byId("trend"), () => this.#draw());
    const { canvas } = this.surface;
    canvas.ariaValueMax = durationS;
    const timeAt = (event) => this.#frame().timeAt(event.offsetX);
    let [down, held] = [null, null];
    canvas.onpointerdown = (event) => {
      canvas.setPointerCapture(event.pointerId);
      [down, held] = [{ x: event.offsetX, timeS: timeAt(event) }, null];
      if (event.pointerType === "mouse" && !this.tool) onSeek(down.timeS);
    };
    canvas.onclick = (event) => held || onSeek(timeAt(event));
    canvas.onpointermove = (event) => {
      if (!canvas.hasPointerCapture(event.pointerId)) return;
      if (!this.tool) return onSeek(timeAt(event));
      if (Math.abs(event.offsetX - down.x) > DRAG_SLACK_PX) held ??= this.tool.grab(down.timeS);
      held?.drag(timeAt(event));
    };
  }

  /** The whole recording as one stretch. Its outline stands in until there is a heart rate to show. */
  showWhole(stretch) {
    this.#whole = { ...stretch, trace: unpackTrace(stretch.trace) };
    this.#draw();
  }

  showTrend(trend) {
    this.#trend = trend.bpm.some((bpm) => bpm !== null) ? trend : null;
    setText(byId("trend-range"), this.#trend ? "heart rate, in bpm" : "");
    this.#draw();
  }

  /** `edgesS` is [startS, stopS], or null for none. */
  showSelection(edgesS) {
    this.#selection = edgesS;
    this.#draw();
  }

  showWindow(startS, stopS) {
    this.#window = [Math.max(startS, 0), Math.min(stopS, this.durationS)];
    Object.assign(this.surface.canvas, { ariaValueNow: this.#window[0], ariaValueText: elapsed(startS, 1) });
    this.#draw();
  }

  #frame() {
    return trendFrame(this.surface, 0, this.durationS);
  }

  #draw() {
    const [pen, frame] = [this.surface.begin(), this.#frame()];
    const across = (startS, stopS, least) => [frame.x(startS), Math.max(frame.x(stopS) - frame.x(startS), least)];
    const foot = frame.top + frame.height;
    drawTrendAxis(pen, frame);
    for (const span of this.#whole?.spans ?? []) {
      const [left, width] = across(span.start_s, span.stop_s, 1.5);
      if (span.kind === "episode") fillFaintly(pen, theme.accent, 1, left, foot - 3, width, 3);
      else if (span.kind === "gap") fillFaintly(pen, theme["gap-fill"], 1, left, frame.top, width, frame.height);
      else fillFaintly(pen, theme["warn-fill"], 0.3, left, frame.top, width, frame.height);
    }
    if (this.#trend) drawTrend(pen, frame, this.#trend);
    else if (this.#whole) this.#drawOutline(pen, frame);
    for (const mark of this.#whole?.marks ?? []) fillFaintly(pen, theme.mark, 1, frame.x(mark.start_s) - 1, 0, 2, 8);
    if (this.#selection) {
      const [left, width] = across(...this.#selection, 2);
      fillFaintly(pen, theme.good, 0.2, left, frame.top, width, frame.height);
    }

    const [left, width] = across(...this.#window, 2);
    fillFaintly(pen, theme.mark, 0.12, left, frame.top, width, frame.height);
    Object.assign(pen, { strokeStyle: theme.mark, lineWidth: 1 });
    pen.strokeRect(left, frame.top, width, frame.height);
  }

  #drawOutline(pen, frame) {
    const levels = measureLevels(this.#whole.trace, 0, this.durationS);
    if (!levels) return;
    const share = (value) => Math.min(Math.max((levels.top - value) / (levels.top - levels.bottom || 1), 0), 1);
    const view = { ...frame, y: (value) => frame.top + frame.height * share(value) };
    drawWaveform(pen, this.#whole.trace, view, theme["control-line"], 1);
  }
}
