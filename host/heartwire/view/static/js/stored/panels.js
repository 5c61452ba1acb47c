// The words and numbers around a stored recording.

import { Refusal } from "../api.js";
import { byId, element, setFacts, setReading, setText } from "../dom.js";
import { NONE, elapsed, hrvFacts, quantity } from "../format.js";

function showWarnings(warnings) {
  byId("warnings").replaceChildren(...warnings.map((warning) => element("li", {}, warning)));
}

export function showRecording(recording) {
  const title = [recording.name, recording.channel].filter(Boolean).join(" · ") || "Recording";
  document.title = `${title} – Heartwire`;
  setText(byId("title"), title);
  const facts = [
    ["Started", recording.started],
    ["Length", elapsed(recording.duration_s, recording.duration_s < 60 ? 1 : 0)],
    ["Sample rate", `${Number(recording.rate_hz.toFixed(2))} Hz`],
    ["Codec", recording.codec],
  ];
  setFacts(byId("details"), facts.filter(([, value]) => value));
  setFacts(byId("hrv"), hrvFacts(null));
  showWarnings(recording.warnings);
}

export function showAnalysis(analysis) {
  const { usable_percent: usable, min_heart_rate_bpm: least, max_heart_rate_bpm: most } = analysis;
  const tone = usable >= 90 ? "good" : usable >= 50 ? "warn" : "bad";
  setReading(byId("heart-rate"), analysis.heart_rate_bpm);
  setText(byId("quality"), `${Math.floor(usable)} % usable signal`, tone);
  setFacts(byId("rhythm"), [
    ["Range", most === null ? NONE : `${quantity(least)} to ${quantity(most, "bpm")}`],
    ["Beats", quantity(analysis.beats)],
    ["Early or unusual", quantity(analysis.ectopic_beats)],
  ]);
  setFacts(byId("hrv"), hrvFacts(analysis.hrv));
  showWarnings(analysis.warnings);
}

export function showNoAnalysis(error) {
  const cause = error instanceof Refusal ? error.message : "The viewer stopped before the analysis was done.";
  setText(byId("quality"), "Not analysed", "warn");
  byId("warnings").append(element("li", {}, cause));
}
