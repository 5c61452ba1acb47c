// The live socket. The page asks for one update at a time, so a slow page builds no queue anywhere.

import { nextFrame } from "../api.js";

const RETRY_MS = 1500;

/** Sends `request()`, hands the answer to `onUpdate`, and repeats. Calls `onLost` and retries if the link ends. */
export function connect({ request, onUpdate, onLost }) {
  const socket = new WebSocket(new URL("api/live", location.href).href.replace(/^http/, "ws"));
  const ask = () => socket.readyState === WebSocket.OPEN && socket.send(JSON.stringify(request()));
  socket.onopen = ask;
  socket.onmessage = ({ data }) => {
    nextFrame().then(ask); // a hidden tab gets no frames, and so asks for nothing
    onUpdate(JSON.parse(data));
  };
  socket.onclose = () => {
    onLost();
    setTimeout(() => connect({ request, onUpdate, onLost }), RETRY_MS);
  };
}
