// Many rows at once, as an image in which a pixel is more opaque the more rows it has.

const LEVELS = 1024;
const CELL = 2;
/** A cell's load has this bit once a row that is not faded has reached it. */
const VIVID = 0x8000;
const scratch = document.createElement("canvas").getContext("2d");
const buffers = new Map();

/** An image, with zeroed numbers for its pixels. They are kept, since each frame needs the same. */
function blank(width, height, Numbers, each) {
  const key = [width, height, each].join();
  if (!buffers.has(key)) {
    if (buffers.size > 3) buffers.clear();
    buffers.set(key, [new ImageData(width, height), new Numbers(each * width * height)]);
  }
  const [image, numbers] = buffers.get(key);
  return [image, new Int32Array(image.data.buffer).fill(0), numbers.fill(0)];
}

function stamp(context, image, cell) {
  const { width, height } = image;
  if (scratch.canvas.width !== width || scratch.canvas.height !== height)
    Object.assign(scratch.canvas, { width, height });
  scratch.putImageData(image, 0, 0);
  context.imageSmoothingEnabled = cell === 1;
  context.drawImage(scratch.canvas, 0, 0, cell * width, cell * height);
}

/** At rest, each pixel takes the mean colour of its rows: the faded ones, and over them the others. */
export function paintDensity(context, { x, y, count, nearness }, { tones, faded, colours }, size, alpha) {
  const [width, height] = size;
  for (const isFaded of faded ? [true, false] : [false]) {
    const [image, pixels, sums] = blank(width, height, Float32Array, 4);
    const crowding = (isFaded ? count : count - faded) / pixels.length;
    const side = crowding < 0.08 ? 3 : crowding < 1 ? 2 : 1;
    for (let dot = 0; dot < count; dot++) {
      const px = x[dot] - side / 2 + 0.5;
      const py = y[dot] - side / 2 + 0.5;
      if (!(px >= 0 && py >= 0 && px < width - side && py < height - side)) continue;
      if (tones[dot] > 255 !== isFaded) continue;
      const weight = nearness ? 0.15 + 0.85 * nearness[dot] * nearness[dot] : 1;
      const colour = colours[tones[dot]];
      for (let line = 0; line < side; line++) {
        for (let step = 0, at = 4 * (((py | 0) + line) * width + (px | 0)); step < side; step++, at += 4) {
          sums[at] += weight * (colour & 255);
          sums[at + 1] += weight * ((colour >> 8) & 255);
          sums[at + 2] += weight * (colour >> 16);
          sums[at + 3] += weight;
        }
      }
    }
    // A lone row always stays visible.
    const full = Math.log(4 + 60 * Math.min(crowding, 4));
    const strength = (weight) => (weight < 1 ? 0.15 + 0.35 * weight : 0.5 + (0.5 * Math.log(weight)) / full);
    const opacity = new Uint8Array(LEVELS).map((_, level) => 255 * alpha * Math.min(1, strength(level / 4)));
    for (let pixel = 0, at = 0; pixel < pixels.length; pixel++, at += 4) {
      const weight = sums[at + 3];
      if (weight === 0) continue;
      const mean = ((sums[at + 2] / weight) << 16) | ((sums[at + 1] / weight) << 8) | (sums[at] / weight);
      pixels[pixel] = (opacity[Math.min(LEVELS - 1, (4 * weight) | 0)] << 24) | mean;
    }
    stamp(context, image, 1);
  }
}

/** In motion, a cell takes the colour of one of its rows. They come shuffled, so the eye sees the mean. */
export function paintSpeckle(context, { x, y, count, nearness }, { tones, colours }, size, alpha) {
  const [width, height] = size.map((side) => Math.ceil(side / CELL));
  const [image, pixels, loads] = blank(width, height, Uint16Array, 1);
  const opacity = new Int32Array(256).map(
    (_, load) => (255 * alpha * Math.min(1, 0.12 + 0.17 * Math.log1p(load))) << 24,
  );
  for (let dot = count - 1; dot >= 0; dot--) {
    const px = x[dot] / CELL;
    const py = y[dot] / CELL;
    if (!(px >= 0 && py >= 0 && px < width && py < height)) continue;
    const at = (py | 0) * width + (px | 0);
    const tone = tones[dot];
    if (tone > 255 && loads[at] & VIVID) continue;
    const weight = nearness ? (1 + 7 * nearness[dot] * nearness[dot]) | 0 : 8;
    const load = Math.min(255, (loads[at] & 255) + weight);
    loads[at] = tone > 255 ? load : load | VIVID;
    pixels[at] = opacity[load] | colours[tone];
  }
  stamp(context, image, CELL);
}
