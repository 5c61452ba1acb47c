// Small DOM helpers. Text only ever enters the page as text nodes.

import { NONE, parseElapsed, quantity } from "./format.js";

export const byId = (id) => document.getElementById(id);

export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

/** Leaves unchanged text alone, so that a selection survives and a screen reader does not repeat it. */
export function setText(node, text, tone) {
  if (node.textContent !== text) node.textContent = text;
  if (tone && node.dataset.tone !== tone) node.dataset.tone = tone;
}

export function setReading(node, value) {
  setText(node, quantity(value));
  node.classList.toggle("absent", node.textContent === NONE);
}

/** Shows `node` with `text`, or hides it if there is none. */
export function setNotice(node, text, tone) {
  setText(node, text ?? "", tone);
  node.hidden = !text;
}

/** Fills a <dl> from [label, value] pairs. A third item explains the label. */
export function setFacts(list, facts) {
  if (list.children.length !== 2 * facts.length) {
    list.replaceChildren(...facts.flatMap(() => [element("dt"), element("dd")]));
  }
  facts.forEach(([label, value, meaning], row) => {
    setText(list.children[2 * row], label);
    setText(list.children[2 * row + 1], String(value));
    if (meaning) list.children[2 * row].title = meaning;
    else list.children[2 * row].removeAttribute("title");
  });
}

/** One row of a list of moments that can be jumped to. */
export function eventRow({ when, text, aside = "", tone, onclick }) {
  const button = element(
    "button",
    { type: "button", onclick },
    element("time", {}, when),
    element("bdi", {}, text),
    element("span", { className: "aside" }, aside),
  );
  button.dataset.tone = tone;
  return element("li", {}, button);
}

export function checkTime(field) {
  field.setCustomValidity(parseElapsed(field.value) === null ? "Give a time such as 1:05:30." : "");
}

/** Single-key shortcuts, which stand back while a control has a use for the key. */
export function onKeys(actions, { withControl = false } = {}) {
  document.addEventListener("keydown", (event) => {
    const action = actions[event.key] ?? actions[event.key.toLowerCase()];
    const typing = event.target.matches("input[type=text]");
    const choosing = event.target.matches("select") && !/^[a-z+=-]$/i.test(event.key);
    const pressing = event.key === " " && event.target.matches("button, input, summary");
    const modified = (event.ctrlKey || event.metaKey) !== withControl || event.altKey;
    if (!action || typing || choosing || pressing || modified || event.target.closest("dialog")) return;
    event.preventDefault();
    action(event);
  });
}
