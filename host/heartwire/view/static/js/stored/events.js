// The lists of episodes, ectopic beats, marks, gaps, poor signal and unsure beats, to jump to.

import { get } from "../api.js";
import { byId, element, eventRow, onKeys, setText } from "../dom.js";
import { duration, elapsed } from "../format.js";

const GROUPS = {
  finding: { title: "Episodes", tone: "bad", empty: "No episodes were found." },
  beat: { title: "Beats", tone: "mark", empty: "No beat of class S or V was found." },
  mark: { title: "Marks", tone: "mark", empty: "The recording has no marks." },
  gap: { title: "Gaps", tone: "idle", empty: "The recording has no gaps." },
  quality: { title: "Quality", tone: "warn", empty: "No stretch of poor signal was found." },
  unsure: { title: "Unsure", tone: "warn", empty: "No beat is left to check." },
};

export class Events {
  #list = byId("events");
  #kind = null;
  #chosen = false;
  #counts = {};
  #analysis = null;
  /** The row last jumped to; halfway between two, if a correction has taken it away. */
  #current = -1;
  #currentS = null;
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
    this.offerQueue(false);
    onKeys({ n: () => this.#step(1), p: () => this.#step(-1) });
  }

  /** The queue of unsure beats is listed only while the user is correcting. */
  offerQueue(offered) {
    this.buttons.unsure.hidden = !offered;
    if (!offered && this.#kind === "unsure") this.#open("finding");
  }

  /** `counts` says how many events there are of each kind; only marks and gaps are known before the analysis. */
  setCounts(counts, analysis = null) {
    [this.#counts, this.#analysis] = [counts, analysis];
    for (const [kind, { title }] of Object.entries(GROUPS)) {
      setText(this.buttons[kind], counts[kind] && kind !== "unsure" ? `${title} ${counts[kind]}` : title);
    }
    const kind = this.#chosen ? this.#kind : Object.keys(GROUPS).find((name) => counts[name] && name !== "unsure");
    this.#open(kind ?? "finding");
  }

  #open(kind) {
    const same = kind === this.#kind;
    this.#kind = kind;
    for (const [name, button] of Object.entries(this.buttons)) button.ariaPressed = String(name === kind);
    setText(byId("no-events"), this.#counts[kind] ? "" : this.#whyEmpty(kind));
    if (same) return this.#reload();
    this.#current = -1;
    this.#list.replaceChildren();
    this.#loadMore();
  }

  /** After a correction the list keeps its place, though the row that was current may have gone. */
  async #reload() {
    const request = ++this.#request;
    const events = [];
    do {
      const more = await this.attempt(() => get("events", { kind: this.#kind, skip: events.length }));
      if (!more || request !== this.#request) return;
      if (!more.length) break;
      events.push(...more);
    } while (events.length < this.#list.children.length);
    const kept = events.findIndex((event) => event.start_s === this.#currentS);
    if (this.#current >= 0) this.#current = kept >= 0 ? kept : Math.ceil(this.#current) - 0.5;
    this.#list.replaceChildren(...events.map((event, position) => this.#row(event, position)));
    this.#markCurrent();
  }

  #markCurrent() {
    for (const [at, row] of [...this.#list.children].entries()) row.firstChild.ariaCurrent = String(at === this.#current);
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
      [this.#current, this.#currentS, this.#chosen] = [position, event.start_s, true];
      this.#markCurrent();
      this.onJump(event);
    };
    const aside = event.stop_s > event.start_s ? duration(event.stop_s - event.start_s) : "";
    return eventRow({ when: elapsed(event.start_s, 1), text: event.label, aside, tone: GROUPS[this.#kind].tone, onclick });
  }

  async #step(direction) {
    const position = Math.max(direction > 0 ? Math.floor(this.#current) + 1 : Math.ceil(this.#current) - 1, 0);
    if (position >= this.#list.children.length) await this.#loadMore();
    const row = this.#list.children[position];
    if (!row) return;
    this.#list.scrollTop += row.getBoundingClientRect().top - this.#list.getBoundingClientRect().top - row.offsetHeight;
    row.firstChild.click();
  }
}
