// The words and numbers around a stored recording.

import { Refusal } from "../api.js";
import { byId, element, setFacts, setReading, setText } from "../dom.js";
import { duration, elapsed, hrvFacts } from "../format.js";
import { intervalFacts, rhythmFacts } from "./measures.js";

const NO_ECG = "This file holds only the times between beats. A trace, beat shapes, PR, QRS and QT need the ECG.";

function showWarnings(warnings) {
  byId("warnings").replaceChildren(...warnings.map((warning) => element("li", {}, warning)));
  byId("notes-card").hidden = !warnings.length;
}

export function showRecording(recording) {
  const title = [recording.name, recording.channel].filter(Boolean).join(" · ") || "Recording";
  document.title = `${title} – Heartwire`;
  setText(byId("title"), title);
  const facts = [
    ["Started", recording.started ?? recording.start_clock],
    ["Length", (recording.duration_s < 60 ? duration : elapsed)(recording.duration_s)],
    ["Sampling", recording.has_ecg && `${Number(recording.rate_hz.toFixed(2))} Hz`],
    ["Codec", recording.codec],
  ];
  setFacts(byId("details"), facts.filter(([, value]) => value));
  setFacts(byId("hrv"), hrvFacts(null));
  setFacts(byId("intervals"), recording.has_ecg ? intervalFacts(null) : []);
  setText(byId("no-intervals"), recording.has_ecg ? "" : NO_ECG);
  setText(byId("trace-title"), recording.has_ecg ? "ECG" : "RR intervals");
  document.body.classList.toggle("no-ecg", !recording.has_ecg);
  showWarnings(recording.warnings);
}

/** The date and time of day at `timeS`, in the recording's own time zone, if it has a start time. */
export function showClock({ started, start_clock: clock, drift_ppm: driftPpm }, timeS) {
  if (!started && !clock) return;
  const startMs = Date.parse(`${started ? started.slice(0, 19).replace(" ", "T") : `2000-01-01T${clock}`}Z`);
  const moment = new Date(startMs + (1000 * timeS) / (1 + driftPpm / 1e6)).toJSON() ?? "";
  byId("clock").replaceChildren(element("span", { className: "date" }, started ? `${moment.slice(0, 10)} ` : ""), moment.slice(11, 19));
  byId("clock").title = "When the left edge of the paper was recorded";
}

/** `onJump(event)` shows an episode on the paper. */
export function showAnalysis(analysis, { has_ecg: hasEcg }, onJump) {
  const { usable_percent: usable, class_counts: counts, alerts } = analysis;
  const tone = usable >= 90 ? "good" : usable >= 50 ? "warn" : "bad";
  setReading(byId("heart-rate"), analysis.heart_rate_bpm);
  setText(byId("quality"), `${Math.floor(usable)} % usable${hasEcg ? " signal" : ""}`, tone);
  setFacts(byId("rhythm"), rhythmFacts(analysis, hasEcg).filter(([label]) => counts.Q || label !== "Paced or unsure"));
  setFacts(byId("hrv"), hrvFacts(analysis.hrv));
  setText(byId("hrv-caveat"), analysis.hrv.caveat ?? "");
  setFacts(byId("intervals"), hasEcg ? intervalFacts(analysis.waves) : []);
  const alert = (episode) => {
    const words = `At ${elapsed(episode.start_s)}: ${episode.label}. Look at the trace.`;
    return element("li", {}, element("button", { type: "button", className: "banner", onclick: () => onJump(episode) }, words));
  };
  byId("alerts").replaceChildren(...alerts.map(alert));
  byId("alerts").hidden = !alerts.length;
  showWarnings(analysis.warnings);
}

export function showNoAnalysis(error) {
  const cause = error instanceof Refusal ? error.message : "The viewer stopped before the analysis was done.";
  setText(byId("quality"), "Not analysed", "warn");
  showWarnings([...[...byId("warnings").children].map((item) => item.textContent), cause]);
}
