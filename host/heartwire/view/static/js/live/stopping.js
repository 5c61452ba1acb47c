// Stopping the recording from the page, which then turns into the page of the stored recording.

import { get, post, sleep } from "../api.js";
import { byId, setText } from "../dom.js";

const RETRY_MS = 200;

/** `page` is the live page's state; `onChange()` shows it again. */
export function offerStop(page, onChange) {
  byId("stop").onclick = () => {
    const { file, kept } = page.update;
    const fate = kept ? `It is saved as ${file}.` : "It is a demo, so it is kept only until you are done.";
    setText(byId("stop-question"), `Stop the recording? ${fate}`);
    byId("stop-dialog").showModal();
  };
  byId("really-stop").onclick = async () => {
    page.stopping = true;
    onChange();
    const stopped = await post("stop", { feed: page.update.feed.name }).catch(() => false);
    // The stored page's routes take the place of this one's when the file is closed.
    while (stopped && !page.lost) {
      if (await get("recording").catch(() => null)) return location.reload();
      await sleep(RETRY_MS);
    }
    page.stopping = false;
    onChange();
  };
}
