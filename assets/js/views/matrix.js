// The scatter-plot matrix. The cell in column i and line j has its lower left corner at (i, -j - 1).

import { send } from "../core/page.js";
import { axesOf } from "../motion/plotly.js";
import { Dots } from "./plots/dots.js";

class Matrix extends Dots {
  cellAt(point) {
    const { toData, toPixels } = axesOf(this.graph);
    const [x, y] = toData(point).map(Math.floor);
    const { meta } = this.graph.layout;
    const [across, up] = [meta?.across[x], meta?.up[-y - 1]];
    if (across === undefined || up === undefined || across === up) return null;
    const [[left, top], [right, bottom]] = [toPixels([x, y + 1]), toPixels([x + 1, y])];
    const inCell = ([px, py]) => [px - x, py - y];
    return {
      area: { left, top, width: right - left, height: bottom - top },
      send: ({ shape, points }, _, mode) =>
        send("matrix-select", { across, up, shape, points: points.map(toData).map(inCell), mode }),
    };
  }
}

export const start = () => new Matrix("matrix");
