// The row under the pointer: named in a tooltip, and marked in every view.

import { debounce, element } from "./dom.js";
import { ask } from "./page.js";
import { emit, on } from "./shared.js";

const tooltip = element("div", { class: "tooltip", id: "tooltip", role: "status", hidden: "" });
let hovered = null;

export const hoveredRow = () => hovered;

/** Mark a row, or with null none. With a `place` in the window, name it there too. */
export function hover(row, place) {
  if (row === hovered) return;
  hovered = row;
  tooltip.hidden = true;
  emit("hovered", row);
  if (place) describe(row, place);
}

const describe = debounce(async (row, [x, y]) => {
  if (row === null || row !== hovered) return;
  const [name, facts] = (await ask("describe", { row })) ?? [];
  if (row !== hovered || !name) return;
  const pairs = facts.flatMap(([label, text]) => [element("dt", {}, label), element("dd", {}, text)]);
  tooltip.replaceChildren(element("strong", {}, name), element("dl", {}, ...pairs));
  document.body.append(tooltip);
  tooltip.hidden = false;
  const { offsetWidth: width, offsetHeight: height } = tooltip;
  tooltip.style.left = `${x + width + 24 > innerWidth ? x - width - 14 : x + 14}px`;
  tooltip.style.top = `${y + height + 24 > innerHeight ? y - height - 14 : y + 14}px`;
}, 60);

on("revised", () => hover(null));
