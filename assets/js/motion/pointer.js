// Pointer gestures, and the marks that follow the pointer above a graph.

import { pause } from "../core/dom.js";
import { hold, idle, onDrawn, page, send, track as waitFor } from "../core/page.js";
import { modeOf } from "../core/shared.js";
import { graphIn, legendOf } from "./plotly.js";

const CLICK_PIXELS = 4;
const MOST_CORNERS = 4000;

export function shape(tag, attributes = {}) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  return made;
}

export const overlayOf = (node) =>
  node.querySelector(":scope > .overlay") ??
  node.appendChild(shape("svg", { class: "overlay", "aria-hidden": true }));

/** Draw the SVG path that motion.css styles under this name, or without a path take it away. */
export function mark(node, name, path) {
  const old = overlayOf(node).querySelector(`.${name}`);
  if (!path) old?.remove();
  else (old ?? overlayOf(node).appendChild(shape("path", { class: name }))).setAttribute("d", path);
}

export const circle = ([x, y], r) => `M${x - r},${y}a${r},${r} 0 1 0 ${2 * r},0a${r},${r} 0 1 0 ${-2 * r},0`;

/** Ring the row that is pointed at in some view, or with null none. */
export function ring(node, place) {
  for (const name of ["halo", "ring"]) mark(node, name, place && circle(place, 7.5));
}

/** Outline a "box", "lasso" or "curve" that selects, or with the `tone` "sampling" one that samples. */
export function outline(node, drawn, tone = "selecting") {
  const [start, end] = drawn?.points ?? [];
  const corners = end && drawn.shape === "box" ? [start, [end[0], start[1]], end, [start[0], end[1]]] : null;
  const path = end && `M${(corners ?? drawn.points).join("L")}${drawn.shape === "curve" ? "" : "Z"}`;
  mark(node, tone, path);
}

/** Write the words that hold in a stage's corner. Unchanged ones cost no repainting. */
export function explain(node, words) {
  const [note, text] = [node.querySelector(".stage-note"), words.filter(Boolean).join(" · ")];
  if (note.textContent !== text) note.textContent = text;
}

/** An event's place in an element. */
export function pointIn(node, { clientX, clientY }) {
  const { left, top } = node.getBoundingClientRect();
  return [clientX - left, clientY - top];
}

/**
 * Follow a press on an element, calling `move(point, step)` once it has become a drag.
 * Resolves to {point, dragged} on release, or to null if Escape or the browser cancels it.
 */
export function track(node, press, move) {
  const listening = new AbortController();
  const options = { signal: listening.signal, capture: true };
  const release = hold();
  let [last, dragged] = [pointIn(node, press), false];
  node.setPointerCapture(press.pointerId);
  return new Promise((resolve) => {
    const finish = (result) => {
      listening.abort();
      release();
      resolve(result);
    };
    const moved = (event) => {
      const point = pointIn(node, event);
      const step = [point[0] - last[0], point[1] - last[1]];
      dragged ||= Math.hypot(...step) > CLICK_PIXELS;
      if (!dragged) return;
      last = point;
      move(point, step);
    };
    const escaped = (event) => {
      if (event.key !== "Escape") return;
      event.stopPropagation();
      finish(null);
    };
    node.addEventListener("pointermove", moved, options);
    node.addEventListener("pointerup", (event) => finish({ point: pointIn(node, event), dragged }), options);
    node.addEventListener("pointercancel", () => finish(null), options);
    window.addEventListener("keydown", escaped, options);
  });
}

/**
 * Let the user draw a shape. Resolves to {shape, points} in the element's pixels, in which a click is
 * the shape "point", or to null. Plotly's own selections have no curves, no Escape and no 3-D.
 */
export async function sketch(node, press, shape, tone) {
  const points = [pointIn(node, press)];
  const end = await track(node, press, (point) => {
    const [x, y] = points.at(-1);
    if (shape === "box") points[1] = point;
    else if (Math.hypot(point[0] - x, point[1] - y) > 3 && points.length < MOST_CORNERS) points.push(point);
    outline(node, { shape, points }, tone);
  });
  outline(node, null, tone);
  if (!end) return null;
  const isShape = points.length >= (shape === "lasso" ? 3 : 2);
  return isShape ? { shape, points } : { shape: "point", points: [end.point] };
}

/** Keep a shape on show while the server works on its `edit`, and the page is drawn again. */
export async function linger(node, drawn, edit, tone) {
  outline(node, drawn, tone);
  await edit;
  while (!idle() && !page.revision.busy) await pause(20);
  if (!node.matches(":active")) outline(node, null, tone);
}

/** A click selects its row, and on nothing clears the selection. */
export function selectRow(row, event) {
  const mode = modeOf(event);
  if (row !== null && row >= 0) send("select-rows", { rows: [row], mode });
  else if (mode === "new") send("clear-selection");
}

/** Make each class in a graph's legend a button that selects it. Plotly's have no keys. */
export function selectByLegend(graph) {
  for (const [entry, { meta }] of legendOf(graph)) {
    const select = meta && ((event) => send("select-class", { code: meta.code, mode: modeOf(event) }));
    const name = meta && `Select ${entry.parentNode.textContent}`;
    Object.assign(entry, { onclick: select, role: meta && "button", ariaLabel: name });
    entry.onkeydown = (event) => (["Enter", " "].includes(event.key) ? select?.(event) : true);
    entry.tabIndex = meta ? 0 : -1;
  }
}

/** Give a view its `graph` once that is drawn, and have it hear Plotly's events, such as `react`. */
export function listen(view, { react, ...others }) {
  onDrawn(view.node.id, () => {
    if (view.graph) return;
    view.graph = graphIn(view.node);
    const drawn = () => {
      selectByLegend(view.graph);
      return waitFor(react());
    };
    for (const [name, hear] of Object.entries({ ...others, react: drawn }))
      view.graph.on(`plotly_${name}`, hear);
    return drawn();
  });
}
