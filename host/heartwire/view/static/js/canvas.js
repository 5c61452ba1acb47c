// A canvas that keeps pace with its box, the screen's density and the colour scheme.

const COLOURS = [
  "card", "line", "control-line", "muted", "accent", "good", "warn", "mark",
  "paper", "grid-minor", "grid-major", "trace", "gap-fill", "warn-fill", "font",
];
const darkScheme = matchMedia("(prefers-color-scheme: dark)");

export const theme = {};

function readTheme() {
  const style = getComputedStyle(document.documentElement);
  for (const name of COLOURS) theme[name] = style.getPropertyValue(`--${name}`).trim();
}

readTheme();
darkScheme.addEventListener("change", readTheme);

export class Surface {
  /** `onChange` is called when the canvas needs drawing again. */
  constructor(canvas, onChange = () => {}) {
    this.canvas = canvas;
    this.pen = canvas.getContext("2d");
    this.width = canvas.clientWidth;
    this.height = canvas.clientHeight;
    new ResizeObserver(([{ contentRect }]) => {
      ({ width: this.width, height: this.height } = contentRect);
      onChange();
    }).observe(canvas);
    darkScheme.addEventListener("change", onChange);
  }

  /** Clears the canvas and returns a pen that works in CSS pixels. */
  begin() {
    const { canvas, pen } = this;
    const [across, down] = [this.width, this.height].map((size) => Math.round(size * devicePixelRatio));
    if (canvas.width !== across || canvas.height !== down) [canvas.width, canvas.height] = [across, down];
    pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    pen.clearRect(0, 0, this.width, this.height);
    Object.assign(pen, { font: `11px ${theme.font}`, textAlign: "left", lineJoin: "round", lineCap: "round" });
    return pen;
  }
}

/** The nearest edge of a device pixel, where a thin line is sharp. */
export const snap = (position) => Math.round(position * devicePixelRatio) / devicePixelRatio;

export function fillFaintly(pen, colour, opacity, ...rectangle) {
  Object.assign(pen, { fillStyle: colour, globalAlpha: opacity });
  pen.fillRect(...rectangle);
  pen.globalAlpha = 1;
}

/** A word or two on a coloured plate, cut to `maxWidth`. Returns the plate's width. */
export function drawTag(pen, text, x, y, colour, maxWidth = 220) {
  let letters = [...text].slice(0, 60);
  const shown = () => (letters.join("") === text ? text : `${letters.join("")}…`);
  while (letters.length && pen.measureText(shown()).width > maxWidth - 10) letters = letters.slice(0, -1);
  if (!letters.length) return 0;
  const width = pen.measureText(shown()).width + 10;
  pen.fillStyle = colour;
  pen.beginPath();
  pen.roundRect(x, y, width, 18, 4);
  pen.fill();
  Object.assign(pen, { fillStyle: theme.card, textAlign: "left" });
  pen.fillText(shown(), x + 5, y + 13);
  return width;
}
