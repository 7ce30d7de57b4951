// A view as a PNG or SVG file, which Plotly draws from the figure that panels/pictures.py makes.

import { commands } from "../core/controls.js";
import { byId } from "../core/dom.js";
import { ask, track } from "../core/page.js";
import { themeName } from "../core/shared.js";
import { save } from "./files.js";

async function savePicture(format) {
  const view = byId("picture").value;
  const figure = await ask("picture-figure", { view, theme: themeName() });
  if (!figure) return;
  const isVector = format === "svg";
  const { width, height } = figure.layout;
  // A browser refuses a canvas that is much wider than this.
  const scale = isVector ? 1 : Math.min(2, 12000 / width);
  const image = await window.Plotly.toImage(figure, { format, width, height, scale, imageDataOnly: true });
  const content = isVector ? image : Uint8Array.from(atob(image), (letter) => letter.charCodeAt(0));
  save(new Blob([content]), `lampscope-${view}.${format}`);
}

export function start() {
  commands.picture = (format) => track(savePicture(format));
}
