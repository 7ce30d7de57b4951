// Rows as dots, in one plot or several. Those that figures/parts/cells.py hides, the canvas draws.

import { modeOf } from "../../core/shared.js";
import { inksFor } from "../../motion/arrays.js";
import { Layer } from "../../motion/layer.js";
import { axesOf, tracesOf } from "../../motion/plotly.js";
import { circle, mark, selectRow, sketch } from "../../motion/pointer.js";
import { Plot } from "./plot.js";

const REACH = 9;
const MOST_CAUGHT = 1500;

export const holds = ({ left, top, width, height }, [x, y]) =>
  x >= left && x <= left + width && y >= top && y <= top + height;

/** Whether a point lies in a drawn box or lasso. */
function isInside({ shape, points }, [x, y]) {
  const [[x0, y0], [x1, y1]] = points;
  if (shape === "box") return (x - x0) * (x - x1) <= 0 && (y - y0) * (y - y1) <= 0;
  const crosses = ([ax, ay], [bx, by]) => ay > y !== by > y && x < ax + ((y - ay) * (bx - ax)) / (by - ay);
  return points.filter((corner, at) => crosses(corner, points.at(at - 1))).length % 2 === 1;
}

/** A subclass has `cellAt(point)`, which gives {area, send(shape, dots, mode)} in pixels, or null. */
export class Dots extends Plot {
  /** Each {row, place, radius}, in pixels. Only a dot of the canvas has a radius. */
  dots = [];

  drawn(outputs) {
    this.inks = outputs[`${this.node.id}-inks`]?.data;
    return super.drawn();
  }

  async read() {
    const up = this.graph.layout.yaxis?.type === "log" ? Math.log10 : Number;
    this.dots = tracesOf(this.graph).flatMap(({ x, y, customdata = [], xaxis, meta }) => {
      const axes = axesOf(this.graph, xaxis?.slice(1));
      const dot = (row, at) => ({ row, place: axes.toPixels([x[at], up(y[at])]), radius: meta?.canvas / 2 });
      return Array.from(customdata, dot).filter(({ place }) => holds(axes, place));
    });
    const painted = this.dots.filter((dot) => dot.radius).reverse();
    if (!painted.length) return this.layer?.clear();
    const inks = await inksFor(this.inks);
    this.layer ??= new Layer(this.node);
    for (const cloud of [this.layer.rows, this.layer.seeds]) {
      const own = painted.filter(({ row }) => row < 0 === (cloud === this.layer.seeds));
      cloud.hold(Int32Array.from(own, (dot) => dot.row));
      for (const [at, { place }] of own.entries()) [cloud.x[at], cloud.y[at]] = place;
    }
    this.layer.paint(inks, { radius: painted[0].radius, mostDots: 12000 });
  }

  find([x, y]) {
    let [found, least] = [null, REACH * REACH];
    for (const { row, place } of this.dots) {
      const gap = (place[0] - x) ** 2 + (place[1] - y) ** 2;
      if (gap < least) [found, least] = [row, gap];
    }
    return found;
  }

  highlight(row) {
    const rings = this.dots.filter((dot) => dot.row === row).map(({ place }) => circle(place, 7.5));
    for (const name of ["halo", "ring"]) mark(this.node, name, rings.join(""));
  }

  async pressed(press, point) {
    const cell = this.cellAt(point);
    if (!cell || !holds(cell.area, point)) return;
    const drawn = await sketch(this.node, press, document.body.dataset.tool === "lasso" ? "lasso" : "box");
    window.Plotly.Fx.unhover(this.graph);
    if (!drawn || drawn.shape === "point") return drawn && selectRow(this.find(point), press);
    const caught = this.dots.filter(({ place }) => holds(cell.area, place) && isInside(drawn, place));
    const rings = caught.slice(0, MOST_CAUGHT).map(({ place }) => circle(place, 2.5));
    this.catch(rings.join(""));
    this.send(cell.send(drawn, caught, modeOf(press)));
  }
}
