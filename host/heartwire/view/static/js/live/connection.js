// The live socket. The page asks for one update at a time, so a slow page builds no queue anywhere.

const RETRY_MS = 1500;
/** A hidden tab draws nothing, and asks only for the state, for its title. The server paces it. */
const WHILE_HIDDEN = { hidden: true, seconds: 0.1, columns: 1 };

function whenDrawnOrHidden(job) {
  if (document.hidden) return job();
  const run = () => {
    cancelAnimationFrame(frame);
    document.removeEventListener("visibilitychange", run);
    job();
  };
  const frame = requestAnimationFrame(run);
  document.addEventListener("visibilitychange", run);
}

/** Sends `request()`, hands the answer to `onUpdate`, and repeats. Calls `onLost` and retries if the link ends. */
export function connect({ request, onUpdate, onLost }) {
  const socket = new WebSocket(new URL("api/live", location.href).href.replace(/^http/, "ws"));
  let askedHidden = false;
  const ask = () => {
    askedHidden = document.hidden;
    if (socket.readyState === WebSocket.OPEN) socket.send(JSON.stringify({ ...request(), ...(askedHidden && WHILE_HIDDEN) }));
  };
  socket.onopen = ask;
  socket.onmessage = ({ data }) => {
    const hasTrace = !askedHidden;
    whenDrawnOrHidden(ask);
    onUpdate(JSON.parse(data), hasTrace);
  };
  socket.onclose = () => {
    onLost();
    setTimeout(() => connect({ request, onUpdate, onLost }), RETRY_MS);
  };
}
