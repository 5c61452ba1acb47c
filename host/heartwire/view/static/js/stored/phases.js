// The phases between marks, or equal windows, side by side.

import { Refusal, coalesce, get } from "../api.js";
import { byId, element, setText } from "../dom.js";
import { NONE, duration } from "../format.js";
import { partFacts } from "./measures.js";

const WINDOWS_S = [10, 30, 60, 120, 300, 600, 1800, 3600, 21600, 86400];
const MOST_WINDOWS = 1500;
const OPEN_UP_TO_MARKS = 12;
const NO_MARKS = "Each mark starts a phase, and this recording has none. Add them with Correct, or divide it by time.";

export class Phases {
  #card = byId("phases-card");
  #by = byId("phases-by");
  #phases = [];
  #marks = 0;

  /** `onSelect(startS, stopS)` shows a phase on the paper. */
  constructor({ duration_s: durationS, has_ecg: hasEcg }, onSelect) {
    Object.assign(this, { hasEcg, onSelect });
    const windowsS = WINDOWS_S.filter((seconds) => seconds < durationS && durationS / seconds <= MOST_WINDOWS);
    this.#by.append(
      element("option", { value: "marks" }, "at the marks"),
      ...windowsS.map((seconds) => element("option", { value: seconds }, `every ${duration(seconds)}`)),
    );
    this.#card.ontoggle = this.#by.onchange = () => this.#load();
    byId("all-measures").onchange = () => this.#draw();
  }

  /** As `--by` takes it. */
  get by() {
    return this.#by.value;
  }

  /** Whether the recording is divided at all. */
  get any() {
    return this.by !== "marks" || this.#marks > 0;
  }

  /** Follows a new analysis. Folded away, the table costs nothing. */
  show({ counts }) {
    if (!this.#marks && counts.mark > 0 && counts.mark <= OPEN_UP_TO_MARKS) this.#card.open = true;
    this.#marks = counts.mark;
    this.#card.hidden = false;
    this.#load();
  }

  #load = coalesce(async () => {
    if (!this.#card.open) return;
    const phases = await get("phases", { by: this.by }).catch((error) => error);
    this.#phases = phases instanceof Error ? [] : phases;
    setText(byId("phases-note"), phases instanceof Refusal ? phases.message : this.any ? "" : NO_MARKS);
    this.#draw();
  });

  #draw() {
    const columns = this.#phases.map((phase) => partFacts(phase, this.hasEcg, byId("all-measures").checked));
    const heading = ({ name, start_s: startS, duration_s: lengthS }) => {
      const onclick = () => this.onSelect(startS, startS + lengthS);
      return element("th", { scope: "col" }, element("button", { type: "button", title: name, onclick }, element("bdi", {}, name)));
    };
    const row = ([label, , title = ""], at) => {
      const values = columns.map((column) => column[at][1]);
      const cells = values.map((value) => element("td", {}, value));
      return element("tr", { hidden: values.every((value) => value === NONE) }, element("th", { scope: "row", title }, label), ...cells);
    };
    byId("phases").replaceChildren(
      element("thead", {}, element("tr", {}, element("td"), ...this.#phases.map(heading))),
      element("tbody", {}, ...(columns[0] ?? []).map(row)),
    );
    const namesOf = new Map();
    for (const { name, hrv } of this.#phases) {
      if (hrv.caveat) namesOf.set(hrv.caveat, [...(namesOf.get(hrv.caveat) ?? []), name]);
    }
    const note = ([caveat, names]) => {
      const which = names.length > 4 ? `${names.length} phases` : names.join(", ");
      return element("li", {}, "* ", element("bdi", {}, which), `: ${caveat}`);
    };
    byId("phases-caveats").replaceChildren(...[...namesOf].map(note));
  }
}
