// Rows as lines, as figures/parts/lines.py draws them. Plotly finds only their corners.

import { axesOf, tracesOf } from "../../motion/plotly.js";
import { mark } from "../../motion/pointer.js";
import { Plot } from "./plot.js";

const REACH = 5;

export class Lines extends Plot {
  /** The stations that all lines pass, and each line's {row, ys, isFaded}, in the figure's units. */
  xs = [];
  lines = [];

  read() {
    this.axes = axesOf(this.graph);
    this.lines = tracesOf(this.graph).flatMap(({ meta, x, y, legendgroup }) => {
      if (!meta?.rows) return [];
      const length = y.length / meta.rows.length;
      this.xs = x.slice(0, length - 1);
      const heights = (at) => y.slice(at * length, (at + 1) * length - 1);
      return meta.rows.map((row, at) => ({ row, ys: heights(at), isFaded: legendgroup === "faded" }));
    });
  }

  /** A line's height between two stations, or NaN beyond them all. */
  heightAt({ ys }, x) {
    const step = this.xs.findIndex((station) => station >= x);
    const part = (x - this.xs[step - 1]) / (this.xs[step] - this.xs[step - 1]);
    return (1 - part) * ys[step - 1] + part * ys[step];
  }

  /** The row or seed whose line passes within reach of a point, or null. Selected rows come first. */
  find(point) {
    const [x] = this.axes.toData(point);
    let [found, least] = [null, REACH];
    for (const line of this.lines) {
      const [, y] = this.axes.toPixels([x, this.heightAt(line, x)]);
      const gap = Math.abs(y - point[1]) + (line.isFaded ? 2 : 0);
      if (gap < least) [found, least] = [line.row, gap];
    }
    return found;
  }

  /** The SVG path of the first few hundred lines that pass a test. */
  pathOf(test) {
    const corner = (y, step) => this.axes.toPixels([this.xs[step], y]).map((side) => side.toFixed(1));
    const some = this.lines.filter(test).slice(0, 4000 / this.xs.length);
    return some.map(({ ys }) => `M${Array.from(ys, corner).join("L")}`).join("");
  }

  highlight(row) {
    const path = this.pathOf((line) => line.row === row);
    for (const name of ["halo", "ring"]) mark(this.node, name, path);
  }
}
