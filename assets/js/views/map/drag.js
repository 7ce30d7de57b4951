// LAMP during a drag, from the twelve numbers a row that kernels/procrustes.py gives.

/** Each row's LAMP image, interleaved into `out`, when the dragged controls are shifted by (dx, dy). */
function images(terms, dx, dy, out) {
  for (let at = 0, to = 0; at < terms.length; at += 12, to += 2) {
    // v = (p - s̃) C and G = CᵀC, after uᵀδ is added to C.
    const vx = terms[at] + terms[at + 2] * dx;
    const vy = terms[at + 1] + terms[at + 2] * dy;
    const ux = terms[at + 6];
    const uy = terms[at + 7];
    const uu = terms[at + 8];
    const xx = terms[at + 3] + (2 * ux + uu * dx) * dx;
    const xy = terms[at + 4] + ux * dy + uy * dx + uu * dx * dy;
    const yy = terms[at + 5] + (2 * uy + uu * dy) * dy;
    const trace = xx + yy;
    const determinant = xx * yy - xy * xy;
    let x = terms[at + 9] + terms[at + 11] * dx;
    let y = terms[at + 10] + terms[at + 11] * dy;
    if (determinant > 1e-6 * trace * trace) {
      // The image is v G^(-1/2) + t̃, and a 2 x 2 root has a closed form.
      const root = Math.sqrt(determinant);
      const factor = 1 / (root * Math.sqrt(trace + 2 * root));
      x += factor * (vx * (yy + root) - vy * xy);
      y += factor * (vy * (xx + root) - vx * xy);
    } else if (trace > 0) {
      x += vx / Math.sqrt(trace);
      y += vy / Math.sqrt(trace);
    }
    out[to] = x;
    out[to + 1] = y;
  }
  return out;
}

/** A function from a shift to the positions of `rows`. All rows stand at `positions` before any shift. */
export function follower({ rows, terms }, positions) {
  const moved = new Float32Array(2 * rows.length);
  const offsets = images(terms, 0, 0, moved).map(
    (image, at) => positions[2 * rows[at >> 1] + (at & 1)] - image,
  );
  return (shift) => {
    images(terms, ...shift, moved);
    for (let at = 0; at < moved.length; at++) moved[at] += offsets[at];
    return moved;
  };
}
