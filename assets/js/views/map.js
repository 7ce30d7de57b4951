// The map. Plotly draws it; this keeps its frame, and fills the motion layer in a drag or for many rows.

import { byId, count } from "../core/dom.js";
import { hover, hoveredRow } from "../core/hover.js";
import { store, track } from "../core/page.js";
import { on, views } from "../core/shared.js";
import { fetched, inksFor } from "../motion/arrays.js";
import { eachFrame, Layer } from "../motion/layer.js";
import { axesOf } from "../motion/plotly.js";
import { circle, explain, listen, mark, pointIn, ring } from "../motion/pointer.js";
import { showTool, startTools } from "./map/tools.js";

class MapView {
  node = byId("map");
  layer = new Layer(this.node);
  /** What views/map.py says of the figure on show. The rows' `positions` and `inks` go with it. */
  meta = null;
  /** From the first move of some controls until Plotly shows the result: {held, shift, rows, follow}. */
  drag = null;
  redraw = eachFrame(() => this.#paint());
  places = () => this.layer.places();

  constructor() {
    listen(this, {
      react: () => this.#adopt(),
      relayouting: () => this.#paint(true),
      relayout: (changes) => {
        // Only Plotly's own pan and zoom name the two ends of a range apart.
        if ("xaxis.range[0]" in changes && this.meta && !this.meta.isLive) this.#save(true);
        this.#paint();
      },
      hover: ({ points, event }) => hover(points[0].customdata, [event.clientX, event.clientY]),
      unhover: () => hover(null),
    });
    on("hovered", () => this.#ring());
    on("opened", () => Object.assign(this, { meta: null, positions: null, drag: null }));
    this.node.addEventListener("pointerleave", () => hover(null));
    this.node.addEventListener("pointermove", (event) => {
      if (!this.meta?.isDense || event.buttons) return;
      hover(this.layer.find(pointIn(this.node, event)), [event.clientX, event.clientY]);
    });
  }

  get axes() {
    return axesOf(this.graph);
  }

  placeOf(row, shift = [0, 0]) {
    return this.axes.toPixels(shift.map((by, axis) => this.positions[2 * row + axis] + by));
  }

  /** Show every row; or if that is on show, and their bulk is small, that alone. */
  fit() {
    const { whole, bulk } = this.meta.ranges;
    const [left, right] = this.graph.layout.xaxis.range;
    const isWhole = Math.abs(left - whole[0][0]) + Math.abs(right - whole[0][1]) < 1e-3 * (right - left);
    this.#look(bulk && isWhole ? bulk : whole);
    this.#save(Boolean(bulk) && !isWhole);
  }

  /** Look at what `move(corner)` makes of two corners of the picture, in pixels. */
  reframe(move) {
    const { width, height, toData } = this.axes;
    const [low, high] = [toData(move([0, height])), toData(move([width, 0]))];
    this.#look([0, 1].map((axis) => [low[axis], high[axis]]));
    this.#save(true);
  }

  #look([x, y]) {
    track(window.Plotly.relayout(this.graph, { "xaxis.range": [...x], "yaxis.range": [...y] }));
  }

  /** What is stored is the part of the map that fills the rows' room, so it suits any size of window. */
  #save(isSteered) {
    const [[left, top], [right, bottom]] = this.meta.room.map(this.axes.toData);
    const middle = { x: (left + right) / 2, y: (top + bottom) / 2 };
    const camera = { family: this.meta.family, ...middle, across: right - middle.x, up: top - middle.y };
    store("map_camera", isSteered ? camera : {});
  }

  async #adopt() {
    const [before, { meta }, { drag }] = [this.meta, this.graph.layout, this];
    this.meta = meta;
    if (!before) showTool(meta.tool);
    if (before?.places !== meta.places && !drag && this.#isLost()) this.#look(meta.ranges.home);
    const [places, inks] = await Promise.all([fetched("map-places", meta.places), inksFor(meta.inks)]);
    if (meta !== this.meta || !places) return;
    if (drag?.isOver && drag.places !== meta.places) this.drag = null;
    Object.assign(this, { positions: places.positions, inks });
    this.#paint();
  }

  /** The picture holds still as rows come or move, unless it no longer suits a frame that nobody chose. */
  #isLost() {
    const { room, corners, isSteered, isLive } = this.meta;
    const [[left, top], [right, bottom]] = corners.map(this.axes.toPixels);
    const [width, height] = [room[1][0] - room[0][0], room[1][1] - room[0][1]];
    const spill = Math.max(room[0][0] - left, room[0][1] - top, right - room[1][0], bottom - room[1][1]);
    const isSmall = right - left < 0.4 * width && bottom - top < 0.4 * height;
    return !isSteered && !isLive && (spill > 0.05 * Math.min(width, height) || isSmall);
  }

  #paint(isPanning = false) {
    const { node, layer, meta, drag, positions } = this;
    if (!meta || !positions) return;
    const { axes } = this;
    const total = meta.isLive ? 0 : positions.length / 2;
    if (drag?.follow) axes.project(drag.follow(drag.shift), layer.rows.hold(drag.rows));
    else axes.project(positions, layer.rows.hold(total));
    axes.project(meta.seeds, layer.holdSeeds(meta.seeds.length / 2));
    const isMoving = isPanning || Boolean(drag && !drag.isOver);
    if (drag || meta.isDense) layer.paint(this.inks, { radius: meta.radius, isMoving, hasSeeds: false });
    else layer.clear();
    node.classList.toggle("dragging", Boolean(drag));
    const rings = (rows, shift) => rows.map((row) => circle(this.placeOf(row, shift), meta.ring)).join("");
    mark(node, "controls", drag && rings(meta.controls.filter((row) => !drag.held.includes(row))));
    mark(node, "held", drag && rings(drag.held, drag.shift));
    const [drawn, unseen] = [layer.rows.count, drag ? 0 : layer.unseen];
    explain(node, [
      unseen && `${count(unseen)} out of sight. Press 0 to show all`,
      drawn < total && `A sample of ${count(drawn)} of ${count(total)} rows`,
      ...meta.notes,
    ]);
    this.#ring();
  }

  #ring() {
    ring(this.node, this.drag ? null : this.layer.locate(hoveredRow()));
  }
}

export function start() {
  views.map = new MapView();
  startTools(views.map);
}
