// The live page.

import { coalesce, get, nextFrame, sleep } from "../api.js";
import { Surface } from "../canvas.js";
import { byId, setText } from "../dom.js";
import { describeTrend, drawTrend, drawTrendAxis, trendFrame } from "../trend.js";
import { connect } from "./connection.js";
import { Marks } from "./marks.js";
import { Nodes } from "./nodes.js";
import { showPanels } from "./panels.js";
import { offerStop } from "./stopping.js";
import { Tape } from "./tape.js";

const OVERVIEW_EVERY_MS = 500;
const LEAST_TREND_S = 60;

const page = { update: null, lost: false, paused: false, stopping: false };
let wantedName = "";
let trend = { times_s: [], bpm: [] };

const tape = new Tape(() => showPanels(Object.assign(page, { paused: tape.paused })));
const nodes = new Nodes((name) => (wantedName = name));
const trendSurface = new Surface(byId("trend"), showTrend);
const marks = new Marks({
  here: () => page.update?.feed && { feed: page.update.feed.name, time_s: tape.momentS },
  onJump: (timeS) => tape.lookAt(timeS - tape.paper.seconds / 2),
  onAdded: () => {
    tape.load();
    loadOverview();
  },
});

offerStop(page, () => showPanels(page));

function showTrend() {
  const startS = trend.times_s[0] > LEAST_TREND_S ? trend.times_s[0] : 0;
  const frame = trendFrame(trendSurface, startS, Math.max(page.update?.feed?.head_s ?? 0, startS + LEAST_TREND_S));
  const pen = trendSurface.begin();
  drawTrendAxis(pen, frame);
  drawTrend(pen, frame, trend);
  setText(byId("trend-range"), describeTrend(trend) || "begins with the first clear beats");
}

const loadOverview = coalesce(async () => {
  const name = page.update?.feed?.name;
  if (page.lost || name === undefined) return;
  // A failure here also ends the socket, which is what tells the user.
  const overview = await get("overview", { feed: name }).catch(() => null);
  if (!overview || page.lost) return;
  trend = overview.trend;
  showTrend();
  marks.show([...overview.marks, ...overview.episodes].sort((a, b) => a.start_s - b.start_s));
  nodes.show(overview.nodes, name);
});

connect({
  request: () => ({ feed: wantedName, seen_s: page.update?.feed?.head_s ?? -1, ...tape.query() }),
  onUpdate: (update, hasTrace) => {
    Object.assign(page, { update, lost: false });
    if (update.feed && hasTrace) tape.update(update.feed);
    showPanels(page);
  },
  onLost: () => {
    showPanels(Object.assign(page, { lost: true }));
    nodes.stop();
  },
});

for (;;) {
  await Promise.all([loadOverview(), sleep(OVERVIEW_EVERY_MS)]);
  await nextFrame();
}
