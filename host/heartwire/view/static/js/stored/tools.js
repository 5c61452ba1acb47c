// The two tools of the stored page. At most one is in hand, and with none the page only shows.

import { byId, onKeys } from "../dom.js";
import { Corrector } from "./corrector.js";
import { Edits } from "./edits.js";
import { Selector } from "./selector.js";

export class Tools {
  #ready = false;

  /** `onChange()` reloads the figures after a correction. */
  constructor({ recording, browser, navigator, events, onChange }) {
    Object.assign(this, { browser, navigator, events });
    this.edits = new Edits({
      hasSecret: recording.has_secret,
      onChange,
      onUndone: (timeS) => (this.corrector.active ? this.corrector.choose(timeS) : browser.reveal(timeS)),
    });
    const shared = { browser, edits: this.edits, hasEcg: recording.has_ecg };
    this.corrector = new Corrector({ ...shared, onWanted: () => this.take(this.corrector) });
    this.selector = new Selector({
      ...shared,
      onSelect: (edgesS) => navigator.showSelection(edgesS),
      onWanted: () => this.take(this.selector),
    });
    const toggle = (tool) => () => this.take(tool.active ? null : tool);
    onKeys({
      c: (byId("correct").onclick = toggle(this.corrector)),
      s: (byId("select").onclick = toggle(this.selector)),
      Escape: () => this.take(null),
    });
  }

  take(tool) {
    const { paper } = this.browser;
    if (!this.#ready || tool === paper.tool) return;
    paper.tool?.close();
    tool?.open();
    paper.tool = tool;
    this.navigator.tool = tool === this.selector ? tool : null;
    byId("correct").ariaPressed = String(this.corrector.active);
    byId("select").ariaPressed = String(this.selector.active);
    byId("history").hidden = !tool;
    byId("keys").hidden = this.corrector.active;
    document.body.dataset.tool = this.corrector.active ? "correct" : this.selector.active ? "select" : "";
    this.events.offerQueue(this.corrector.active);
    paper.redraw();
  }

  /** The tools need the analysis, and follow each new one. */
  show(analysis) {
    this.#ready = true;
    byId("correct").disabled = byId("select").disabled = false;
    this.edits.show(analysis);
    this.corrector.showCounts(analysis.counts);
    this.selector.measure();
  }

  /** With a tool in hand, an event that is jumped to is also chosen or selected. */
  pointAt({ kind, start_s: startS, stop_s: stopS }) {
    if (this.corrector.active) this.edits.inTurn(() => this.corrector.choose(startS, kind === "mark" ? "mark" : "beat"));
    else if (this.selector.active && stopS > startS) this.selector.select(startS, stopS);
  }

  select(startS, stopS) {
    this.take(this.selector);
    this.selector.select(startS, stopS);
    this.browser.jumpTo({ start_s: startS, stop_s: stopS });
  }
}
