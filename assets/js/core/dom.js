// Small helpers for the document.

export const byId = (id) => document.getElementById(id);
export const all = (selector, root = document) => [...root.querySelectorAll(selector)];
export const isShown = (node) => node.checkVisibility();
export const clamp = (value, low, high) => Math.min(high, Math.max(low, value));
export const count = (number) => number.toLocaleString("en");

/** A new element. Children that are strings become text, never markup. */
export function element(tag, attributes = {}, ...children) {
  const made = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes))
    made[typeof value === "function" ? "addEventListener" : "setAttribute"](name, value);
  made.append(...children);
  return made;
}

/** The way [right, down] of an arrow key, or else undefined. */
export const wayOf = ({ key }) =>
  ({ ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] })[key];

/** Whether a key press belongs to a field or a dialog rather than to the page. */
export function isTyping(event) {
  const inField = event.target.closest?.("input, select, textarea, [contenteditable]");
  return Boolean(inField || document.querySelector("dialog[open]"));
}

export function debounce(work, delay) {
  let timer;
  return (...given) => {
    clearTimeout(timer);
    timer = setTimeout(work, delay, ...given);
  };
}

export const pause = (delay = 0) => new Promise((wake) => setTimeout(wake, delay));
