// The map's tools, by pointer and by keyboard. Plotly pans and zooms.

import { commands } from "../../core/controls.js";
import { all, clamp, isShown, isTyping, wayOf } from "../../core/dom.js";
import { hover } from "../../core/hover.js";
import { send, store } from "../../core/page.js";
import { modeOf } from "../../core/shared.js";
import { request } from "../../motion/arrays.js";
import { handOver } from "../../motion/plotly.js";
import { linger, mark, outline, pointIn, selectRow, sketch, track } from "../../motion/pointer.js";
import { follower } from "./drag.js";

const [GRIP, STEP] = [7, 12];
const tool = () => document.body.dataset.tool;
const isSampling = () => tool().startsWith("sample");
const pans = () => ["pan", "pivot", "control"].includes(tool());
const tone = () => (isSampling() ? "sampling" : "selecting");
const buttons = () => all("button[data-tool]");
/** The keyboard's cursor, and the corner at which it started a box. */
let [cursor, anchor] = [null, null];

export function showTool(name) {
  document.body.dataset.tool = name;
  for (const button of buttons()) button.ariaPressed = String(button.dataset.tool === name);
}

export function startTools(view) {
  const { node } = view;
  const whenUsable = (handle) => (event) => view.positions && !view.meta.isLive && handle(view, event);
  commands.fit = whenUsable(() => view.fit());
  commands.tool = (name) => {
    showTool(name);
    store("tool", name);
  };
  document.addEventListener("keydown", (event) => {
    if (isTyping(event) || event.ctrlKey || event.metaKey || event.altKey || !isShown(node)) return;
    if (event.key === "0") commands.fit();
    else if (/^[1-9]$/.test(event.key)) buttons()[event.key - 1]?.click();
  });
  const onPlot = (type, handle) =>
    node.addEventListener(type, (event) => event.target.matches(".nsewdrag") && handle(event), true);
  onPlot("pointerdown", (event) => !event.button && whenUsable(pressed)(event));
  onPlot("mousedown", (event) => event.button && handOver(event));
  onPlot("touchstart", (event) => pans() || event.stopPropagation());
  node.addEventListener("pointermove", whenUsable(showGrip));
  node.addEventListener("keydown", whenUsable(keyed));
  node.addEventListener("contextmenu", (event) => event.preventDefault());
  node.addEventListener("blur", () => showCursor(view, null, null));
}

/** The control point that a press here would take hold of, or null. */
function controlAt(view, [x, y]) {
  if (isSampling() || tool() === "pivot") return null;
  const gaps = view.meta.controls
    .map((row) => view.placeOf(row))
    .map((at) => Math.hypot(at[0] - x, at[1] - y));
  return view.meta.controls[gaps.indexOf(Math.min(GRIP, ...gaps))] ?? null;
}

function showGrip(view, event) {
  if (!event.buttons) view.node.classList.toggle("grip", controlAt(view, pointIn(view.node, event)) !== null);
}

async function pressed(view, press) {
  const { node } = view;
  const start = pointIn(node, press);
  const control = press.shiftKey || press.altKey ? null : controlAt(view, start);
  node.focus({ preventScroll: true, focusVisible: false });
  showCursor(view, null, null);
  if (control === null && pans()) {
    const clicked = (end) => Math.hypot(end.clientX - press.clientX, end.clientY - press.clientY) < GRIP;
    const released = (end) => clicked(end) && use(view, { shape: "point", points: [start] }, press);
    return window.addEventListener("pointerup", released, { once: true });
  }
  // Plotly then hears no mouse until the release, and so does not pan.
  press.preventDefault();
  if (control !== null) return view.drag ? null : dragControls(view, press, control);
  const drawn = await sketch(node, press, tool().replace("sample-", ""), tone());
  if (drawn) use(view, drawn, press);
}

/** Apply the tool to a shape in pixels. */
function use(view, { shape, points }, event) {
  const region = { shape, points: points.map(view.axes.toData) };
  const sent = (name, more) => linger(view.node, { shape, points }, send(name, { region, ...more }), tone());
  if (isSampling()) return sent("map-sample", { add: event.shiftKey || shape === "point" });
  if (shape !== "point") return sent("map-select", { mode: modeOf(event) });
  const row = (tool() === "control" ? controlAt(view, points[0]) : null) ?? view.layer.find(points[0]);
  if (tool() !== "pivot" && tool() !== "control") return selectRow(row, event);
  return row !== null && row >= 0 && send(`map-${tool()}`, { row });
}

async function dragControls(view, press, control) {
  const { node, axes, meta, positions } = view;
  const held = meta.selectedControls.includes(control) ? meta.selectedControls : [control];
  const [drag, start] = [{ held, places: meta.places }, axes.toData(pointIn(node, press))];
  request("map-drag-terms", { rows: held }).then((answer) => {
    if (answer) Object.assign(drag, { rows: answer.rows, follow: follower(answer, positions) });
    view.redraw();
  });
  const end = await track(node, press, (point) => {
    drag.shift = axes.toData(point).map((at, axis) => at - start[axis]);
    view.drag = drag;
    hover(null);
    view.redraw();
  });
  drag.isOver = true;
  if (end && !end.dragged) use(view, { shape: "point", points: [end.point] }, press);
  if (end?.dragged && (await send("map-move", { rows: held, shift: drag.shift }))) return;
  view.drag = null;
  view.redraw();
}

function showCursor({ node }, ...places) {
  [cursor, anchor] = places;
  mark(node, "cursor", cursor && `M${cursor}m-10,0h20m-10-10v20`);
  outline(node, anchor && { shape: "box", points: [anchor, cursor] }, tone());
}

function keyed(view, event) {
  const [{ axes, meta, node }, way] = [view, wayOf(event)];
  const here = cursor ?? [axes.width / 2, axes.height / 2];
  if (event.ctrlKey || event.metaKey || event.target !== node) return;
  const wanted = way?.map((step, axis) => here[axis] + STEP * step);
  if (way && event.shiftKey && meta.controls.length) {
    const [from, to] = [here, wanted].map(axes.toData);
    send("map-move", { rows: meta.selectedControls, shift: [to[0] - from[0], to[1] - from[1]] });
  } else if (way) {
    showCursor(view, [clamp(wanted[0], 0, axes.width), clamp(wanted[1], 0, axes.height)], anchor);
    const beyond = wanted.map((at, axis) => at - cursor[axis]);
    if (beyond.some(Boolean)) view.reframe((corner) => corner.map((at, axis) => at + beyond[axis]));
    const { left, top } = node.getBoundingClientRect();
    hover(view.layer.find(cursor), [left + cursor[0], top + cursor[1]]);
  } else if (event.key === "Enter") {
    use(view, { shape: "point", points: [here] }, event);
  } else if (event.key === " ") {
    if (anchor) use(view, { shape: "box", points: [anchor, here] }, event);
    showCursor(view, here, anchor ? null : here);
  } else if ("+=-".includes(event.key)) {
    const factor = event.key === "-" ? 1.25 : 0.8;
    view.reframe((corner) => corner.map((at, axis) => here[axis] + factor * (at - here[axis])));
  } else {
    return;
  }
  event.preventDefault();
}
