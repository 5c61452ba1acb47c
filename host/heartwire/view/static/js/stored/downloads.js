// The Download menu: the report, the tables, and the paper as a picture.

import { Refusal, getFile } from "../api.js";
import { theme } from "../canvas.js";
import { byId, element, setNotice, setText } from "../dom.js";
import { elapsed } from "../format.js";
import { NEEDS_SECRET } from "./edits.js";

const MARGIN_PX = 14;
const LINE_PX = 18;
const KEEP_FILE_MS = 60000;

function save(blob, name) {
  const href = URL.createObjectURL(blob);
  element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), KEEP_FILE_MS);
}

/** The paper as it is shown, without the tool's cursor, under a caption that gives its source and scale. */
function picture(paper) {
  const { canvas, width, height } = paper.surface;
  const scale = canvas.width / width;
  const top = MARGIN_PX + 2 * LINE_PX;
  const size = { width: (width + 2 * MARGIN_PX) * scale, height: (top + height + LINE_PX + MARGIN_PX) * scale };
  const sheet = element("canvas", size);
  const pen = sheet.getContext("2d");
  pen.fillStyle = theme.card;
  pen.fillRect(0, 0, sheet.width, sheet.height);
  paper.draw(performance.now(), { bare: true });
  pen.drawImage(canvas, Math.round(MARGIN_PX * scale), Math.round(top * scale));
  paper.redraw();
  pen.scale(scale, scale);
  Object.assign(pen, { fillStyle: theme.muted, font: `12px ${theme.font}` });
  const source = [byId("title").textContent, byId("clock").textContent].filter(Boolean).join(" · ");
  pen.fillText(source, MARGIN_PX, top - 1.5 * LINE_PX, width);
  pen.fillText(byId("scale").textContent, MARGIN_PX, top - 0.5 * LINE_PX, width);
  pen.fillText("Heartwire is not a medical device.", MARGIN_PX, top + height + LINE_PX, width);
  return new Promise((resolve) => sheet.toBlob(resolve));
}

export function offerDownloads(recording, paper, phases) {
  const [menu, stem] = [byId("downloads"), recording.name.replace(/\.hwr$/i, "") || "recording"];
  const fetched = (name, query = () => ({})) => () => {
    if (!recording.has_secret) throw new Refusal(NEEDS_SECRET);
    return getFile(`download/${name}`, query());
  };
  const inPhases = () => (phases.any ? { by: phases.by } : {});
  const phaseTable = ["Phase table (CSV)", () => "phases.csv", fetched("results.csv", () => ({ by: phases.by }))];
  const offers = [
    ["Report (PDF)", () => "report.pdf", fetched("report.pdf", inPhases)],
    ["Report (web page)", () => "report.html", fetched("report.html", inPhases)],
    ["Results table (CSV)", () => "results.csv", fetched("results.csv")],
    phaseTable,
    ["Beat table (CSV)", () => "beats.csv", fetched("beats.csv")],
    ["This strip (PNG)", () => `${elapsed(paper.startS).replaceAll(":", "-")}.png`, () => picture(paper)],
  ];
  const download = ([, ending, make]) => async () => {
    menu.open = false;
    setNotice(byId("download-error"), null);
    setText(menu.firstElementChild, "Preparing…");
    try {
      save(await make(), `${stem}-${ending()}`);
    } catch (error) {
      const cause = error instanceof Refusal ? error.message : "The viewer has stopped.";
      setNotice(byId("download-error"), `Nothing was downloaded. ${cause}`, "bad");
      byId("download-error").scrollIntoView({ block: "nearest" });
    }
    setText(menu.firstElementChild, "Download");
  };
  byId("download-list").append(...offers.map((offer) => element("button", { type: "button", onclick: download(offer) }, offer[0])));
  byId("phases-download").onclick = download(phaseTable);
  document.addEventListener("pointerdown", (event) => menu.contains(event.target) || (menu.open = false));
  menu.addEventListener("keydown", (event) => event.key === "Escape" && (menu.open = false));
}
