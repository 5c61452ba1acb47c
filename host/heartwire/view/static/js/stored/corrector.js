// The Correct tool: choosing a beat, a mark or a bare moment on the paper, and changing it.

import { Refusal, get } from "../api.js";
import { fillFaintly, theme } from "../canvas.js";
import { byId, element, onKeys, setText } from "../dom.js";
import { clamp, elapsed, quantity } from "../format.js";
import { CLASS_WORDS } from "./measures.js";

const REACH_PX = 16;
const LONGEST_REACH_S = 0.12; // so that, zoomed out, there is still room to point between two beats
const SAME_S = 0.002;
const CURSOR_STEP_PX = 8;
const NUDGE_S = { beat: 0.004, mark: 0.1 };

export class Corrector {
  active = false;
  /** {kind, time_s} and more, as the server's `choice` gives it. The kind is beat, mark or moment. */
  #chosen = null;
  #draggedToS = null;
  #skipped = new Set();

  constructor({ browser, edits, hasEcg, onWanted }) {
    Object.assign(this, { browser, paper: browser.paper, edits, hasEcg });
    const act = (job) => () => this.active && edits.inTurn(job);
    const keys = {
      ",": ["previous", () => this.#step(-1)],
      ".": ["next", () => this.#step(1)],
      "<": ["earlier", () => this.#nudge(-1)],
      ">": ["later", () => this.#nudge(1)],
      a: ["add-beat", () => this.#add()],
      u: ["next-unsure", () => this.#nextUnsure()],
      Delete: ["delete", () => this.#delete()],
      Backspace: ["delete", () => this.#delete()],
    };
    for (const [key, [id, job]] of Object.entries(keys)) onKeys({ [key]: (byId(id).onclick = act(job)) });
    Object.entries(CLASS_WORDS).forEach(([label, words], position) => {
      const onclick = act(() => this.#label(label));
      const title = `${words[0].toUpperCase()}${words.slice(1)} (${position + 1})`;
      byId("classes").append(element("button", { type: "button", title, onclick }, label));
      onKeys({ [position + 1]: onclick });
    });
    onKeys({
      j: act(() => this.#slide(-1)),
      l: act(() => this.#slide(1)),
      f: act(() => byId("family").click()),
      m: () => {
        onWanted();
        this.#beginNote();
      },
    });
    byId("note").addEventListener("keydown", (event) => event.key === "Escape" && this.paper.surface.canvas.focus());
    byId("note-form").onsubmit = (event) => {
      event.preventDefault();
      const text = byId("note").value.trim() || "Mark";
      byId("note").value = "";
      this.paper.surface.canvas.focus({ preventScroll: true });
      edits.inTurn(() => this.#saveNote(text));
    };
  }

  open() {
    this.active = true;
    byId("correct-bar").hidden = byId("correct-keys").hidden = false;
    const { startS, seconds, endOfDataS } = this.paper;
    this.#show({ kind: "moment", time_s: (startS + Math.min(startS + seconds, endOfDataS)) / 2 });
  }

  close() {
    this.active = false;
    byId("correct-bar").hidden = byId("correct-keys").hidden = true;
  }

  /** Chooses what is at `timeS`, and brings it onto the paper. */
  async choose(timeS, kind = "", reachS = SAME_S) {
    const inside = clamp(timeS, 0, this.paper.endOfDataS);
    this.#show(await get("choice", { time_s: inside, reach_s: reachS, kind }));
    this.browser.reveal(this.#chosen.time_s);
  }

  showCounts({ unsure }) {
    setText(byId("next-unsure"), unsure ? "Next unsure" : "None unsure");
    byId("next-unsure").disabled = !unsure;
  }

  // The paper calls these three.

  tap(timeS, markS) {
    byId("note").blur();
    const reachS = Math.min(REACH_PX / this.paper.pxPerS, LONGEST_REACH_S);
    this.edits.inTurn(() => (markS === undefined ? this.choose(timeS, "", reachS) : this.choose(markS, "mark")));
  }

  grab(timeS) {
    const chosen = this.#chosen;
    if (chosen.kind === "moment" || Math.abs(timeS - chosen.time_s) * this.paper.pxPerS > REACH_PX) return null;
    const drag = (toS) => {
      this.#draggedToS = toS === null ? null : chosen.time_s + toS - timeS;
      this.paper.redraw();
    };
    const drop = (toS) => {
      drag(null);
      if (toS !== null) this.edits.inTurn(() => this.#move(chosen, chosen.time_s + toS - timeS, true));
    };
    return { drag, drop };
  }

  draw(pen, view) {
    const x = view.x(this.#draggedToS ?? this.#chosen.time_s);
    if (this.#chosen.kind !== "moment") fillFaintly(pen, theme.mark, 0.14, x - REACH_PX, 0, 2 * REACH_PX, view.height);
    fillFaintly(pen, theme.mark, 0.8, x - 0.5, 0, 1, view.height);
  }

  #show(found) {
    // An answer that comes while a note is being typed must not take the field away: its letters would be commands.
    const typing = document.activeElement === byId("note");
    const [before, chosen] = [this.#chosen, typing && found.kind === "beat" ? { kind: "moment", time_s: found.time_s } : found];
    this.#chosen = chosen;
    const at = elapsed(chosen.time_s + 0.005, 2);
    const words = !this.hasEcg && chosen.label === "S" ? "premature" : CLASS_WORDS[chosen.label];
    const beat = `Beat at ${at}: ${words}${chosen.reviewed ? ", checked" : ""}`;
    const moment = `At ${at}. Tap a beat or a mark to change it`;
    setText(byId("chosen"), { beat, mark: `Mark at ${at}`, moment }[chosen.kind]);
    for (const part of byId("correct-bar").querySelectorAll("[data-for]")) part.hidden = !part.dataset.for.includes(chosen.kind);
    for (const button of byId("classes").children) button.ariaPressed = String(button.textContent === chosen.label);
    setText(byId("family-words"), `All ${quantity(chosen.family_beats)} of this shape`);
    byId("family").checked = false;
    byId("family").parentElement.hidden ||= chosen.family_beats < 2;
    setText(byId("save-note"), chosen.kind === "mark" ? "Save" : "Add mark");
    if (!typing && (chosen.kind === "mark" || before?.kind === "mark")) byId("note").value = chosen.text ?? "";
    this.paper.redraw();
  }

  async #step(step) {
    const { time_s: timeS, kind } = this.#chosen;
    const onPaper = timeS >= this.paper.startS && timeS <= this.paper.startS + this.paper.seconds;
    const from = onPaper ? { time_s: timeS, kind } : { time_s: this.paper.startS + this.paper.seconds / 2 };
    this.#show(await get("choice", { ...from, step }));
    this.browser.reveal(this.#chosen.time_s);
  }

  #slide(direction) {
    const stepS = CURSOR_STEP_PX / this.paper.pxPerS;
    return this.choose(this.#chosen.time_s + direction * stepS, "", stepS / 2);
  }

  /** One that was passed over is not offered again until all the others have been. */
  async #nextUnsure() {
    for (let skip = 0; ; ) {
      const queue = await get("events", { kind: "unsure", skip });
      const next = queue.find(({ start_s: timeS }) => !this.#skipped.has(timeS));
      if (next) {
        this.#skipped.add(next.start_s);
        this.browser.jumpTo(next);
        await this.choose(next.start_s, "beat");
        return setText(byId("edit-result"), `${next.label.replace(/\b$/, ".")} Give it its class, or change it.`, "idle");
      }
      if (!queue.length && !this.#skipped.size) return;
      if (!queue.length) this.#skipped.clear();
      skip = queue.length && skip + queue.length;
    }
  }

  #need(...kinds) {
    if (!kinds.includes(this.#chosen.kind)) throw new Refusal(`Choose a ${kinds.join(" or a ")} first.`);
    return this.#chosen;
  }

  async #add() {
    const { time_s: timeS } = await this.edits.send({ kind: "add", time_s: this.#chosen.time_s });
    await this.choose(timeS, "beat");
  }

  async #delete() {
    const { kind, time_s: timeS, text } = this.#need("beat", "mark");
    await this.edits.send(kind === "beat" ? { kind: "delete", time_s: timeS } : { kind: "delete-mark", time_s: timeS, text });
    this.#show({ kind: "moment", time_s: timeS });
  }

  async #label(label) {
    const { time_s: timeS } = this.#need("beat");
    await this.edits.send({ kind: byId("family").checked ? "label-family" : "label", time_s: timeS, label });
    await this.choose(timeS, "beat");
  }

  #nudge(direction) {
    const chosen = this.#need("beat", "mark");
    return this.#move(chosen, chosen.time_s + direction * NUDGE_S[chosen.kind], false);
  }

  /** A beat that is dragged far was on the wrong wave, and settles on the peak where it is dropped. */
  async #move({ kind, time_s: timeS, text }, toS, dragged) {
    const snap = dragged && Math.abs(toS - timeS) > LONGEST_REACH_S;
    const edit = kind === "beat" ? { kind: "move", snap } : { kind: "edit-mark", text, new_text: text };
    await this.choose((await this.edits.send({ ...edit, time_s: timeS, to_s: toS })).to_s, kind);
  }

  #beginNote() {
    if (!this.active) return;
    if (this.#chosen.kind === "beat") this.#show({ kind: "moment", time_s: this.#chosen.time_s });
    byId("note").select();
    byId("note").focus({ preventScroll: true });
  }

  async #saveNote(newText) {
    const { kind, time_s: timeS, text } = this.#chosen;
    const edit = kind === "mark" ? { kind: "edit-mark", text, new_text: newText } : { kind: "add-mark", text: newText };
    await this.edits.send({ ...edit, time_s: timeS }).catch((error) => {
      byId("note").value ||= newText;
      throw error;
    });
    await this.choose(timeS, "mark");
  }
}
