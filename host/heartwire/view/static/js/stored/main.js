// The page for a stored recording. The trace comes first, and the analysis follows.

import { Refusal, coalesce, get, nextFrame, post, sleep } from "../api.js";
import { byId, setNotice, setText } from "../dom.js";
import { Browser } from "./browser.js";
import { offerDownloads } from "./downloads.js";
import { Events } from "./events.js";
import { Navigator } from "./navigator.js";
import { showAnalysis, showClock, showNoAnalysis, showRecording } from "./panels.js";
import { Phases } from "./phases.js";
import { Tools } from "./tools.js";

const VIEWER_GONE = "The viewer has stopped. Run “heartwire view” on the file to go on.";
const OUTLINE_COLUMNS = 1200;
const LOOK_FOR_CHANGES_MS = 2000;

/** Runs a request. If it fails, the banner says why and the result is null. */
async function attempt(job) {
  try {
    const result = await job();
    setNotice(byId("banner"), null);
    setText(byId("state"), "Stored", "idle");
    return result;
  } catch (error) {
    setNotice(byId("banner"), error instanceof Refusal ? error.message : VIEWER_GONE, error instanceof Refusal ? "bad" : "idle");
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
  const jumpTo = (event) => {
    browser.jumpTo(event);
    tools.pointAt(event);
  };
  const events = new Events(jumpTo, attempt);
  const tools = new Tools({ recording, browser, navigator, events, onChange: () => reload() });
  const phases = new Phases(recording, (startS, stopS) => tools.select(startS, stopS));
  offerDownloads(recording, browser.paper, phases);
  byId("close").hidden = !(recording.can_close && recording.has_secret);
  byId("close").onclick = () => attempt(() => post("close", {}));
  let revision = null;

  async function loadWhole() {
    const whole = await attempt(() => get("stretch", { start_s: 0, seconds: durationS, columns: OUTLINE_COLUMNS }));
    if (whole) navigator.showWhole(whole);
  }

  async function show(analysis) {
    revision = analysis.revision;
    showAnalysis(analysis, recording, jumpTo);
    navigator.showTrend(analysis.trend);
    events.setCounts(analysis.counts, analysis);
    tools.show(analysis);
    await Promise.all([browser.load(), loadWhole()]);
    phases.show(analysis);
  }

  const reload = coalesce(async () => {
    const analysis = await attempt(() => whenReady("analysis"));
    if (analysis) await show(analysis);
  });

  await browser.moveTo(0);
  await nextFrame();
  events.setCounts(recording.counts);
  await loadWhole();

  const analysis = await whenReady("analysis").catch(showNoAnalysis);
  if (!analysis) return;
  await show(analysis);
  browser.paper.settings.suggestNotch(analysis.hum_hz);

  // Another tab, or another viewer of the same file, may make corrections too.
  for (;;) {
    await sleep(LOOK_FOR_CHANGES_MS);
    await nextFrame();
    const latest = await attempt(() => get("revision"));
    if (latest !== null && latest !== revision) await reload();
  }
}

setNotice(byId("paper-notice"), "Reading the recording", "idle");
const recording = await attempt(() => whenReady("recording"));
setNotice(byId("paper-notice"), null);
if (recording) await open(recording);
