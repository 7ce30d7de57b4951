// A shape on the convergence chart selects the rows that its results ended at.

import { send } from "../core/page.js";
import { axesOf } from "../motion/plotly.js";
import { Dots } from "./plots/dots.js";

class Convergence extends Dots {
  hasTooltip = false;

  cellAt() {
    const select = (_, dots, mode) => send("select-rows", { rows: dots.map((dot) => dot.row), mode });
    return this.dots.length ? { area: axesOf(this.graph), send: select } : null;
  }
}

export const start = () => new Convergence("convergence");
