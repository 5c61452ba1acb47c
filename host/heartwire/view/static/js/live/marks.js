// Making marks, and the list of those made. It also has the episodes that may be the heart.

import { Refusal, post } from "../api.js";
import { byId, eventRow, onKeys, setText } from "../dom.js";
import { elapsed } from "../format.js";

export class Marks {
  #field = byId("mark-text");
  /** A mark belongs to the moment the user began the note, not to when the typing ends. */
  #begun = null;
  #listed = "";
  #byKey = false;

  /** `here()` gives {feed, time_s}, or null while there is no signal. */
  constructor({ here, onAdded, onJump }) {
    Object.assign(this, { here, onAdded, onJump });
    this.#field.oninput = () => (this.#begun = this.#field.value ? (this.#begun ?? here()) : null);
    this.#field.onblur = () => {
      this.#byKey = false;
      if (!this.#field.value) this.#begun = null;
    };
    this.#field.addEventListener("keydown", (event) => event.key === "Escape" && this.#field.blur());
    byId("mark-form").onsubmit = (event) => {
      event.preventDefault();
      this.#add();
    };
    onKeys({
      m: () => {
        this.#begun ??= here();
        this.#byKey = true;
        this.#field.focus({ preventScroll: true });
      },
    });
  }

  show(marks) {
    const listed = JSON.stringify(marks);
    if (listed === this.#listed) return;
    this.#listed = listed;
    const row = ({ kind, start_s: timeS, label: text }) =>
      eventRow({ when: elapsed(timeS, 1), text, tone: kind === "mark" ? "mark" : "bad", onclick: () => this.onJump(timeS) });
    byId("marks").replaceChildren(...marks.map(row).reverse());
  }

  async #add() {
    const [place, text] = [this.#begun ?? this.here(), this.#field.value];
    this.#field.value = "";
    this.#begun = null;
    if (this.#byKey) this.#field.blur(); // begun with a key, so the other keys should work again
    try {
      if (!place) throw new Refusal("There is no signal to mark yet.");
      await post("marks", { ...place, text });
      setText(byId("mark-result"), `Marked at ${elapsed(place.time_s, 1)}.`, "idle");
      this.onAdded();
    } catch (error) {
      this.#field.value ||= text;
      const cause = error instanceof Refusal ? error.message : "The recorder has stopped.";
      setText(byId("mark-result"), `Not saved. ${cause}`, "bad");
    }
  }
}
