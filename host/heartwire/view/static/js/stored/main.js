// The page for a stored recording. The trace comes first, and the analysis follows.

import { Refusal, get, nextFrame } from "../api.js";
import { byId, setNotice, setText } from "../dom.js";
import { Browser } from "./browser.js";
import { Events } from "./events.js";
import { Navigator } from "./navigator.js";
import { showAnalysis, showClock, showNoAnalysis, showRecording } from "./panels.js";

const VIEWER_GONE = "The viewer has stopped. Run “heartwire view” again to go on.";
const OUTLINE_COLUMNS = 1200;

/** Runs a request. If it fails, the banner says why and the result is null. */
async function attempt(job) {
  try {
    const result = await job();
    setNotice(byId("banner"), null);
    setText(byId("state"), "Stored", "idle");
    return result;
  } catch (error) {
    setNotice(byId("banner"), error instanceof Refusal ? error.message : VIEWER_GONE, "bad");
    if (!(error instanceof Refusal)) setText(byId("state"), "Stopped", "bad");
    return null;
  }
}

/** The server answers null for as long as it is still at work. */
async function whenReady(name) {
  for (;;) {
    const result = await get(name);
    if (result) return result;
  }
}

async function open(recording) {
  showRecording(recording);
  const durationS = Math.max(recording.duration_s, 0.001);
  const navigator = new Navigator(durationS, (timeS) => browser.centreOn(timeS));
  const showPlace = (startS, stopS) => {
    navigator.showWindow(startS, stopS);
    showClock(recording, startS);
  };
  const browser = new Browser(recording, showPlace, attempt);
  const events = new Events((event) => browser.jumpTo(event), attempt);

  async function loadWhole() {
    const whole = await attempt(() => get("stretch", { start_s: 0, seconds: durationS, columns: OUTLINE_COLUMNS }));
    if (whole) navigator.showWhole(whole);
  }

  await browser.moveTo(0);
  await nextFrame();
  events.setCounts(recording.counts);
  await loadWhole();

  const analysis = await whenReady("analysis").catch(showNoAnalysis);
  if (!analysis) return;
  showAnalysis(analysis);
  navigator.showTrend(analysis.trend);
  events.setCounts(analysis.counts, analysis);
  await Promise.all([browser.load(), loadWhole()]);
  browser.paper.settings.suggestNotch(analysis.hum_hz);
}

setNotice(byId("paper-notice"), "Reading the recording", "idle");
const recording = await attempt(() => whenReady("recording"));
setNotice(byId("paper-notice"), null);
if (recording) await open(recording);
