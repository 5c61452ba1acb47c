// Which value sits at the middle of the paper, and how many units a millimetre stands for.

import { niceStep } from "../format.js";

const GLIDE_S = 0.35;

export class Vertical {
  centre = 0;
  unitsPerMm = 0.1;
  #goal = null;

  /** Forgets the last signal, so that the next one is placed at once. */
  reset() {
    this.#goal = null;
  }

  /** Aims at `levels`. With no `mmPerUnit`, the gain is `timesFit` the one that fits. Small changes move nothing. */
  aim(levels, heightMm, { mmPerUnit, timesFit }, mayEnlarge) {
    if (mmPerUnit) this.unitsPerMm = 1 / mmPerUnit;
    if (!levels) return;
    const reach = levels.top - levels.bottom;
    const filled = reach / this.unitsPerMm / heightMm / timesFit;
    if (!mmPerUnit && reach > 0 && (this.#goal === null || filled > 0.9 || (filled < 0.25 && mayEnlarge))) {
      this.unitsPerMm = niceStep(reach / heightMm / 0.8) / timesFit;
    }
    const shown = this.unitsPerMm * heightMm;
    const goal = reach < shown ? (levels.top + levels.bottom) / 2 : levels.baseline;
    const off = this.#goal === null ? Infinity : Math.abs(goal - this.#goal);
    if (off > shown) this.centre = goal;
    if (off > shown * 0.1) this.#goal = goal;
  }

  /** Moves the centre toward its goal. True while there is still some way to go. */
  glide(seconds) {
    const rest = (this.#goal ?? this.centre) - this.centre;
    this.centre += rest * Math.min(1, seconds / GLIDE_S);
    return Math.abs(rest) > this.unitsPerMm / 20;
  }
}
