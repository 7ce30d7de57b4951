// What the scripts share: the page's events, its theme, and how a gesture selects.

import { byId } from "./dom.js";

/** The themes, the views' scripts, the drawings, and the prefix of the routes. */
export const config = {};
/** What a view's script shows of itself, by the view's name. */
export const views = {};

export const themeName = () => document.documentElement.dataset.theme;
export const theme = () => config.themes[themeName()];

const bus = new EventTarget();
export const on = (name, listener) => bus.addEventListener(name, (event) => listener(event.detail));
export const emit = (name, detail) => bus.dispatchEvent(new CustomEvent(name, { detail }));

/** How a gesture combines with the selection: by its keys, or else as the sidebar says. */
export function modeOf(event) {
  if (event.shiftKey) return event.altKey ? "intersect" : "add";
  return event.altKey ? "subtract" : (byId("mode")?.value ?? "new");
}
