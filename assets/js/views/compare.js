// Maps side by side, under the one selection. Each is one of Plotly's subplots.

import { send } from "../core/page.js";
import { axesOf } from "../motion/plotly.js";
import { Dots, holds } from "./plots/dots.js";

class Compare extends Dots {
  get cells() {
    return (this.graph.layout.meta?.maps ?? []).map((key, at) => {
      const area = axesOf(this.graph, at ? at + 1 : "");
      const select = ({ shape, points }, _, mode) =>
        send("compare-select", { key, shape, points: points.map(area.toData), mode });
      return { area, send: select };
    });
  }

  cellAt(point) {
    return this.cells.find(({ area }) => holds(area, point));
  }
}

export const start = () => new Compare("compare");
