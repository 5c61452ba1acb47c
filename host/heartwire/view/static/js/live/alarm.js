// Trouble shows in the tab's title and, if the user asks for it, sounds.

import { byId } from "../dom.js";

const REPEAT_MS = 10000;
const PITCH_HZ = 880;
const BEEP_S = 0.15;

let audio = null;
let soundedMs = -Infinity;

function beep(count) {
  for (let number = 0; number < count; number++) {
    const tone = new OscillatorNode(audio, { frequency: PITCH_HZ });
    tone.connect(new GainNode(audio, { gain: 0.2 })).connect(audio.destination);
    tone.start(audio.currentTime + 2 * number * BEEP_S);
    tone.stop(audio.currentTime + (2 * number + 1) * BEEP_S);
  }
}

// A browser lets a page make sound only after a click, so the switch starts off, and answers with one beep.
byId("sound").onchange = ({ target }) => {
  audio ??= new AudioContext();
  if (target.checked) beep(1);
};

/** `trouble` is a few words, or empty while all is well. */
export function showTrouble(trouble, name) {
  const title = [trouble && `⚠ ${trouble}`, name, "Heartwire"].filter(Boolean).join(" – ");
  if (document.title !== title) document.title = title;
  if (!trouble || !audio || !byId("sound").checked || performance.now() - soundedMs < REPEAT_MS) return;
  soundedMs = performance.now();
  beep(3);
}
