// Times and numbers as text.

export const NONE = "–";

export const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

export function quantity(value, unit = "", digits = 0) {
  if (value === null || value === undefined) return NONE;
  const text = value.toLocaleString("en", { minimumFractionDigits: digits, maximumFractionDigits: digits });
  return unit ? `${text} ${unit}` : text;
}

/** Time from the start, as m:ss or h:mm:ss. */
export function elapsed(seconds, digits = 0) {
  const total = Math.floor(Math.max(seconds, 0) * 10 ** digits + 1e-6) / 10 ** digits;
  const hours = Math.floor(total / 3600);
  const minutes = String(Math.floor(total / 60) % 60);
  const rest = (total % 60).toFixed(digits).padStart(digits ? digits + 3 : 2, "0");
  return hours ? `${hours}:${minutes.padStart(2, "0")}:${rest}` : `${minutes}:${rest}`;
}

/** The reverse of `elapsed`; plain seconds and a decimal comma do too. Null if it is no such time. */
export function parseElapsed(text) {
  const tidy = text.trim().replace(",", ".");
  if (!/^(\d+:){0,2}\d+(\.\d+)?$/.test(tidy)) return null;
  return tidy.split(":").reduce((total, field) => total * 60 + Number(field), 0);
}

export function duration(seconds) {
  const units = [[2 * 86400, 86400, "days"], [3600, 3600, "h"], [60, 60, "min"], [1, 1, "s"]];
  const [, size, name] = units.find(([from]) => seconds >= from) ?? [0, 0.001, "ms"];
  return `${Number((seconds / size).toFixed(name === "ms" ? 0 : 1))} ${name}`;
}

/** The smallest of 1, 2, 5, 10, 20... times a power of ten that reaches `least`. */
export function niceStep(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return Number(([1, 2, 5, 10].find((step) => step * power >= least) * power).toPrecision(1));
}

const CLOCK_STEPS_S = [1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200];

/** Labelled moments from `startS` to `stopS`, on round times at least `leastS` apart. */
export function timeTicks(startS, stopS, leastS) {
  const clockStep = () => CLOCK_STEPS_S.find((step) => step >= leastS) ?? 86400 * niceStep(leastS / 86400);
  const stepS = leastS < 1 ? niceStep(leastS) : clockStep();
  const digits = Math.max(0, Math.ceil(-Math.log10(stepS) - 1e-9));
  const ticks = [];
  for (let n = Math.max(0, Math.floor(startS / stepS)); n * stepS <= stopS; n++) {
    ticks.push({ timeS: n * stepS, label: elapsed(n * stepS, digits) });
  }
  return ticks;
}

export const hrvFacts = (hrv) => [
  ["SDNN", quantity(hrv?.sdnn_ms, "ms"), "Standard deviation of the intervals between normal beats"],
  ["RMSSD", quantity(hrv?.rmssd_ms, "ms"), "Root mean square of the changes from one interval to the next"],
  ["pNN50", quantity(hrv?.pnn50_percent, "%"), "Share of those changes that exceed 50 ms"],
  ["LF/HF", quantity(hrv?.lf_hf, "", 2), "Power of slow (0.04–0.15 Hz) over fast (0.15–0.4 Hz) changes in rate"],
];
