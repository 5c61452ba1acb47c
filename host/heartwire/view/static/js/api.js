// Talking to the viewer's server.

/** The server understood the request and said no; the message is for the user. */
export class Refusal extends Error {}

async function accepted(request) {
  const response = await request;
  if (response.ok) return response;
  const body = await response.json().catch(() => ({}));
  throw new Refusal(body.error ?? `Heartwire answered with error ${response.status}; its terminal says more.`);
}

const ask = (name, query = {}) => accepted(fetch(`api/${name}?${new URLSearchParams(query)}`));

export const get = async (name, query) => (await ask(name, query)).json();

export const getFile = async (name, query) => (await ask(name, query)).blob();

export async function post(name, fields) {
  const headers = { "content-type": "application/json" };
  return (await accepted(fetch(`api/${name}`, { method: "POST", headers, body: JSON.stringify(fields) }))).json();
}

export const sleep = (milliseconds) => new Promise((wake) => setTimeout(wake, milliseconds));

export const nextFrame = () => new Promise(requestAnimationFrame);

function unpack(base64) {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at);
  return new Float32Array(bytes.buffer);
}

export const unpackTrace = (trace) => ({ ...trace, low: unpack(trace.low), high: unpack(trace.high) });

/** Wraps an async job so that one runs at a time, and any calls made meanwhile lead to just one more run. */
export function coalesce(job) {
  let running = false;
  let again = false;
  return async () => {
    again = true;
    if (running) return;
    running = true;
    try {
      while (again) {
        again = false;
        await job();
      }
    } finally {
      running = false;
    }
  };
}
