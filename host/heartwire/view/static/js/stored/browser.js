// The stored paper: any stretch of the recording, at any zoom.

import { coalesce, get } from "../api.js";
import { byId, checkTime, onKeys } from "../dom.js";
import { clamp, elapsed, parseElapsed } from "../format.js";
import { Paper } from "../paper/paper.js";
import { BOX_STEPS_S } from "../paper/settings.js";

const STANDARD_BOX_S = 0.2;
const INTERVALS_BOX_S = 2; // for an RR file, whose steps make a shape only over a minute or so
const LONGEST_EVENT_SHOWN_S = 30;

export class Browser {
  /** `onMove(startS, stopS)` hears of every move; `attempt(job)` runs a request and reports its failure. */
  constructor(recording, onMove, attempt) {
    Object.assign(this, { durationS: recording.duration_s, onMove, attempt });
    this.paper = new Paper({
      onPan: (seconds) => this.moveTo(this.paper.startS + seconds),
      onZoom: (boxS, x) => this.zoom(boxS, x),
      onChange: () => this.#fit(),
    });
    this.paper.setSignal(recording);
    this.paper.endOfDataS = this.durationS;
    this.#offerSpeeds();
    if (!recording.has_ecg) this.#setSpeed(INTERVALS_BOX_S);
    this.#listen();
  }

  moveTo(startS) {
    const { paper } = this;
    paper.startS = clamp(startS, 0, Math.max(this.durationS - paper.seconds, 0));
    if (document.activeElement !== byId("goto")) byId("goto").value = elapsed(paper.startS, 1);
    byId("goto").setCustomValidity("");
    this.onMove(paper.startS, paper.startS + paper.seconds);
    paper.redraw();
    return this.load();
  }

  centreOn(timeS) {
    this.moveTo(timeS - this.paper.seconds / 2);
  }

  /** Moves the paper only if the moment is off it, or at its very edge. */
  reveal(timeS) {
    const share = (timeS - this.paper.startS) / this.paper.seconds;
    if (share < 0.03 || share > 0.97) this.centreOn(timeS);
  }

  /** Changes the speed, keeping the moment at pixel `x` where it is. */
  zoom(boxS, x = this.paper.surface.width / 2) {
    const anchorS = this.paper.startS + x / this.paper.pxPerS;
    this.#setSpeed(boxS);
    this.moveTo(anchorS - x / this.paper.pxPerS);
  }

  /** Shows a short event whole, and the onset of a long one, at a speed where beats can be read. */
  jumpTo({ start_s: startS, stop_s: stopS }) {
    const lengthS = stopS - startS;
    const fits = (boxS) => boxS * this.#boxes > 1.3 * lengthS;
    const boxS = BOX_STEPS_S.find((step) => step >= STANDARD_BOX_S && step <= 1 && fits(step));
    const whole = boxS && lengthS < LONGEST_EVENT_SHOWN_S;
    this.#setSpeed(whole ? boxS : STANDARD_BOX_S);
    this.centreOn(whole ? startS + lengthS / 2 : startS + this.paper.seconds / 4);
    this.paper.surface.canvas.scrollIntoView({ block: "nearest" });
  }

  /** Loads the paper's stretch and some to either side, so that a drag has something to show. */
  load = coalesce(async () => {
    const { startS, seconds } = this.paper;
    const query = { start_s: startS - seconds / 2, waves: Number(byId("waves").checked), ...this.paper.query(2 * seconds) };
    const stretch = await this.attempt(() => get("stretch", query));
    if (stretch) this.paper.show(stretch);
  });

  get #boxes() {
    return Math.max(this.paper.surface.width, 1) / (5 * this.paper.pxPerMm);
  }

  get #wholeBoxS() {
    return Math.max(this.durationS / this.#boxes, BOX_STEPS_S[0] / 10);
  }

  #setSpeed(boxS) {
    this.paper.settings.boxS = boxS;
    this.paper.boxS = this.paper.settings.boxS;
  }

  #offerSpeeds() {
    const steps = BOX_STEPS_S.filter((boxS) => boxS < this.#wholeBoxS || boxS <= STANDARD_BOX_S);
    this.paper.settings.offerSpeeds(steps, this.#wholeBoxS);
    this.paper.boxS = this.paper.settings.boxS;
  }

  #fit() {
    this.#offerSpeeds();
    this.moveTo(this.paper.startS);
  }

  #listen() {
    const showWhole = () => this.zoom(this.#wholeBoxS);
    const field = byId("goto");
    byId("zoom-in").onclick = () => this.paper.zoom(1);
    byId("zoom-out").onclick = () => this.paper.zoom(-1);
    byId("zoom-all").onclick = showWhole;
    field.onfocus = () => field.select();
    field.oninput = () => checkTime(field);
    byId("goto-form").onsubmit = (event) => {
      event.preventDefault();
      const startS = parseElapsed(field.value);
      if (this.paper.seconds >= this.durationS * 0.999) this.#setSpeed(STANDARD_BOX_S);
      this.paper.surface.canvas.focus();
      this.moveTo(startS);
    };
    byId("waves").onchange = this.load;
    onKeys({ w: () => byId("waves").click() });
    onKeys({ 0: showWhole, Home: () => this.moveTo(0), End: () => this.moveTo(this.durationS) });
  }
}
