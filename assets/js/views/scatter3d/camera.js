// The 3-D camera: {yaw, pitch, zoom, target}. It circles its target, and only the user moves it.
// figures/scatter3d.py has the same numbers, and gives Plotly the same picture.

import { clamp } from "../../core/dom.js";
import { dot, mixed, plus, scaled } from "./frames.js";

/** Plotly's field of view is 45°. Its eye stands this far off, with and without perspective. */
const [SLOPE, EYE, FLAT_EYE] = [Math.tan(Math.PI / 8), 2.6, 50];
/** Rows nearer to the eye than this share of its distance are not drawn. */
const NEAREST = 0.01 / EYE;
const [LEAST_ZOOM, MOST_ZOOM, FARTHEST] = [1e-3, 1e3, 1e4];

/** The directions right, up and toward the eye. */
export function axesOf({ yaw, pitch }) {
  const [cy, sy, cp, sp] = [yaw, pitch].flatMap((angle) => [Math.cos(angle), Math.sin(angle)]);
  return [
    [cy, 0, sy],
    [sp * sy, cp, -sp * cy],
    [-cp * sy, sp, cp * cy],
  ];
}

export function orbit(camera, [right, down]) {
  camera.yaw = (camera.yaw + right) % (2 * Math.PI);
  camera.pitch = clamp(camera.pitch + down, -Math.PI / 2, Math.PI / 2);
}

/** Move by [right, up, back], in radii of the data. */
export function travel(camera, step) {
  camera.target = plus(camera.target, mixed(step, axesOf(camera))).map((at) =>
    clamp(at, -FARTHEST, FARTHEST),
  );
}

/** Zoom, holding still what lies at `offset`: [right, up] from the target. */
export function magnify(camera, factor, offset = [0, 0]) {
  const before = camera.zoom;
  camera.zoom = clamp(before * factor, LEAST_ZOOM, MOST_ZOOM);
  travel(camera, [...scaled(offset, 1 - before / camera.zoom), 0]);
}

/** Look at the middle again, from as far as shows all of these x, y, z positions. */
export function fit(camera, positions) {
  let most = 0;
  for (let at = 0; at < positions.length; at += 3)
    most = Math.max(most, positions[at] ** 2 + positions[at + 1] ** 2 + positions[at + 2] ** 2);
  Object.assign(camera, {
    target: [0, 0, 0],
    zoom: clamp(1 / (Math.sqrt(most) || 1), LEAST_ZOOM, MOST_ZOOM),
  });
}

/** What a camera sees in an element. `rows` take (x, y, z, 1) to (w across, w down, w) in pixels. */
export class Lens {
  constructor(camera, { clientWidth: width, clientHeight: height }, hasPerspective, room) {
    const [right, up, near] = axesOf(camera).map((axis) => [...axis, -dot(axis, camera.target)]);
    this.axes = axesOf(camera);
    this.middle = [width / 2, height / 2];
    /** The pixels of one radius, before and after zooming. */
    this.size = Math.min(0.43 * width, 0.46 * height);
    this.scale = this.size * camera.zoom;
    // Plotly cannot narrow its field of view, so to zoom is to enlarge the scene before its eye.
    const unit = ((2 * this.scale) / height) * (hasPerspective ? EYE * SLOPE : 1);
    const center = scaled(camera.target, unit);
    const eye = plus(center, this.axes[2], hasPerspective ? EYE : FLAT_EYE);
    this.scene = { center, eye, up: this.axes[1], aspect: scaled(room, 2 * unit) };
    const w = plus([0, 0, 0, 1], near, hasPerspective ? -unit / EYE : 0);
    const [across, down] = this.middle.map((at) => scaled(w, at));
    this.rows = [plus(across, right, this.scale), plus(down, up, -this.scale), w];
    this.nearness = plus([0, 0, 0, 0.62], near, 0.7 * Math.min(camera.zoom, 1));
  }

  /** A position in pixels, or NaN if it is behind the eye. */
  toPixels(position) {
    const [x, y, w] = this.rows.map((row) => dot([...position, 1], row));
    return w > NEAREST ? [x / w, y / w] : [NaN, NaN];
  }

  /** The position under a pixel that is as deep as `beside`. */
  toPosition(pixel, beside) {
    const [x, y] = this.toPixels(beside);
    const step = dot([...beside, 1], this.rows[2]) / this.scale;
    return plus(beside, mixed([step * (pixel[0] - x), step * (y - pixel[1]), 0], this.axes));
  }

  /** Fill a cloud's x, y and nearness from x, y, z positions. */
  project(positions, { x, y, nearness, count }) {
    // Read from a typed array, the factors stay plain numbers, which makes the loop twice as fast.
    const [X, Y, W, N] = [...this.rows, this.nearness].map((row) => Float64Array.from(row));
    for (let dot = 0, at = 0; dot < count; dot++, at += 3) {
      const a = positions[at];
      const b = positions[at + 1];
      const c = positions[at + 2];
      const near = N[0] * a + N[1] * b + N[2] * c + N[3];
      if (nearness) nearness[dot] = near < 0 ? 0 : Math.min(near, 1);
      const w = W[0] * a + W[1] * b + W[2] * c + W[3];
      const share = w > NEAREST ? 1 / w : NaN;
      x[dot] = (X[0] * a + X[1] * b + X[2] * c + X[3]) * share;
      y[dot] = (Y[0] * a + Y[1] * b + Y[2] * c + Y[3]) * share;
    }
  }
}
