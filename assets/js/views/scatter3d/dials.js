// A dial for each feature, ten to a page, and the two rows of keys that turn them.

import { byId, clamp, count, element, isShown, isTyping } from "../../core/dom.js";
import { track } from "../../motion/pointer.js";
import { column, dot } from "./frames.js";

const PAGE = 10;
const DEGREE = Math.PI / 180;
const [FORWARD, BACK] = ["QWERTYUIOP", "ASDFGHJKL;"];
const CODES = [...FORWARD, ...BACK].map((letter) => (letter === ";" ? "Semicolon" : `Key${letter}`));
/** A tap turns a dial by so many degrees. After a moment, a held key turns it so many a second. */
const [TAP, MOMENT, HELD] = [3, 200, 60];
const STEPS = { ArrowRight: 1, ArrowUp: 1, ArrowLeft: -1, ArrowDown: -1, PageUp: 15, PageDown: -15 };

export class Dials {
  page = 0;
  #view;
  #dials = [];
  #menu = byId("scatter3d-page");
  /** By key code, the time up to which its dial has been turned. */
  #held = new Map();

  constructor(view) {
    this.#view = view;
    byId("scatter3d-previous").addEventListener("click", () => this.#leaf(this.page - 1));
    byId("scatter3d-next").addEventListener("click", () => this.#leaf(this.page + 1));
    this.#menu.addEventListener("change", () => this.#leaf(this.#menu.selectedIndex));
    document.addEventListener("keydown", (event) => this.#keyed(event));
    document.addEventListener("keyup", ({ code }) => this.#letGo([code]));
    // No keyup comes for a key that is let go elsewhere, and none should turn on under a text field.
    window.addEventListener("blur", () => this.#letGo());
    document.addEventListener("focusin", (event) => isTyping(event) && this.#letGo());
  }

  /** Make the dials of the present features. */
  build() {
    const { length } = this.#view.rows.names;
    const total = length < 100 ? ` of ${length}` : "";
    const title = (first) => `${count(first + 1)}–${count(Math.min(length, first + PAGE))}${total}`;
    const pages = Array.from(
      { length: Math.ceil(length / PAGE) },
      (_, page) => new Option(title(PAGE * page)),
    );
    this.#letGo();
    this.#menu.replaceChildren(...pages);
    this.#menu.parentElement.hidden = length <= PAGE;
    this.#leaf(0);
  }

  /** Turn to the page of a feature. */
  reveal(feature) {
    if (Math.floor(feature / PAGE) !== this.page) this.#leaf(Math.floor(feature / PAGE));
  }

  /** Show each dial's angle, and its feature's share: the part of it that is in the picture. */
  show() {
    const { pose, chosen, basis } = this.#view;
    for (const dial of this.#dials) {
      const { node, feature, angle, part } = dial;
      const arrow = basis ? column(basis, feature) : [0];
      const share = Math.round(100 * Math.min(1, dot(arrow, arrow)));
      const degrees = pose.solid ? 0 : Math.round(pose.angles[feature] / DEGREE);
      const state = [share, degrees, pose.canTurn, feature === chosen].join();
      if (state === dial.state) continue;
      dial.state = state;
      node.style.cssText = `--angle: ${degrees}deg; --share: ${share}%`;
      node.ariaValueNow = degrees;
      node.ariaValueText = `${degrees} degrees, ${share}% in view`;
      node.ariaDisabled = String(!pose.canTurn);
      node.classList.toggle("chosen", feature === chosen);
      node.classList.toggle("turned", degrees !== 0);
      [angle.textContent, part.textContent] = [`${degrees}°`.replace("-", "−"), `${share}%`];
    }
  }

  #leaf(page) {
    if (!this.#view.isReady) return;
    const hadFocus = this.#dials.findIndex(({ node }) => node === document.activeElement);
    this.page = (page + this.#menu.length) % this.#menu.length;
    const names = this.#view.rows.names.slice(PAGE * this.page, PAGE * this.page + PAGE);
    this.#dials = names.map((name, slot) => this.#dial(name, PAGE * this.page + slot));
    byId("scatter3d-dials").replaceChildren(...this.#dials.map(({ node }) => node));
    this.#menu.selectedIndex = this.page;
    if (hadFocus >= 0) this.#dials[clamp(hadFocus, 0, this.#dials.length - 1)].node.focus();
    this.show();
  }

  #dial(name, feature) {
    const keys = [FORWARD, BACK].map((row) => row[feature % PAGE]);
    const span = (css, ...text) => element("span", { class: css }, ...text);
    const [angle, part] = [span("angle"), span("part")];
    const attributes = {
      class: "dial",
      role: "slider",
      tabindex: 0,
      title: `${name}\nDrag to turn it, or hold ${keys.join(" or ")}.`,
      "aria-label": `Turn ${name}`,
      "aria-valuemin": -180,
      "aria-valuemax": 180,
      pointerdown: (event) => this.#dragged(event, feature),
      keydown: (event) => this.#stepped(event, feature, event.key),
      dblclick: (event) => this.#stepped(event, feature, "Home"),
    };
    const names = Object.entries(this.#view.rows.labels).map(([room, all]) =>
      span(`name ${room}`, all[feature]),
    );
    const legend = span("keys", ...keys.map((key) => element("kbd", {}, key)));
    const node = element("div", attributes, span("face"), ...names, angle, span("meter"), part, legend);
    return { node, feature, angle, part };
  }

  async #dragged(press, feature) {
    const view = this.#view;
    if (press.button || !view.isReady || !view.pose.canTurn) return;
    view.choose(feature);
    await track(press.currentTarget, press, (_, [right, down]) => {
      view.begin("dial");
      view.turn(feature, DEGREE * (right - down));
    });
    view.end("dial");
  }

  #stepped(event, feature, key) {
    const by = key === "Home" ? -this.#view.pose.angles[feature] : DEGREE * STEPS[key];
    if (Number.isNaN(by)) return;
    event.preventDefault();
    this.#view.nudge();
    this.#view.turn(feature, by);
  }

  #keyed(event) {
    const view = this.#view;
    const isTaken = event.ctrlKey || event.metaKey || event.altKey || event.defaultPrevented;
    if (isTaken || isTyping(event) || !view.isReady || !isShown(view.node)) return;
    const leaf = { BracketLeft: -1, BracketRight: 1 }[event.code];
    if (leaf) this.#leaf(this.page + leaf);
    const at = CODES.indexOf(event.code);
    const feature = this.#dials[at % PAGE]?.feature;
    if (feature === undefined || event.repeat || !view.pose.canTurn) return;
    const [way, key] = [at < PAGE ? DEGREE : -DEGREE, { until: performance.now() + MOMENT }];
    this.#held.set(event.code, key);
    view.begin("keys");
    view.turn(feature, TAP * way);
    const keepTurning = (now) => {
      if (this.#held.get(event.code) !== key) return;
      if (now > key.until) view.turn(feature, (way * HELD * Math.min(now - key.until, 100)) / 1000);
      key.until = Math.max(now, key.until);
      requestAnimationFrame(keepTurning);
    };
    requestAnimationFrame(keepTurning);
  }

  #letGo(codes = [...this.#held.keys()]) {
    if (!codes.filter((code) => this.#held.delete(code)).length || this.#held.size) return;
    this.#view.nudge();
    this.#view.end("keys");
  }
}
