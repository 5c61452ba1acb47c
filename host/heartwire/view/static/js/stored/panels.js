// The words and numbers around a stored recording.

import { Refusal } from "../api.js";
import { byId, element, setFacts, setReading, setText } from "../dom.js";
import { NONE, duration, elapsed, hrvFacts, quantity } from "../format.js";

function showWarnings(warnings) {
  byId("warnings").replaceChildren(...warnings.map((warning) => element("li", {}, warning)));
  byId("notes-card").hidden = !warnings.length;
}

export function showRecording(recording) {
  const title = [recording.name, recording.channel].filter(Boolean).join(" · ") || "Recording";
  document.title = `${title} – Heartwire`;
  setText(byId("title"), title);
  const facts = [
    ["Started", recording.started],
    ["Length", (recording.duration_s < 60 ? duration : elapsed)(recording.duration_s)],
    ["Sampling", `${Number(recording.rate_hz.toFixed(2))} Hz`],
    ["Codec", recording.codec],
  ];
  setFacts(byId("details"), facts.filter(([, value]) => value));
  setFacts(byId("hrv"), hrvFacts(null));
  showWarnings(recording.warnings);
}

/** The date and time of day at `timeS`, in the recording's own time zone, if it has a start time. */
export function showClock({ started, drift_ppm: driftPpm }, timeS) {
  if (!started) return;
  const startMs = Date.parse(`${started.slice(0, 19).replace(" ", "T")}Z`);
  const moment = new Date(startMs + (1000 * timeS) / (1 + driftPpm / 1e6)).toJSON() ?? "";
  byId("clock").replaceChildren(element("span", { className: "date" }, `${moment.slice(0, 10)} `), moment.slice(11, 19));
  byId("clock").title = "When the left edge of the paper was recorded";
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
  showWarnings([...[...byId("warnings").children].map((item) => item.textContent), cause]);
}
