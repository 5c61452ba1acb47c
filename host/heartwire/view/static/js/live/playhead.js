// Turns samples that arrive in bursts into a steady motion, as little behind them as it can be.

// Each burst is played out over this many burst intervals; the excess rides out a late one.
const STRETCH = 1.2;
const REMEMBERED_BURSTS = 16;
const USUAL_INTERVAL_MS = 256;
const LONGEST_INTERVAL_MS = 12000;

export class Playhead {
  #fromS = null;
  #headS = 0;
  #arrivedMs = 0;
  #playMs = 1;
  #intervalsMs = [];
  #frameMs = USUAL_INTERVAL_MS;

  /** The signal now reaches `headS`, in frames of up to `frameS`. */
  arrive(headS, nowMs, frameS) {
    this.#frameMs = Math.max(1000 * frameS, USUAL_INTERVAL_MS);
    if (this.#fromS !== null && headS === this.#headS) return;
    const continues = this.#fromS !== null && headS > this.#headS;
    if (continues) this.#intervalsMs = [...this.#intervalsMs, nowMs - this.#arrivedMs].slice(-REMEMBERED_BURSTS);
    this.#fromS = continues ? this.at(nowMs) : headS;
    [this.#headS, this.#arrivedMs, this.#playMs] = [headS, nowMs, STRETCH * this.#intervalMs()];
  }

  /** The newest moment to show. However far behind it fell, one burst interval brings it back. */
  at(nowMs) {
    if (this.#fromS === null) return 0;
    const played = Math.min(Math.max((nowMs - this.#arrivedMs) / this.#playMs, 0), 1);
    return this.#fromS + (this.#headS - this.#fromS) * played;
  }

  /** How far behind the newest sample the playhead may be, once the next burst has come. */
  get greatestLagS() {
    return (2 * Math.min(Math.max(this.#frameMs, ...this.#intervalsMs), LONGEST_INTERVAL_MS)) / 1000;
  }

  /** The median by time spent, so that frames that come in a bunch count as one burst. Stalls are left out. */
  #intervalMs() {
    const usual = this.#intervalsMs.filter((ms) => ms < LONGEST_INTERVAL_MS).sort((a, b) => a - b).slice(0, -2);
    let half = usual.reduce((sum, ms) => sum + ms, 0) / 2;
    return usual.find((ms) => (half -= ms) <= 0) || this.#frameMs;
  }
}
