// Frames: three orthonormal rows with an entry for each feature. The formulas are those of the
// engine's projections/tours/, which explains them, and a test holds the two equal.

/** A vector shorter than this has no direction. */
export const TINY = 1e-6;

export function dot(a, b) {
  let sum = 0;
  for (let at = 0; at < a.length; at++) sum += a[at] * b[at];
  return sum;
}

export const norm = (vector) => Math.sqrt(dot(vector, vector));
export const scaled = (vector, factor) => vector.map((value) => factor * value);
export const plus = (a, b, factor = 1) => a.map((value, at) => value + factor * b[at]);
export const column = (matrix, at) => matrix.map((row) => row[at]);
/** The sum of three rows with these weights. */
export const mixed = ([a, b, c], [x, y, z]) => x.map((value, at) => a * value + b * y[at] + c * z[at]);
const unit = (axis, length) => Array.from({ length }, (_, at) => Number(at === axis % length));
const turns = (angles) => angles.flatMap((angle, feature) => (angle ? [[feature, angle]] : []));

function inside(frame, feature) {
  const arrow = column(frame, feature);
  return norm(arrow) > TINY ? mixed(scaled(arrow, 1 / norm(arrow)), frame) : frame[feature % 3];
}

function outside(frame, feature) {
  const { length } = frame[0];
  for (let other = feature; other < feature + Math.min(length, 4); other++) {
    const rest = plus(unit(other, length), mixed(column(frame, other % length), frame), -1);
    if (norm(rest) > TINY) return scaled(rest, 1 / norm(rest));
  }
  return null;
}

export function rotateFrame(frame, angles) {
  let turned = frame;
  for (const [feature, angle] of turns(angles)) {
    const [u, w] = [inside(frame, feature), outside(frame, feature) ?? unit(feature + 1, angles.length)];
    const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
    turned = turned.map((axis) => {
      const [a, b] = [dot(axis, u), dot(axis, w)];
      return mixed([1, a * (cos - 1) - b * sin, a * sin + b * (cos - 1)], [axis, u, w]);
    });
  }
  return turned;
}

export function dragFrame(frame, feature, tip) {
  const [axis, hidden, length] = [unit(feature, frame[0].length), outside(frame, feature), norm(tip)];
  let source = mixed(tip, frame);
  if (hidden && length <= 1) source = plus(source, hidden, Math.sqrt(1 - length ** 2));
  else source = length > TINY ? scaled(source, 1 / length) : axis;
  const between = plus(source, axis);
  if (norm(between) < TINY) return frame;
  return frame.map((row) => {
    const mirrored = plus(row, between, (-2 * dot(row, between)) / dot(between, between));
    return mirrored.with(feature, -mirrored[feature]);
  });
}

/** Write the picture of row-major `values` into `out`, as x, y and z for each row. */
export function project(values, frame, out) {
  const [across, up, deep] = frame.map((row) => Float64Array.from(row));
  const width = across.length;
  for (let at = 0, to = 0; at < values.length; to += 3) {
    let x = 0;
    let y = 0;
    let z = 0;
    for (let feature = 0; feature < width; feature++, at++) {
      const value = values[at];
      x += value * across[feature];
      y += value * up[feature];
      z += value * deep[feature];
    }
    out[to] = x;
    out[to + 1] = y;
    out[to + 2] = z;
  }
  return out;
}

/**
 * Row-major `values` with each row turned toward the axes. A turn multiplies a row and adds to one of
 * its entries, so the factors are gathered first and each entry is written once.
 */
export function rotatePoints(values, angles, out) {
  const width = angles.length;
  const features = Int32Array.from(turns(angles), ([feature]) => feature);
  const [cosines, sines] = [Math.cos, Math.sin].map((of) =>
    Float64Array.from(features, (at) => of(angles[at])),
  );
  const [factors, steps] = [0, 1].map(() => new Float64Array(features.length));
  for (let start = 0; start < values.length; start += width) {
    let squared = 0;
    for (let at = start; at < start + width; at++) squared += values[at] * values[at];
    const length = Math.sqrt(squared);
    const inverse = 1 / length;
    let whole = 1;
    for (let turn = 0; turn < features.length; turn++) {
      const along = whole * (inverse * values[start + features[turn]]);
      const across = Math.sqrt(1 - along * along);
      steps[turn] = across > TINY ? sines[turn] / across : 0;
      factors[turn] = across > TINY ? cosines[turn] - steps[turn] * along : 1;
      whole *= factors[turn];
    }
    for (let at = start; at < start + width; at++) out[at] = whole * values[at];
    for (let turn = features.length - 1, later = length; turn >= 0; later *= factors[turn--])
      out[start + features[turn]] += later * steps[turn];
  }
  return out;
}

/** The frame after a distance along a tour, whose legs the server has laid. */
export function frameAt({ legs, stops }, distance) {
  const index = stops.findLastIndex((stop) => stop <= distance);
  const { near, away, angles, mixes, spin, length } = legs[index];
  const share = Math.min((distance - stops[index]) / (length || 1), 1);
  const moved = angles.map((angle, axis) =>
    plus(scaled([...near[axis]], Math.cos(share * angle)), away[axis], Math.sin(share * angle)),
  );
  // Rodrigues' formula, with its three matrices each multiplied by the leg's mix.
  const weights = [1, Math.sin(share * spin), 1 - Math.cos(share * spin)];
  return mixes.map((terms) => mixed(mixed(weights, terms), moved));
}
