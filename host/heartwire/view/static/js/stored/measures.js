// The figures of an analysis in words, the same for the whole recording, a selection and a phase.

import { NONE, duration, elapsed, hrvFacts, quantity } from "../format.js";

export const CLASS_WORDS = { N: "normal", S: "supraventricular", V: "ventricular", Q: "paced or unsure" };

/** Each function here gives [label, value, meaning] rows. */
export function rhythmFacts(measures, hasEcg) {
  const { min_heart_rate_bpm: least, max_heart_rate_bpm: most, class_counts: counts } = measures;
  const classes = [
    ["Supraventricular", quantity(counts.S), "Class S: early beats of the normal shape"],
    ["Ventricular", quantity(counts.V), "Class V: beats of another shape, mostly wide and early"],
    ["Paced or unsure", quantity(counts.Q), "Class Q"],
  ];
  return [
    ["Range", most === null ? NONE : `${quantity(least)} to ${quantity(most, "bpm")}`],
    ["Beats", quantity(measures.beats)],
    ...(hasEcg ? classes : [["Premature", quantity(measures.ectopic_beats), "Only an ECG can show their kind"]]),
    ["AF-like", share(measures.af_percent), "Share of the usable time with a rhythm like atrial fibrillation's"],
  ];
}

const share = (percent) => (percent > 0 && percent < 1 ? "under 1 %" : quantity(percent, "%"));

export const intervalFacts = (waves) => [
  ["PR", quantity(waves?.pr_ms, "ms"), "Median time from the start of the P wave to the start of the QRS"],
  ["QRS", quantity(waves?.qrs_ms, "ms"), "Median width of the QRS"],
  ["QT", quantity(waves?.qt_ms, "ms"), "Median time from the start of the QRS to the end of the T wave"],
  ["QTc", quantity(waves?.qtc_ms, "ms"), `QT corrected for the heart rate, by ${waves?.qtc_formula ?? "Fridericia"}'s formula`],
];

const moreHrvFacts = (hrv) => [
  ["Mean NN", quantity(hrv.mean_nn_ms, "ms"), "Mean interval between normal beats"],
  ["SDANN", quantity(hrv.sdann_ms, "ms")],
  ["SDNN index", quantity(hrv.sdnn_index_ms, "ms")],
  ["Triangular index", quantity(hrv.triangular_index, "", 1)],
  ["TINN", quantity(hrv.tinn_ms, "ms")],
  ["Stress index", quantity(hrv.stress_index, "", 1), "Baevsky's"],
  ["SD1", quantity(hrv.sd1_ms, "ms")],
  ["SD2", quantity(hrv.sd2_ms, "ms")],
  ["VLF", quantity(hrv.vlf_ms2, "ms²")],
  ["LF", quantity(hrv.lf_ms2, "ms²")],
  ["HF", quantity(hrv.hf_ms2, "ms²")],
  ["Total power", quantity(hrv.total_power_ms2, "ms²")],
  ["LF, normalised", quantity(hrv.lf_nu, "", 1)],
  ["HF, normalised", quantity(hrv.hf_nu, "", 1)],
  ["DFA α1", quantity(hrv.dfa_alpha1, "", 2)],
  ["DFA α2", quantity(hrv.dfa_alpha2, "", 2)],
  ["Sample entropy", quantity(hrv.sample_entropy, "", 2)],
];

export const footnote = ({ caveat, rmssd_ms: rmssdMs, sdnn_ms: sdnnMs }) => caveat && ((rmssdMs ?? sdnnMs) === null ? caveat : `* ${caveat}`);

/** For a part of the recording. A star on a variability figure points to its caveat. */
export function partFacts(measures, hasEcg, all = false) {
  const { hrv } = measures;
  const starred = ([label, value, meaning]) => [label, hrv.caveat && value !== NONE ? `${value}*` : value, meaning];
  const few = [["Beats", quantity(measures.beats)], ["Ectopic", quantity(measures.ectopic_beats), "Beats of class S or V"]];
  return [
    ...(all ? [["Starts", elapsed(measures.start_s)]] : []),
    ["Length", measures.duration_s < 60 ? duration(measures.duration_s) : elapsed(measures.duration_s)],
    ["Usable", `${Math.floor(measures.usable_percent)} %`],
    ["Heart rate", quantity(measures.heart_rate_bpm, "bpm")],
    ...(all ? rhythmFacts(measures, hasEcg) : few),
    ...[...hrvFacts(hrv), ...(all ? moreHrvFacts(hrv) : [])].map(starred),
    ...(hasEcg ? intervalFacts(measures.waves) : []),
  ];
}
