// The live paper: it follows the newest sample or, paused, lets the user look back.

import { coalesce, get } from "../api.js";
import { byId, onKeys, setText } from "../dom.js";
import { clamp } from "../format.js";
import { Paper } from "../paper/paper.js";
import { BOX_STEPS_S } from "../paper/settings.js";
import { Playhead } from "./playhead.js";

const PEN_MARGIN_PX = 16;
const SPARE_S = 1.5;

export class Tape {
  paused = false;
  #feed = null;
  #updatedMs = 0;
  #playhead = new Playhead();

  constructor(onPauseChange) {
    this.onPauseChange = onPauseChange;
    this.paper = new Paper({
      onPan: (seconds) => this.lookAt(this.paper.startS + seconds),
      onZoom: (boxS, x) => this.#zoom(boxS, x),
      onChange: () => this.load(),
    });
    this.paper.settings.offerSpeeds(BOX_STEPS_S.filter((boxS) => boxS >= 0.05 && boxS <= 1));
    byId("pause").onclick = () => this.pause(!this.paused);
    onKeys({ " ": () => this.pause(!this.paused) });
    const follow = (nowMs) => {
      this.#follow(nowMs);
      requestAnimationFrame(follow);
    };
    requestAnimationFrame(follow);
  }

  /** The moment that a mark made now belongs to: the present, even in an outage, or the middle of a paused paper. */
  get momentS() {
    const { startS, seconds, endOfDataS } = this.paper;
    if (this.paused) return clamp(startS + seconds / 2, 0, endOfDataS);
    return this.#feed.now_s + (performance.now() - this.#updatedMs) / 1000;
  }

  query() {
    return this.paper.query(this.paper.seconds + SPARE_S + this.#playhead.greatestLagS);
  }

  update(feed) {
    if (feed.name !== this.#feed?.name) {
      this.#playhead = new Playhead();
      this.paper.show(null);
      this.pause(false);
    }
    [this.#feed, this.#updatedMs] = [feed, performance.now()];
    this.#playhead.arrive(feed.head_s, this.#updatedMs, feed.link.frame_s);
    this.paper.setSignal(feed);
    this.paper.settings.suggestNotch(feed.status.hum_hz);
    if (this.paused) return;
    this.#move(performance.now());
    this.paper.show(feed.stretch);
  }

  pause(paused) {
    this.paused = paused;
    setText(byId("pause"), paused ? "Resume" : "Pause");
    byId("pause").classList.toggle("primary", paused);
    this.onPauseChange();
    this.load();
  }

  /** Pauses, with the paper starting at `startS` or as near it as the recorder still holds. */
  lookAt(startS) {
    if (!this.#feed) return;
    const { held_from_s: oldestS, head_s: newestS } = this.#feed;
    const latestS = this.#startFor(newestS);
    this.paper.startS = clamp(startS, Math.min(oldestS, latestS, this.paper.startS), latestS);
    this.paper.endOfDataS = newestS;
    this.pause(true);
    this.paper.redraw();
  }

  #startFor(newestS) {
    return newestS + PEN_MARGIN_PX / this.paper.pxPerS - this.paper.seconds;
  }

  #move(nowMs) {
    const before = this.paper.startS;
    this.paper.endOfDataS = this.#playhead.at(nowMs);
    this.paper.startS = this.#startFor(this.paper.endOfDataS);
    return this.paper.startS !== before;
  }

  #follow(nowMs) {
    if (!this.paused && this.#move(performance.now())) this.paper.draw(nowMs);
  }

  #zoom(boxS, x = this.paper.surface.width / 2) {
    const anchorS = this.paper.startS + x / this.paper.pxPerS;
    this.paper.boxS = this.paper.settings.boxS = boxS;
    if (this.paused) this.lookAt(anchorS - x / this.paper.pxPerS);
  }

  /** Paused, the paper fetches its own stretch; otherwise each update brings one. */
  load = coalesce(async () => {
    if (!this.paused || !this.#feed) return;
    const { startS, seconds } = this.paper;
    const query = { feed: this.#feed.name, start_s: startS - seconds / 4, ...this.paper.query(1.5 * seconds) };
    // If the recorder has gone, the banner says so, and the paper keeps what it has.
    const stretch = await get("stretch", query).catch(() => null);
    if (stretch && this.paused) this.paper.show(stretch);
  });
}
