// The controls under the paper: speed, gain and filters.

import { byId, element } from "../dom.js";
import { clamp, duration } from "../format.js";

const STANDARD_BOX_S = 0.2;
const GAINS_MM_PER_MV = [2.5, 5, 10, 20, 40];
const STANDARD_GAIN = 10;
const TIMES_FIT = [0.5, 1, 2, 4];
const LOWPASS_HZ = 25;

/** Seconds that a large box of 5 mm stands for, from one beat across the paper to weeks. */
export const BOX_STEPS_S = [
  0.01, 0.02, 0.05, 0.1, 0.2, 0.4, 1, 2, 5, 10, 30, 60, 120, 300, 600, 1800, 3600, 7200, 21600, 86400,
];

export const describeSpeed = (boxS) => (boxS <= 1 ? `${Number((5 / boxS).toPrecision(3))} mm/s` : `${duration(boxS)} a box`);

const option = (value, text) => element("option", { value }, text);

export class Settings {
  #speed = byId("speed");
  #gain = byId("gain");
  #notch = byId("notch");
  #notchChosen = false;
  #calibrated = null;

  constructor({ onSpeed, onGain, onFilters }) {
    this.#speed.onchange = () => onSpeed(this.boxS);
    this.#gain.onchange = onGain;
    byId("baseline").onchange = byId("lowpass").onchange = this.onFilters = onFilters;
    this.#notch.onchange = () => {
      this.#notchChosen = true;
      onFilters();
    };
    this.offerGains(false);
  }

  /** Offers the `steps` as speeds and, beyond them, `wholeBoxS`, at which the whole recording fits. */
  offerSpeeds(steps, wholeBoxS = null) {
    const before = this.#speed.selectedOptions[0];
    const whole = wholeBoxS ? [Object.assign(option(wholeBoxS, "Whole"), { id: "whole" })] : [];
    const options = [...steps.map((boxS) => option(boxS, describeSpeed(boxS))), ...whole];
    this.#speed.replaceChildren(...options.sort((a, b) => a.value - b.value));
    this.boxS = before?.id === "whole" ? wholeBoxS : Number(before?.value ?? STANDARD_BOX_S);
  }

  get boxS() {
    return Number(this.#speed.value);
  }

  /** Takes the offered speed nearest to `boxS`. */
  set boxS(boxS) {
    const distances = [...this.#speed.options].map(({ value }) => Math.abs(Math.log(value / boxS)));
    this.#speed.selectedIndex = distances.indexOf(Math.min(...distances));
  }

  /** The offered speed `steps` further in (positive) or out. */
  zoomed(steps) {
    const { options, selectedIndex } = this.#speed;
    return Number(options[clamp(selectedIndex - steps, 0, options.length - 1)].value);
  }

  /** Millimetres a millivolt are on offer only where the signal is known in millivolts. */
  offerGains(calibrated) {
    if (calibrated === this.#calibrated) return;
    this.#calibrated = calibrated;
    const fixed = GAINS_MM_PER_MV.map((gain) => option(gain, `${gain} mm/mV`));
    const fitted = (times) => option(`fit ${times}`, times === 1 ? "Fit" : `Fit × ${times}`);
    this.#gain.replaceChildren(...(calibrated ? [...fixed, fitted(1)] : TIMES_FIT.map(fitted)));
    this.#gain.value = calibrated ? STANDARD_GAIN : "fit 1";
  }

  /** Either `mmPerUnit` or `timesFit`. */
  get gain() {
    const [first, times] = this.#gain.value.split(" ");
    return times ? { timesFit: Number(times) } : { mmPerUnit: Number(first) };
  }

  /** Switches the notch to the hum that the analysis found, unless the user has made a choice. */
  suggestNotch(humHz) {
    if (!humHz || this.#notchChosen || Number(this.#notch.value) === humHz) return;
    this.#notch.value = humHz;
    this.onFilters();
  }

  get filters() {
    return {
      baseline: Number(byId("baseline").checked),
      notch_hz: Number(this.#notch.value),
      lowpass_hz: byId("lowpass").checked ? LOWPASS_HZ : 0,
    };
  }
}
