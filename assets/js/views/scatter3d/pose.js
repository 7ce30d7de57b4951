// Which picture of the rows is on show: a frame with its dials' angles, or a 3-D result.

import { project, rotateFrame, rotatePoints } from "./frames.js";

export class Pose {
  /** Whether it has moved since the server last described it. */
  isMoved = false;
  /** The id of a result that has been turned away from. */
  left = null;
  #frame = null;
  #projected = new WeakMap();

  /** `base` is the frame with every dial at zero, and `origin` the entry of the menu that it came from. */
  constructor({ base, angles, origin, isToward, solid }) {
    Object.assign(this, { base, angles: [...angles], origin, isToward, solid });
  }

  /** Whether features can be turned: not in a running job's picture, nor in a nonlinear one. */
  get canTurn() {
    return !this.solid || Boolean(this.solid.frame);
  }

  /** Whether rows are moved one by one, so that no matrix makes the picture. */
  get isBent() {
    return this.isToward && this.angles.some(Boolean);
  }

  get frame() {
    this.#frame ??= this.isToward ? this.base : rotateFrame(this.base, this.angles);
    return this.#frame;
  }

  /** Go on from a result to the frame nearest to it, or if it has none to the last frame. */
  leaveSolid() {
    if (!this.solid) return;
    const { id, frame } = this.solid;
    this.#change({ left: id, solid: null, ...(frame && { base: frame, origin: "", angles: this.#zeros }) });
  }

  /** Take a frame that was derived from `frame`. Rigid turns are part of it, so they are zeroed. */
  moveTo(base) {
    this.#change({ base, origin: "", angles: this.isToward ? this.angles : this.#zeros });
  }

  turn(feature, by) {
    const angle = this.angles[feature] + by;
    const wrapped = angle - 2 * Math.PI * Math.ceil(angle / (2 * Math.PI) - 0.5);
    this.#change({ angles: this.angles.with(feature, Math.abs(wrapped) < 1e-9 ? 0 : wrapped) });
  }

  /** The x, y and z of row-major feature values. It repeats only the steps that a change calls for. */
  positionsOf(values) {
    const { angles, frame, isBent } = this;
    const last = this.#projected.get(values) ?? {
      out: new Float32Array((3 * values.length) / angles.length),
    };
    if (isBent && last.angles !== angles)
      last.turned = rotatePoints(values, angles, last.turned ?? new Float32Array(values.length));
    if (last.frame !== frame || last.angles !== angles)
      project(isBent ? last.turned : values, frame, last.out);
    this.#projected.set(values, Object.assign(last, { frame, angles }));
    return last.out;
  }

  get #zeros() {
    return this.angles.map(() => 0);
  }

  #change(changes) {
    Object.assign(this, changes, { isMoved: true });
    this.#frame = null;
  }
}
