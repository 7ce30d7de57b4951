// The binary arrays that motion needs, as views/motion.py packs them.

import { post, track } from "../core/page.js";
import { on, theme } from "../core/shared.js";

const TYPES = { f4: Float32Array, f8: Float64Array, i4: Int32Array, u2: Uint16Array, u1: Uint8Array };
const latest = new Map();
on("opened", () => latest.clear());

export async function unpack(response) {
  if (!response) return null;
  const buffer = await response.arrayBuffer();
  const length = new DataView(buffer).getUint32(0, true);
  const text = new TextDecoder().decode(new Uint8Array(buffer, 8, length));
  return JSON.parse(text, (_, value) =>
    value?.$array in TYPES ? new TYPES[value.$array](buffer, 8 + length + value.offset, value.length) : value,
  );
}

/** A route's answer, or null after a notice. */
export function request(route, args = {}) {
  const answer = post(route, args).then(unpack);
  track(answer);
  return answer;
}

/** The same, but asked for again only when `key` is new, or the last answer failed. */
export async function fetched(route, key, args) {
  if (latest.get(route)?.key !== key) latest.set(route, { key, answer: request(route, args) });
  const answer = await latest.get(route).answer;
  if (!answer) latest.delete(route);
  return answer;
}

/** How each row and seed is drawn in the present theme. */
export const inksFor = (key) => fetched("inks", `${key} ${theme().name}`, { theme: theme().name });
