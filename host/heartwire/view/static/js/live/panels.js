// The words and numbers around the live trace.

import { byId, setFacts, setNotice, setReading, setText } from "../dom.js";
import { NONE, elapsed, hrvFacts, quantity } from "../format.js";
import { showTrouble } from "./alarm.js";

const HRV_WINDOW_S = 300;
const RECORDER_GONE =
  "The recorder has stopped, so this is the last signal it sent. Its terminal says why, and where the recording is.";

/** What the page as a whole is doing: [state, tone, banner]. */
function describeState({ update, lost, paused, stopping }) {
  if (stopping) return ["Saving", "mark"];
  if (lost) return ["Stopped", "idle", RECORDER_GONE];
  if (!update) return ["Connecting", "idle"];
  if (!update.feed) return ["Waiting", "warn"];
  if (!update.feed.link.connected) return ["No signal", "bad", update.message || "The board has stopped sending."];
  return paused ? ["Paused, still recording", "mark"] : ["Live", "good"];
}

function paperNotice({ update, lost, paused }) {
  if (lost || paused || !update) return [];
  if (!update.feed) return [update.message || "Waiting for the board", "idle"];
  const { status } = update.feed;
  return status.tone === "bad" ? [status.words, status.tone] : [];
}

/** What the last beats were like, if any was not normal. */
function describeRhythm({ beat_classes: classes = "", af_like: afLike } = {}) {
  const count = (label) => classes.split(label).length - 1;
  const unusual = ["V", "S", "Q"].filter(count).map((label) => `${count(label)} ${label}`);
  const beats = unusual.length ? `Of the last ${classes.length} beats: ${unusual.join(", ")}.` : "";
  return afLike ? `AF-like rhythm, irregular as in atrial fibrillation. ${beats}` : beats;
}

function hrvBasis(hrv, headS) {
  if (!hrv) return "";
  if (hrv.rmssd_ms === null && hrv.sdnn_ms === null) return hrv.caveat ? "" : "Needs more clear beats.";
  return `From ${hrv.intervals} intervals ${headS < HRV_WINDOW_S ? "so far" : "of the last 5 min"}.`;
}

function linkFacts({ link, rate_hz: rateHz }, current) {
  return [
    ["Codec", link.codec || NONE],
    ["Sampling", [quantity(rateHz, "Hz"), link.sampler].filter(Boolean).join(", ")],
    ["Bit rate", quantity(current ? link.bits_per_s : null, "bit/s")],
    ["Lost", `${quantity(link.lost_percent, "%", 2)}, ${link.gaps} ${link.gaps === 1 ? "gap" : "gaps"}`],
    ["Restarts", quantity(link.restarts), "Times the board has started afresh during this recording"],
    ["Late ticks", quantity(link.late_ticks), "Samples that the board took later than it should have"],
  ];
}

export function showPanels(page) {
  const [state, tone, banner] = describeState(page);
  setText(byId("state"), state, tone);
  setNotice(byId("banner"), banner, tone);
  setNotice(byId("paper-notice"), ...paperNotice(page));

  const feed = page.update?.feed;
  const status = page.lost ? { words: "Not recording", tone: "idle" } : feed?.status;
  setText(byId("title"), feed?.name ?? "Live view");
  const file = page.update?.kept ? page.update.file : page.update?.file && "demo, not kept";
  setText(byId("file"), file ?? "");
  showTrouble(page.stopping ? "" : page.lost ? "Stopped" : page.update?.trouble, file);
  byId("stop").hidden = !(page.update?.can_stop && feed) || page.lost || page.stopping;
  setReading(byId("heart-rate"), status?.heart_rate_bpm);
  setText(byId("quality"), status?.words ?? "Waiting for a signal", status?.tone ?? "idle");
  setText(byId("advice"), status?.advice ?? "");
  setText(byId("rhythm"), describeRhythm(status), status?.af_like ? "warn" : "idle");
  setFacts(byId("hrv"), hrvFacts(status?.hrv));
  setText(byId("hrv-caveat"), status?.hrv?.caveat ?? "", status?.hrv?.rmssd_ms ? "warn" : "idle");
  setText(byId("hrv-basis"), hrvBasis(status?.hrv, feed?.head_s));
  byId("pause").disabled = byId("mark").disabled = page.lost || !feed;
  byId("paper").classList.toggle("stale", !page.paused && (page.lost || feed?.link.connected === false));
  if (!feed) return;
  setText(byId("clock"), elapsed(feed.head_s));
  setFacts(byId("link"), linkFacts(feed, !page.lost && feed.link.connected));
  setText(byId("link-message"), feed.link.message ? `Board: ${feed.link.message}` : "");
}
