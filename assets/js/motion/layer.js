// The motion layer: one canvas that draws rows and seeds as dots or as density, and nothing else.
// It serves while they move, and for more rows than Plotly redraws quickly.

import { element } from "../core/dom.js";
import { paintDensity, paintSpeckle } from "./density.js";

/** More rows than this are drawn as density. views/motion.py has the same. */
const MOST_DOTS = 4000;
const REACH = 9;
/** The tone of a row that is not selected, and the bit of a kind that shows as a dot over a density. */
const [FADED, LIFTED] = [256, 128];
const DISC = "M1,0A1,1 0 1 1-1,0A1,1 0 1 1 1,0";
/** Plotly's symbols, at a radius of 1. */
const SYMBOLS = {
  circle: DISC,
  "circle-x": `${DISC}M-.7-.7L.7.7M-.7.7L.7-.7`,
  square: "M1,1H-1V-1H1Z",
  diamond: "M1.3,0L0,1.3L-1.3,0L0-1.3Z",
  "triangle-up": "M-1.15.5H1.15L0-1Z",
  "triangle-down": "M-1.15-.5H1.15L0,1Z",
  x: "M0,.57L.57,1.13L1.13.57L.57,0L1.13-.57L.57-1.13L0-.57L-.57-1.13L-1.13-.57L-.57,0L-1.13.57L-.57,1.13Z",
  "x-thin": "M-1-1L1,1M-1,1L1-1",
};
const paths = Object.fromEntries(Object.entries(SYMBOLS).map(([name, path]) => [name, new Path2D(path)]));

/** A function that has `paint` called in the next frame, however often it is itself called. */
export function eachFrame(paint) {
  let [isWanted, isRequested] = [false, false];
  const frame = () => {
    // The request stands for one more frame, or an animation's own step would miss every second one.
    [isRequested, isWanted] = [isWanted, false];
    if (!isRequested) return;
    requestAnimationFrame(frame);
    paint();
  };
  return () => {
    if (!isRequested) requestAnimationFrame(frame);
    isWanted = isRequested = true;
  };
}

/** Dots in pixels. `rows` has the row of each, or is null if dot i is row i. Seeds count down from -1. */
class Cloud {
  count = 0;
  x = new Float32Array(0);
  y = new Float32Array(0);
  rows = null;
  /** Optionally, from 0 (far) to 1 (near) for each dot; far ones are smaller and fainter. */
  nearness = null;
  #inked = {};

  /** Make room for these rows: a list of them, or their number. */
  hold(rows, hasDepth = false) {
    this.rows = typeof rows === "number" ? null : rows;
    this.count = this.rows?.length ?? rows;
    const kept = (numbers) => (numbers?.length === this.count ? numbers : new Float32Array(this.count));
    [this.x, this.y, this.nearness] = [kept(this.x), kept(this.y), hasDepth ? kept(this.nearness) : null];
    return this;
  }

  /** The inks in the order of the dots. They are gathered once, so that a frame reads them in turn. */
  inked(inks) {
    const { rows, count } = this;
    if (this.#inked.inks === inks && this.#inked.rows === rows && this.#inked.count === count)
      return this.#inked;
    const [tones, kinds, lifted] = [new Uint16Array(count), new Uint8Array(count), []];
    let faded = 0;
    for (let dot = 0; dot < count; dot++) {
      const row = rows ? rows[dot] : dot;
      const at = row < 0 ? inks.tones.length + row : row;
      tones[dot] = inks.tones[at];
      kinds[dot] = inks.kinds[at] & ~LIFTED;
      if (inks.kinds[at] & LIFTED) lifted.push(dot);
      if (tones[dot] === FADED) faded++;
    }
    this.#inked = { inks, rows, count, tones, kinds, lifted, faded, colours: inks.pixels };
    return this.#inked;
  }
}

export class Layer {
  rows = new Cloud();
  seeds = new Cloud();
  /** How many pictures have been painted, and whether the canvas holds one now. */
  frames = 0;
  isShown = false;
  #context = element("canvas", { class: "motion" }).getContext("2d");

