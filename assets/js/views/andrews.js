// Andrews curves. A box selects the curves that pass through it.

import { send } from "../core/page.js";
import { modeOf } from "../core/shared.js";
import { selectRow, sketch } from "../motion/pointer.js";
import { Lines } from "./plots/lines.js";

class Andrews extends Lines {
  async pressed(press, point) {
    const drawn = await sketch(this.node, press, "box");
    if (drawn?.shape !== "box") return drawn && selectRow(this.find(point), press);
    const points = drawn.points.map(this.axes.toData);
    const [across, up] = [0, 1].map((axis) => points.map((each) => each[axis]).sort((a, b) => a - b));
    const stations = [...across, ...this.xs.filter((x) => x > across[0] && x < across[1])];
    const crosses = (line) => {
      const heights = stations.map((x) => this.heightAt(line, x));
      return heights.some((y) => y <= up[1]) && heights.some((y) => y >= up[0]);
    };
    this.catch(this.pathOf(crosses));
    this.send(send("andrews-select", { points, mode: modeOf(press) }));
  }
}

export const start = () => new Andrews("andrews");
