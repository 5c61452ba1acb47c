// The lists of episodes, unusual beats, marks, gaps and poor signal, to jump to.

import { get } from "../api.js";
import { byId, element, eventRow, onKeys, setText } from "../dom.js";
import { duration, elapsed } from "../format.js";

const GROUPS = {
  episode: { title: "Episodes", tone: "bad", empty: "No episodes were found." },
  beat: { title: "Beats", tone: "mark", empty: "No early or unusual beat was found." },
  mark: { title: "Marks", tone: "mark", empty: "The recording has no marks." },
  gap: { title: "Gaps", tone: "idle", empty: "The recording has no gaps." },
  quality: { title: "Quality", tone: "warn", empty: "No stretch of poor signal was found." },
};

export class Events {
  #list = byId("events");
  #kind = null;
  #chosen = false;
  #counts = {};
  #analysis = null;
  #current = -1;
  #request = 0;

  /** `onJump(event)` shows one; `attempt(job)` runs a request and reports its failure. */
  constructor(onJump, attempt) {
    Object.assign(this, { onJump, attempt, buttons: {} });
    for (const kind of Object.keys(GROUPS)) {
      const onclick = () => {
        this.#chosen = true;
        this.#open(kind);
      };
      byId("groups").append((this.buttons[kind] = element("button", { type: "button", onclick })));
    }
    this.#list.onscroll = () => {
      const { children, scrollHeight, scrollTop, clientHeight } = this.#list;
      if (children.length < this.#counts[this.#kind] && scrollHeight - scrollTop < 3 * clientHeight) this.#loadMore();
    };
    onKeys({ n: () => this.#step(1), p: () => this.#step(-1) });
  }

  /** `counts` says how many events there are of each kind; only marks and gaps are known before the analysis. */
  setCounts(counts, analysis = null) {
    const before = this.#counts[this.#kind];
    [this.#counts, this.#analysis] = [counts, analysis];
    for (const [kind, { title }] of Object.entries(GROUPS)) {
      setText(this.buttons[kind], counts[kind] ? `${title} ${counts[kind]}` : title);
    }
    const kind = this.#chosen ? this.#kind : (Object.keys(GROUPS).find((name) => counts[name]) ?? "episode");
    if (kind !== this.#kind || !before || before !== counts[kind]) this.#open(kind);
  }

  #open(kind) {
    [this.#kind, this.#current] = [kind, -1];
    for (const [name, button] of Object.entries(this.buttons)) button.ariaPressed = String(name === kind);
    setText(byId("no-events"), this.#counts[kind] ? "" : this.#whyEmpty(kind));
    this.#list.replaceChildren();
    this.#loadMore();
  }

  #whyEmpty(kind) {
    if (kind === "mark" || kind === "gap") return GROUPS[kind].empty;
    if (!this.#analysis) return "This needs the analysis.";
    const examined = kind === "quality" || this.#analysis.heart_rate_bpm !== null;
    return examined ? GROUPS[kind].empty : "Without a heart rate, the rhythm could not be examined.";
  }

  async #loadMore() {
    const request = ++this.#request;
    const [kind, skip] = [this.#kind, this.#list.children.length];
    const events = await this.attempt(() => get("events", { kind, skip }));
    if (!events || request !== this.#request) return;
    this.#list.append(...events.map((event, position) => this.#row(event, skip + position)));
  }

  #row(event, position) {
    const onclick = () => {
      [this.#current, this.#chosen] = [position, true];
      for (const [at, row] of [...this.#list.children].entries()) row.firstChild.ariaCurrent = String(at === position);
      this.onJump(event);
    };
    const aside = event.stop_s > event.start_s ? duration(event.stop_s - event.start_s) : "";
    return eventRow({ when: elapsed(event.start_s, 1), text: event.label, aside, tone: GROUPS[event.kind].tone, onclick });
  }

  async #step(direction) {
    const position = Math.max(this.#current + direction, 0);
    if (position >= this.#list.children.length) await this.#loadMore();
    const row = this.#list.children[position];
    if (!row) return;
    this.#list.scrollTop += row.getBoundingClientRect().top - this.#list.getBoundingClientRect().top - row.offsetHeight;
    row.firstChild.click();
  }
}
