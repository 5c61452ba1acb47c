// One tile for each node, when there is more than one.

import { unpackTrace } from "../api.js";
import { Surface, theme } from "../canvas.js";
import { byId, element, setText } from "../dom.js";
import { quantity } from "../format.js";
import { drawWaveform, measureLevels } from "../paper/waveform.js";

const CROWD = 16;

class Tile {
  constructor(name, onSelect) {
    const canvas = element("canvas", { ariaHidden: "true" });
    this.rate = element("span", { className: "node-rate" });
    this.state = element("span", { className: "node-state" });
    const label = element("span", { className: "node-name" }, name);
    const properties = { type: "button", className: "node", onclick: () => onSelect(name) };
    this.button = element("button", properties, label, this.rate, canvas, this.state);
    byId("nodes").append(this.button);
    this.surface = new Surface(canvas);
  }

  show({ name, status, trace }, selected) {
    const rate = status.heart_rate_bpm === null ? "" : `${quantity(status.heart_rate_bpm, "bpm")}, `;
    setText(this.rate, quantity(status.heart_rate_bpm));
    setText(this.state, status.words);
    Object.assign(this.button, { title: `${name}: ${rate}${status.words}`, ariaPressed: String(selected) });
    this.button.dataset.tone = status.tone;
    this.#draw(trace && unpackTrace(trace));
  }

  #draw(trace) {
    const pen = this.surface.begin();
    if (!trace) return;
    const [startS, stopS] = [trace.start_s, trace.start_s + trace.low.length * trace.step_s];
    const levels = measureLevels(trace, startS, stopS);
    if (!levels) return;
    const { width, height } = this.surface;
    const x = (timeS) => ((timeS - startS) / (stopS - startS)) * width;
    const y = (value) => 1 + ((height - 2) * (levels.top - value)) / (levels.top - levels.bottom || 1);
    drawWaveform(pen, trace, { startS, stopS, x, y }, theme.trace, 1);
  }
}

export class Nodes {
  #tiles = new Map();

  constructor(onSelect) {
    this.onSelect = onSelect;
  }

  show(nodes, selectedName) {
    byId("nodes-card").hidden = nodes.length < 2;
    byId("nodes").classList.toggle("crowd", nodes.length > CROWD);
    const names = new Set(nodes.map((node) => node.name));
    for (const [name, tile] of this.#tiles) {
      if (!names.has(name) && this.#tiles.delete(name)) tile.button.remove();
    }
    for (const node of nodes) {
      if (!this.#tiles.has(node.name)) this.#tiles.set(node.name, new Tile(node.name, this.onSelect));
      this.#tiles.get(node.name).show(node, node.name === selectedName);
    }
    const troubled = nodes.filter(({ status }) => status.tone === "warn" || status.tone === "bad").length;
    setText(byId("nodes-count"), `${nodes.length} in all${troubled ? `, ${troubled} to check` : ""}`);
  }

  /** With the recorder gone, no tile may go on showing a heart rate. */
  stop() {
    const status = { heart_rate_bpm: null, words: "Stopped", tone: "idle" };
    this.show([...this.#tiles.keys()].map((name) => ({ name, status })));
  }
}
