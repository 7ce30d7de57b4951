// The features' arrows, which are handles to pull as well as a key to the picture.

import { clamp, count } from "../../core/dom.js";
import { overlayOf, shape } from "../../motion/pointer.js";
import { column, dot, norm, scaled } from "./frames.js";

const GRIP = 9;
/** The mean width of a letter, as a share of its font's size. */
const LETTER = 0.6;

export class Arrows {
  /** {feature, position, tip} for each arrow on show, longest first. */
  shown = [];
  /** The length at which a feature that is wholly in view would be drawn. */
  gain = 1;
  /** While an arrow is dragged, the others must not stretch to fill the room. */
  isHeld = false;
  /** What to say if there are more features than arrows have room. */
  note = "";
  #group = shape("g", { class: "arrows" });

  constructor(node) {
    overlayOf(node).prepend(this.#group);
  }

  /** Choose the longest arrows of a basis, and the `chosen` feature's. */
  lay(basis, total, lens, chosen) {
    const lengths = Array.from({ length: basis ? total : 0 }, (_, feature) => norm(column(basis, feature)));
    const order = [...lengths.keys()].sort((a, b) => lengths[b] - lengths[a]);
    const most = clamp(Math.round(lens.size / 15), 5, 24);
    if (!this.isHeld) this.gain = (0.75 * lens.size) / lens.scale / (lengths[order[0]] || 1);
    this.shown = order
      .filter((feature, rank) => feature === chosen || (rank < most && lengths[feature] > 1e-3))
      .map((feature) => {
        const position = scaled(column(basis, feature), this.gain);
        return { feature, position, tip: lens.toPixels(position) };
      })
      .filter(({ tip }) => Number.isFinite(tip[0]));
    this.note = lengths[order[most]] > 1e-3 ? `${this.shown.length} of ${count(total)} arrows` : "";
  }

  /** The arrow whose tip is at a point, if any. */
  find([x, y]) {
    const gap = ({ tip }) => Math.hypot(tip[0] - x, tip[1] - y);
    return this.shown.filter((arrow) => gap(arrow) < GRIP).sort((a, b) => gap(a) - gap(b))[0];
  }

  /** Draw them, or with no `labels` take them away. */
  draw(lens, labels, chosen) {
    const [origin, taken, size] = [lens.toPixels([0, 0, 0]), [], lens.size > 200 ? 12 : 10];
    const names = labels[size > 10 ? "roomy" : "brief"];
    const wanted = names && Number.isFinite(origin[0]) ? this.shown : [];
    const inTurn = wanted.toSorted((a, b) => (b.feature === chosen) - (a.feature === chosen));
    const parts = inTurn.flatMap(({ feature, position, tip }) => {
      const angle = Math.atan2(tip[1] - origin[1], tip[0] - origin[0]);
      const barb = (turn) => [Math.cos, Math.sin].map((of, at) => tip[at] + 0.7 * size * of(angle + turn));
      const place = placeName(lens, (LETTER * size * names[feature].length) / 2, size + 2, tip, angle, taken);
      const opacity = (place ? 0.66 : 0.34) + (0.2 * dot(position, lens.axes[2])) / (norm(position) || 1);
      const style = { class: feature === chosen ? "chosen" : "", "font-size": size };
      const d = `M${origin}L${tip}M${tip}L${barb(2.75)}L${barb(-2.75)}Z`;
      const arrow = shape("path", { ...style, opacity, d });
      const name = Object.assign(shape("text", { ...style, ...place }), { textContent: names[feature] });
      return place ? [arrow, name] : [arrow];
    });
    this.#group.replaceChildren(...parts.sort((a, b) => a.tagName.localeCompare(b.tagName)));
  }
}

/** Reserve a place {x, y} for a name near an arrow's tip, clear of those `taken`, if there is one. */
function placeName({ middle }, half, height, tip, angle, taken) {
  if (tip.some((at, axis) => at < 0 || at > 2 * middle[axis])) return null;
  const wanted = tip[0] + Math.cos(angle) * 5 + half * clamp(2 * Math.cos(angle), -1, 1);
  const x = clamp(wanted, half + 3, 2 * middle[0] - half - 3);
  const isClear = (y) =>
    taken.every((other) => Math.abs(other.y - y) >= height || Math.abs(other.x - x) > other.half + half + 4);
  const y = [0, 0.5, -0.5, 1, -1, 1.5, -1.5]
    .map((shift) => tip[1] + (Math.sin(angle) * 0.8 + shift) * height)
    .find(isClear);
  if (y === undefined) return null;
  taken.push({ x, y, half });
  return { x, y };
}
