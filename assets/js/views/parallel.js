// Parallel coordinates. An axis runs from 0 to 1, and the server turns places on it into values.

import { commands } from "../core/controls.js";
import { clamp } from "../core/dom.js";
import { send } from "../core/page.js";
import { modeOf } from "../core/shared.js";
import { mark, pointIn, selectRow, track } from "../motion/pointer.js";
import { openDialog } from "../panels/chrome.js";
import { Lines } from "./plots/lines.js";

const GRIP = 12;
const MISSING_SPAN = [-2, -1];

class Parallel extends Lines {
  constructor(name) {
    super(name);
    this.node.addEventListener("pointermove", (event) => {
      const point = pointIn(this.node, event);
      const axis = this.graph && this.list[this.#axisAt(point)];
      const isName = axis && point[1] < this.axes.top;
      this.node.dataset.grip = axis ? (isName ? "name" : "axis") : "";
      this.node.title = isName ? axis.name : "";
    });
  }

  /** The axes, as figures/parallel.py describes them. */
  get list() {
    return this.graph.layout.meta?.axes ?? [];
  }

  xOf = (index) => this.axes.toPixels([index, 0])[0];

  /** A place on an axis as the figure's y, or back. Missing values have their own, below the axis. */
  #turned = (index, place) => (this.list[index].isFlipped ? 1 - place : place);
  #placeAt = (index, point) => this.#turned(index, this.axes.toData(point)[1]);

  /** The height in pixels of a place on an axis, or for a negative one of its missing values. */
  heightOf(index, place) {
    const y = place >= 0 ? this.#turned(index, place) : this.graph.layout.meta.missing;
    return this.axes.toPixels([index, y])[1];
  }

  #axisAt(point) {
    const index = clamp(Math.round(this.axes.toData(point)[0]), 0, this.list.length - 1);
    const reach = point[1] < this.axes.top ? (this.xOf(1) - this.xOf(0)) / 2 : GRIP;
    return index >= 0 && Math.abs(point[0] - this.xOf(index)) <= reach ? index : null;
  }

  find(point) {
    return this.#axisAt(point) === null ? super.find(point) : null;
  }

  catch(path, brush) {
    super.catch(path);
    mark(this.node, "brush", brush);
  }

  pressed(press, point) {
    const index = this.#axisAt(point);
    if (index === null) selectRow(this.find(point), press);
    else if (point[1] < this.axes.top) this.#moveAxis(press, index);
    else this.#brush(press, index, point);
  }

  async #moveAxis(press, index) {
    const { name } = this.list[index];
    const end = await track(this.node, press, ([x]) => mark(this.node, "guide", `M${x},4V9999`));
    mark(this.node, "guide", null);
    if (!end) return;
    if (!end.dragged) return send("axes-flip", { name });
    const before = this.list.filter((_, other) => other !== index && this.xOf(other) < end.point[0]);
    send("axes-move", { name, to: before.length });
  }

  /** Show a span of an axis, and the lines that would pass all brushes with it. */
  #preview(index, span, kept) {
    const brushes = this.list.map(({ spans }, at) => (at === index ? [span, ...kept] : spans));
    const passes = (y, at) => {
      const place = y < -1e-3 ? -1 : this.#turned(at, y);
      return !brushes[at].length || brushes[at].some(([a, b]) => (place - a) * (place - b) <= 0);
    };
    const [from, to] = span.map((end) => this.heightOf(index, end));
    const lines = this.pathOf(({ row, ys }) => row >= 0 && ys.every(passes));
    this.catch(lines, `M${this.xOf(index) - 5},${from}h10V${to}h-10Z`);
  }

  async #brush(press, index, point) {
    const { name, categories, hasGaps, spans } = this.list[index];
    const start = this.#placeAt(index, point);
    const moved = press.shiftKey ? -1 : spans.findIndex(([low, high]) => start >= low && start <= high);
    const kept = press.shiftKey || moved >= 0 ? [...spans.keys()].filter((at) => at !== moved) : [];
    const others = kept.map((at) => spans[at]);
    let span = null;
    const end = await track(this.node, press, (now) => {
      const place = this.#placeAt(index, now);
      const ends = moved < 0 ? [start, place] : spans[moved].map((edge) => edge + place - start);
      span = ends.map((edge) => clamp(edge, 0, 1));
      this.#preview(index, span, others);
    });
    if (!end) return this.catch(null);
    if (!end.dragged && hasGaps && point[1] > this.heightOf(index, -1) - 8) {
      span = spans.some(([low]) => low < 0) ? null : MISSING_SPAN;
    } else if (!end.dragged && categories && moved < 0) {
      span = [start - 0.5 / categories, start + 0.5 / categories];
    }
    if (span || spans.length) this.send(send("parallel-brush", { name, kept, span, mode: modeOf(press) }));
  }
}

export function start() {
  commands.show_query = () => openDialog("export").then(commands.copy_query);
  new Parallel("parallel");
}
