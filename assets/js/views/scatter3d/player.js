// Plays, pauses and scrubs the tours, which the server lays.

import { byId, element, isShown } from "../../core/dom.js";
import { request } from "../../motion/arrays.js";
import { axesOf } from "./camera.js";
import { frameAt, TINY } from "./frames.js";

/** Radians a second at the usual speed, and the seconds for which a tour rests at a saved view. */
const [PACE, REST] = [0.4, 0.8];

export class Player {
  isPlaying = false;
  /** The tour under way, the distance along it, and the seed of the next grand tour. */
  tour = null;
  distance = 0;
  seed = 0;
  #view;
  #laying = null;
  #request = 0;
  #resting = 0;
  /** It moves with every frame, which a Dash component could not. */
  #scrub = element("input", { type: "range", max: 1000, value: 0, "aria-label": "Place in the tour" });

  constructor(view) {
    this.#view = view;
    byId("scatter3d-scrub").append(this.#scrub);
    byId("scatter3d-play").addEventListener("click", () => this.toggle());
    this.#scrub.addEventListener("input", async ({ target }) => {
      this.pause();
      if (await this.#prepare()) this.#go((target.value / target.max) * this.tour.length);
      else target.value = 0;
      view.nudge();
    });
  }

  /** Where the tour is, in words. */
  get caption() {
    const { names, stops } = this.tour ?? { names: [] };
    if (names.length < 2) return names[0];
    const at = stops.findLastIndex((stop) => stop <= this.distance);
    return this.distance === stops[at] ? names[at] : `To ${names[(at + 1) % names.length]}`;
  }

  toggle() {
    if (this.isPlaying) return this.pause();
    this.#setPlaying(true);
    let last = null;
    const step = (now) => {
      if (!isShown(this.#view.node)) return this.pause();
      this.#request = requestAnimationFrame(step);
      if (this.tour) this.#advance(Math.min(now - (last ?? now), 100) / 1000);
      else this.#prepare();
      last = now;
    };
    step(null);
  }

  pause() {
    cancelAnimationFrame(this.#request);
    if (this.isPlaying) this.#setPlaying(false);
  }

  /** Forget the tour. If it is playing, it begins anew from the picture on show. */
  restart() {
    if (this.tour) this.#scrub.value = 0;
    [this.tour, this.#laying, this.distance, this.#resting] = [null, null, 0, 0];
  }

  /** Stop and forget the tour, since the picture has left its path. */
  drop() {
    this.pause();
    this.restart();
  }

  #setPlaying(isPlaying) {
    const button = byId("scatter3d-play");
    this.isPlaying = isPlaying;
    button.title = button.ariaLabel = `${isPlaying ? "Pause" : "Play"} the tour`;
    button.firstElementChild.className = `icon icon-${isPlaying ? "pause" : "play"}`;
    this.#view[isPlaying ? "begin" : "end"]("tour");
  }

  /** Resolves to whether there is a tour. The server says why there can be none. */
  async #prepare() {
    const view = this.#view;
    if (!view.isReady || view.pose.solid?.isLive) return this.pause();
    if (!this.#laying) {
      const kind = byId("scatter3d-tour").value;
      if (kind === "radial") view.choose(view.chosen ?? view.arrows.shown[0]?.feature ?? 0);
      const start = view.pose.solid?.frame ?? view.pose.frame;
      const [feature, seed] = [view.chosen ?? 0, kind === "grand" ? this.seed++ : 0];
      this.#laying = request("scatter3d-tour", { kind, start, feature, seed, axes: axesOf(view.camera) });
    }
    const laying = this.#laying;
    const tour = await laying;
    if (laying !== this.#laying) return false;
    if (tour) this.tour = tour;
    else this.drop();
    return Boolean(tour);
  }

  #advance(seconds) {
    const speed = Number(this.#view.meta.options.speed);
    this.#resting -= seconds * speed;
    if (this.#resting > 0) return;
    const wanted = this.distance + seconds * speed * PACE;
    const { stops, length, names } = this.tour;
    const stop = names.length && stops.find((at) => at > this.distance + TINY && at <= wanted);
    if (stop) this.#resting = REST;
    this.#go(stop || (wanted < length ? wanted : 0));
    // A grand tour, whose stops have no names, does not repeat itself.
    if (wanted >= length && !names.length) this.restart();
  }

  #go(distance) {
    const [scrub, { pose }] = [this.#scrub, this.#view];
    const place = (scrub.max * distance) / this.tour.length;
    // Moving the slider repaints the page around it, so during play it moves in visible steps only.
    if (Math.abs(place - scrub.value) > scrub.max / 200) scrub.value = place;
    this.distance = distance;
    pose.leaveSolid();
    pose.moveTo(frameAt(this.tour, distance));
    this.#view.redraw();
  }
}
