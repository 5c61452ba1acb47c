// The Select tool: a stretch, its measures, and leaving it out or taking it back.

import { Refusal, coalesce, get } from "../api.js";
import { fillFaintly, theme } from "../canvas.js";
import { byId, checkTime, element, onKeys, setText } from "../dom.js";
import { NONE, clamp, elapsed, parseElapsed } from "../format.js";
import { footnote, partFacts } from "./measures.js";

const EDGE_PX = 8;

export class Selector {
  active = false;
  #edgesS = [0, 0];
  #fields = [byId("select-from"), byId("select-to")];

  /** `onSelect([startS, stopS])` hears of each change, and gets null when the tool is put away. */
  constructor({ browser, edits, hasEcg, onSelect, onWanted }) {
    Object.assign(this, { paper: browser.paper, hasEcg, onSelect });
    const send = (kind) => () => {
      const [startS, stopS] = this.#edgesS;
      if (this.active) edits.inTurn(() => edits.send({ kind, time_s: startS, to_s: stopS }));
    };
    const setEdge = (side) => () => {
      onWanted();
      const [middleS, otherS] = [this.paper.startS + this.paper.seconds / 2, this.#edgesS[1 - side]];
      const crossed = side ? middleS <= otherS : middleS >= otherS;
      if (this.active) this.select(middleS, crossed ? middleS + (side ? -1 : 1) * this.paper.seconds / 4 : otherS);
    };
    onKeys({ x: (byId("exclude").onclick = send("exclude")), r: (byId("restore").onclick = send("restore")) });
    onKeys({ i: setEdge(0), o: setEdge(1) });
    this.#fields.forEach((field, side) => {
      field.onfocus = () => field.select();
      field.oninput = () => checkTime(field);
      field.onchange = () => this.#takeTyped(side);
    });
    byId("select-form").onsubmit = (event) => {
      event.preventDefault();
      browser.reveal(this.#edgesS[0]);
      this.paper.surface.canvas.focus({ preventScroll: true });
    };
  }

  open() {
    this.active = true;
    byId("select-bar").hidden = false;
    const { startS, seconds, endOfDataS } = this.paper;
    const shownS = Math.min(seconds, endOfDataS - startS);
    this.select(startS + 0.1 * shownS, startS + 0.9 * shownS);
  }

  close() {
    this.active = false;
    byId("select-bar").hidden = true;
    this.onSelect(null);
  }

  select(...edgesS) {
    this.#edgesS = edgesS.map((timeS) => clamp(timeS, 0, this.paper.endOfDataS)).sort((a, b) => a - b);
    this.#fields.forEach((field, side) => {
      field.value = elapsed(this.#edgesS[side], 1);
      field.setCustomValidity("");
    });
    this.onSelect(this.#edgesS);
    this.paper.redraw();
    this.measure();
  }

  measure = coalesce(async () => {
    if (!this.active) return;
    const [startS, stopS] = this.#edgesS;
    const measures = await get("measure", { start_s: startS, stop_s: stopS }).catch((error) => error);
    const failed = measures instanceof Error;
    const figure = ([label, value, title = ""]) => element("div", { title }, element("dt", {}, label), element("dd", {}, value));
    byId("selected").replaceChildren(...(failed ? [] : partFacts(measures, this.hasEcg).filter(([, value]) => value !== NONE).map(figure)));
    const caveat = failed ? measures instanceof Refusal && measures.message : footnote(measures.hrv);
    setText(byId("selected-caveat"), caveat || "");
  });

  // The paper calls these two, and the strip of the whole recording calls `grab`.

  /** A drag that starts on an edge moves that edge. Any other makes a new selection. */
  grab(timeS) {
    const side = this.#edgesS.findIndex((edgeS) => Math.abs(edgeS - timeS) * this.paper.pxPerS < EDGE_PX);
    const fromS = side < 0 ? timeS : this.#edgesS[1 - side];
    return { drag: (toS) => this.select(fromS, toS), drop: () => {} };
  }

  draw(pen, view) {
    const [left, right] = this.#edgesS.map((timeS) => clamp(view.x(timeS), -2, view.width + 2));
    fillFaintly(pen, theme.good, 0.12, left, 0, right - left, view.height);
    for (const x of [left, right]) fillFaintly(pen, theme.good, 1, x - 1, 0, 2, view.height);
  }

  /** A start typed past the end, or the reverse, takes the other edge along. */
  #takeTyped(side) {
    const timeS = parseElapsed(this.#fields[side].value);
    if (timeS === null) return;
    const [startS, stopS] = this.#edgesS;
    const otherS = side ? (timeS > startS ? startS : timeS - (stopS - startS)) : timeS < stopS ? stopS : timeS + (stopS - startS);
    this.select(timeS, otherS);
  }
}
