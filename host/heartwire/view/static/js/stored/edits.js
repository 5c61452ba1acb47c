// Sending corrections one at a time, undoing them, and saying what became of each.

import { Refusal, post } from "../api.js";
import { byId, onKeys, setText } from "../dom.js";
import { elapsed, quantity } from "../format.js";

export const NEEDS_SECRET = "For this, open the whole address that Heartwire printed in its terminal.";
const NOT_EDITABLE = "This viewer saves no corrections. Run “heartwire view” on the file, with no option that changes it.";

function describe({ kind, time_s: timeS, to_s: toS, label, beats }) {
  const [at, to] = [elapsed(timeS, 1), elapsed(toS ?? 0, 1)];
  return {
    add: `Added a beat at ${at}`,
    delete: `Deleted the beat at ${at}`,
    move: `Moved the beat at ${at} by ${Math.round(1000 * (toS - timeS))} ms`,
    label: `Labelled ${beats > 1 ? `${quantity(beats)} beats` : `the beat at ${at}`} ${label}`,
    exclude: `Excluded ${at} to ${to}`,
    restore: `Restored ${at} to ${to}`,
    accept: `Took back ${at} to ${to}, with ${quantity(beats)} beats to check`,
    "add-mark": `Added a mark at ${at}`,
    "edit-mark": `Changed the mark at ${to}`,
    "delete-mark": `Deleted the mark at ${at}`,
  }[kind];
}

export class Edits {
  #last = Promise.resolve();
  #obstacle = "";

  /** `onChange()` reloads the figures. `onUndone(timeS)` shows the place of an edit that was undone or redone. */
  constructor({ hasSecret, onChange, onUndone }) {
    Object.assign(this, { hasSecret, onChange });
    const take = (route, word) => () =>
      byId("history").hidden ||
      this.inTurn(async () => {
        const edit = await this.#post(route, {}, `${word}: `);
        await onUndone(edit.time_s);
      });
    const [undo, redo] = [take("undo", "Undone"), take("redo", "Redone")];
    [byId("undo").onclick, byId("redo").onclick] = [undo, redo];
    onKeys({ z: (event) => (event.shiftKey ? redo() : undo()), y: redo }, { withControl: true });
  }

  show({ editable, corrections, corrections_file: file, can_redo: canRedo }) {
    this.#obstacle = !this.hasSecret ? NEEDS_SECRET : editable ? "" : NOT_EDITABLE;
    byId("undo").disabled = !corrections;
    byId("redo").disabled = !canRedo;
    const standing = this.#obstacle || `Saved as you go, in ${file}.`;
    if (!byId("edit-result").textContent) setText(byId("edit-result"), standing, "idle");
  }

  /** Runs `job` after those before it, so that quick keys act on what the earlier ones left. */
  inTurn(job) {
    this.#last = this.#last.then(job).catch((error) => {
      if (!(error instanceof Refusal || error instanceof TypeError)) reportError(error);
      const cause = error instanceof Refusal ? error.message : "The viewer has stopped, so nothing was saved.";
      setText(byId("edit-result"), cause, "bad");
    });
  }

  /** Returns the edit as it was stored. Call it from a job of `inTurn`. */
  send(edit) {
    return this.#post("edit", edit);
  }

  async #post(route, fields, prefix = "") {
    if (this.#obstacle) throw new Refusal(this.#obstacle);
    const edit = await post(route, fields);
    setText(byId("edit-result"), `${prefix}${describe(edit)}.`, "idle");
    this.onChange();
    return edit;
  }
}
