// The pointer and the keys in the 3-D view.

import { commands } from "../../core/controls.js";
import { all, byId, clamp, wayOf } from "../../core/dom.js";
import { hover } from "../../core/hover.js";
import { refresh, send } from "../../core/page.js";
import { modeOf } from "../../core/shared.js";
import { linger, pointIn, selectRow, sketch, track } from "../../motion/pointer.js";
import { axesOf, fit, magnify, orbit, travel } from "./camera.js";
import { dot, dragFrame, mixed, plus, scaled } from "./frames.js";

/** Radians for a pixel of a drag; and radians, or radii at the usual zoom, for a key. */
const [ORBIT, STEP] = [0.008, 0.08];

export function startInput(view) {
  const { node } = view;
  const whenUsable = (handle) => (event) =>
    view.isReady && view.lens && !event.target?.closest(".legend") && handle(view, event);
  commands.gesture = (name) => {
    node.dataset.gesture = name;
    for (const button of all("[data-do=gesture]"))
      button.ariaPressed = String(button.dataset.gesture === name);
  };
  commands.gesture("orbit");
  node.addEventListener("pointerdown", whenUsable(pressed));
  node.addEventListener("pointermove", whenUsable(pointed));
  node.addEventListener("pointerleave", () => hover(null));
  node.addEventListener("wheel", whenUsable(wheeled), { passive: false });
  node.addEventListener("keydown", whenUsable(keyed));
  node.addEventListener("contextmenu", (event) => event.preventDefault());
  byId("scatter3d-fit").addEventListener("click", whenUsable(showAll));
  byId("scatter3d-as-map").addEventListener("click", whenUsable(useAsMap));
  startOptions(byId("scatter3d-more"), byId("scatter3d-options"));
}

function startOptions(button, popover) {
  popover.popover = "auto";
  button.popoverTargetElement = popover;
  popover.addEventListener("toggle", refresh);
  popover.addEventListener("beforetoggle", () => {
    // It must not cover the picture that it changes, so in a small panel it opens below.
    const above = button.closest(".enlarged .panel-head, .panel");
    const { right, bottom } = above.getBoundingClientRect();
    popover.style.cssText = `--top: ${bottom + 6}px; --right: ${innerWidth - right + 6}px`;
  });
  // Escape closes it, and should not also clear the selection.
  const keep = (event) =>
    event.key === "Escape" && popover.matches(":popover-open") && event.stopPropagation();
  window.addEventListener("keydown", keep, true);
}

const gestureOf = ({ node }, event) =>
  node.dataset.gesture === "orbit" && (event.shiftKey || event.altKey) ? "lasso" : node.dataset.gesture;

/** The arrow that a press here would take hold of, if any. */
function arrowAt(view, event) {
  const canPull = gestureOf(view, event) === "orbit" && view.pose.canTurn && view.meta.options.arrows;
  return canPull && view.arrows.find(pointIn(view.node, event));
}

function pointed(view, event) {
  if (event.buttons) return;
  view.node.classList.toggle("grip", Boolean(arrowAt(view, event)));
  // Naming a row takes a request, and a moving row cannot be pointed at anyway.
  hover(view.isMoving ? null : view.layer.find(pointIn(view.node, event)), [event.clientX, event.clientY]);
}

function pressed(view, event) {
  const { camera, lens } = view;
  if (event.button)
    return follow(view, event, (_, [x, y]) => travel(camera, scaled([-x, y, 0], 1 / lens.scale)));
  if (gestureOf(view, event) !== "orbit" && !view.pose.solid?.isLive) return select(view, event);
  const arrow = arrowAt(view, event);
  return arrow
    ? pull(view, event, arrow)
    : follow(view, event, (_, step) => orbit(camera, scaled(step, ORBIT)));
}

/** Call `move(point, step)` during a drag. A click selects the row under it. */
async function follow(view, press, move) {
  const end = await track(view.node, press, (point, step) => {
    view.begin("drag");
    move(point, step);
    view.redraw();
  });
  view.arrows.isHeld = false;
  view.end("drag");
  if (end && !end.dragged && !press.button) selectRow(view.layer.find(end.point), press);
}

function pull(view, press, { feature, position }) {
  const { arrows, lens } = view;
  let start = null;
  return follow(view, press, (point) => {
    if (!start) {
      view.player.drop();
      view.choose(feature);
      view.pose.leaveSolid();
      [arrows.isHeld, start] = [true, view.pose.frame];
    }
    const [right, up, near] = lens.axes.map(
      (axis) => dot(axis, lens.toPosition(point, position)) / arrows.gain,
    );
    // The arrow gives up depth to follow the pointer, and with three features must take up the slack.
    const room = Math.sqrt(Math.max(0, 1 - right ** 2 - up ** 2));
    const depth = start[0].length === 3 ? (near < 0 ? -room : room) : clamp(near, -room, room);
    view.pose.moveTo(dragFrame(start, feature, mixed([right, up, depth], lens.axes)));
  });
}

/** The tour stops for a selection, so that the shape holds the rows that it was drawn around. */
async function select(view, press) {
  view.player.pause();
  const region = await sketch(view.node, press, gestureOf(view, press));
  if (region?.shape === "point") selectRow(view.layer.find(region.points[0]), press);
  else if (region) selectIn(view, region, press);
}

function selectIn({ node, picture, lens, pose }, region, event) {
  const args = { picture, lens: lens.rows, region, mode: modeOf(event) };
  if (!pose.solid?.isLive) linger(node, region, send("scatter3d-select", args));
}

function wheeled(view, event) {
  event.preventDefault();
  const { middle, scale } = view.lens;
  const [x, y] = plus(pointIn(view.node, event), middle, -1);
  magnify(view.camera, Math.exp(-clamp(event.deltaY, -120, 120) / 500), [x / scale, -y / scale]);
  view.nudge();
}

function showAll(view) {
  fit(view.camera, view.drawn.positions);
  view.nudge();
}

function useAsMap(view) {
  view.player.pause();
  send("scatter3d-flatten", { picture: view.picture, axes: axesOf(view.camera) });
}

function keyed(view, event) {
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  const { camera, lens } = view;
  const [way, ahead] = [wayOf(event), { PageUp: -1, PageDown: 1 }[event.key]];
  const factor = { "+": 1.25, "=": 1.25, "-": 0.8 }[event.key];
  if (way && event.shiftKey) travel(camera, scaled([way[0], -way[1], 0], STEP / camera.zoom));
  else if (way) orbit(camera, scaled(way, STEP));
  else if (ahead) travel(camera, [0, 0, (2 * STEP * ahead) / camera.zoom]);
  else if (factor) magnify(camera, factor);
  else if (event.key === "Home") showAll(view);
  else if (event.key === "Enter")
    selectIn(view, { shape: "box", points: [[0, 0], scaled(lens.middle, 2)] }, event);
  else if (event.key === " ") !event.repeat && view.player.toggle();
  else return;
  event.preventDefault();
  view.nudge();
}