  constructor(node) {
    this.node = node;
    node.prepend(this.#context.canvas);
  }

  holdSeeds(count) {
    return this.seeds.hold(Int32Array.from({ length: count }, (_, at) => -1 - at));
  }

  clear() {
    this.#context.canvas.hidden = true;
    this.isShown = false;
  }

  /** Draw the clouds. With `isMoving`, a density is drawn in a quicker way. */
  paint(inks, { radius, alpha = 0.9, isMoving = false, hasSeeds = true, mostDots = MOST_DOTS }) {
    const [context, { rows, seeds }] = [this.#context, this];
    const size = [this.node.clientWidth, this.node.clientHeight];
    const [width, height] = size.map((side) => Math.round(side * devicePixelRatio));
    if (!inks || !width || !height) return;
    if (context.canvas.width !== width || context.canvas.height !== height)
      Object.assign(context.canvas, { width, height });
    context.reset();
    context.scale(devicePixelRatio, devicePixelRatio);
    const inked = rows.inked(inks);
    const isDense = rows.count > mostDots;
    if (isDense) (isMoving ? paintSpeckle : paintDensity)(context, rows, inked, size, alpha);
    paintDots(context, rows, inked, isDense && inked.lifted, Math.max(radius, isDense ? 1.8 : 0), alpha);
    if (hasSeeds) paintDots(context, seeds, seeds.inked(inks), null, Math.max(0.8 * radius + 0.4, 2.3), 1);
    if (!this.isShown) [context.canvas.hidden, this.isShown] = [false, true];
    this.frames += 1;
  }

  /** The row or seed within reach of a point, or null. */
  find([px, py]) {
    let [found, least] = [null, REACH * REACH];
    for (const { x, y, rows, count } of [this.rows, this.seeds]) {
      for (let dot = 0; dot < count; dot++) {
        const gap = (x[dot] - px) ** 2 + (y[dot] - py) ** 2;
        if (gap < least) [found, least] = [rows ? rows[dot] : dot, gap];
      }
    }
    return found;
  }

  /** Where a row or seed is drawn, or null. */
  locate(row) {
    const { x, y, rows } = row < 0 ? this.seeds : this.rows;
    const dot = rows ? rows.indexOf(row) : row;
    return Number.isFinite(x[dot]) ? [x[dot], y[dot]] : null;
  }

  /** Where each row is drawn, by its place among the rows on show. */
  places() {
    const [{ x, y, rows, count }, places] = [this.rows, []];
    for (let dot = 0; dot < count; dot++) places[rows ? rows[dot] : dot] = [x[dot], y[dot]];
    return places;
  }

  /** How many rows lie outside the picture. */
  get unseen() {
    const [{ x, y, count }, { clientWidth, clientHeight }] = [this.rows, this.node];
    let seen = 0;
    for (let dot = 0; dot < count; dot++)
      if (x[dot] >= 0 && y[dot] >= 0 && x[dot] <= clientWidth && y[dot] <= clientHeight) seen++;
    return count - seen;
  }
}

/** The `chosen` dots, or all: the faded first, then from far to near, with earlier ones on top. */
function paintDots(context, { x, y, count, nearness }, { inks, tones, kinds }, chosen, radius, alpha) {
  const height = (dot) => (tones[dot] === FADED ? 0 : 2) + (nearness?.[dot] ?? 0);
  const order = Int32Array.from(chosen || { length: count }, (dot, at) => dot ?? at);
  for (const dot of order.sort((a, b) => height(a) - height(b) || b - a)) {
    if (Number.isNaN(x[dot])) continue;
    const { symbol, size, color, line, opacity = 1 } = inks.markers[kinds[dot]];
    const [near, colour] = [nearness?.[dot] ?? 1, color || inks.colours[tones[dot]]];
    const [scale, isOpen] = [size * radius * (0.55 + 0.45 * near), symbol.endsWith("-open")];
    const path = paths[symbol.replace("-open", "")] ?? paths.circle;
    context.setTransform(...[scale, 0, 0, scale, x[dot], y[dot]].map((entry) => entry * devicePixelRatio));
    context.globalAlpha = opacity * alpha * (0.35 + 0.65 * near);
    context.fillStyle = colour;
    if (!isOpen) context.fill(path);
    if (!isOpen && !line?.width) continue;
    context.strokeStyle = isOpen ? colour : line.color;
    context.lineWidth = (line?.width || 1) / scale;
    context.stroke(path);
  }
}
