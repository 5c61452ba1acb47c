// Mouse, wheel and touch on the paper, turned into pan, zoom, measure, tap and drag.

const PINCH_RATIO = 1.5;
const WHEEL_STEP = 60;
const DRAG_SLACK = 6;

/**
 * Calls `pan(pixels)`, `zoom(steps, x)`, `tap(point)`, and `measure(from, to)` with points, or with none to clear it.
 * `grab(point)` may claim a drag by returning {drag(point), drop(point)}; one that is broken off is dropped at null.
 */
export function watchGestures(canvas, { pan, zoom, measure, tap, grab }) {
  const pointers = new Map();
  let measuringFrom = null;
  let grabbed = null;
  let pinchWidth = 0;
  let dragging = false;
  let wheeled = 0;

  const place = (event) => ({ x: event.offsetX, y: event.offsetY });
  const spread = ([first, second] = pointers.values()) => Math.hypot(first.x - second.x, first.y - second.y);

  function pinch() {
    const ratio = spread() / pinchWidth;
    if (ratio < PINCH_RATIO && ratio > 1 / PINCH_RATIO) return;
    const [first, second] = pointers.values();
    pinchWidth = spread();
    zoom(ratio > 1 ? 1 : -1, (first.x + second.x) / 2);
  }

  function letGo(point) {
    grabbed?.drop(point);
    grabbed = null;
  }

  canvas.onpointerdown = (event) => {
    if (event.button !== 0) return;
    canvas.setPointerCapture(event.pointerId);
    pointers.set(event.pointerId, place(event));
    measuringFrom = event.shiftKey ? place(event) : null;
    letGo(null);
    dragging = pointers.size > 1;
    if (pointers.size === 2) pinchWidth = spread();
    else if (!measuringFrom) grabbed = grab(place(event));
    measure();
  };

  canvas.onpointermove = (event) => {
    const [before, now] = [pointers.get(event.pointerId), place(event)];
    if (!before) return;
    dragging ||= Math.abs(now.x - before.x) > DRAG_SLACK || pointers.size > 1 || measuringFrom !== null;
    if (!dragging) return;
    pointers.set(event.pointerId, now);
    if (measuringFrom) measure(measuringFrom, now);
    else if (pointers.size === 2) pinch();
    else if (grabbed) grabbed.drag(now);
    else pan(before.x - now.x);
  };

  canvas.onpointerup = canvas.onpointercancel = (event) => {
    const lifted = pointers.delete(event.pointerId) && event.type === "pointerup";
    letGo(lifted && dragging ? place(event) : null);
    if (lifted && !dragging && !measuringFrom) tap(place(event));
  };
  canvas.ondblclick = (event) => zoom(1, event.offsetX);

  // A plain vertical wheel is left to scroll the page. A trackpad's pinch arrives as Ctrl + wheel.
  function wheel(event) {
    const sideways = event.shiftKey ? event.deltaX || event.deltaY : event.deltaX;
    if (event.ctrlKey || event.metaKey) {
      wheeled += event.deltaY;
      if (Math.abs(wheeled) >= WHEEL_STEP) {
        zoom(-Math.sign(wheeled), event.offsetX);
        wheeled = 0;
      }
    } else if (event.shiftKey || Math.abs(sideways) > Math.abs(event.deltaY)) pan(sideways);
    else return;
    event.preventDefault();
  }
  canvas.addEventListener("wheel", wheel, { passive: false });
}
