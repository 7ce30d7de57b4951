// A Plotly figure of rows that is linked to the other views, by hover and by selection.

import { byId } from "../../core/dom.js";
import { hover, hoveredRow } from "../../core/hover.js";
import { onDrawn } from "../../core/page.js";
import { on, views } from "../../core/shared.js";
import { graphIn } from "../../motion/plotly.js";
import { mark, pointIn } from "../../motion/pointer.js";

/**
 * A subclass has `read()`, which takes the marks from the graph, `find(point)`, which gives the row
 * at a point, `highlight(row)`, and `pressed(event, point)`.
 */
export class Plot {
  graph = null;
  /** Whether the page's tooltip names a row here. If not, Plotly's does. */
  hasTooltip = true;

  constructor(name) {
    const node = byId(name);
    [this.node, views[name]] = [node, this];
    onDrawn(name, (outputs) => this.drawn(outputs));
    on("opened", () => (this.graph = null));
    on("hovered", () => this.graph && this.highlight(hoveredRow()));
    node.addEventListener("pointerleave", () => hover(null));
    node.addEventListener("pointermove", (event) => {
      const row = this.graph && !event.buttons ? this.find(pointIn(node, event)) : null;
      hover(row, this.hasTooltip && [event.clientX, event.clientY]);
    });
    node.addEventListener("pointerdown", (event) => {
      if (this.graph && !event.button) this.pressed(event, pointIn(node, event));
    });
  }

  async drawn() {
    const graph = graphIn(this.node);
    // Plotly also draws by itself, as when its room changes.
    if (graph !== this.listened) graph?.on("plotly_afterplot", () => this.graph && this.read());
    this.graph = this.listened = graph;
    if (graph) await this.read();
    this.catch(null);
  }

  /** Pick out marks at once, by their SVG path, while the server works on what a gesture selects. */
  catch(path) {
    mark(this.node, "caught", path);
  }

  /** Keep those marks until the figure has been drawn again, or for a moment if nothing changed. */
  async send(edit) {
    const isAccepted = await edit;
    setTimeout(() => this.node.matches(":active") || this.catch(null), isAccepted ? 700 : 0);
  }
}
