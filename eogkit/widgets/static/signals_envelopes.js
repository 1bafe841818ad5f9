// Lines with several points to a pixel, painted as the range that they span in each column of pixels.
// Stroking such a zigzag takes a canvas longer the taller it is. Here its height costs nothing.
let scratch;

/** Cleared buffers of this size in device pixels, which are made anew only when that changes. */
function scratchFor(across, down) {
  if (scratch?.image.width !== across || scratch.image.height !== down) {
    const pen = Object.assign(document.createElement("canvas"), { width: across, height: down }).getContext("2d");
    scratch = { pen, image: pen.createImageData(across, down), steps: new Float32Array(across * (down + 2)) };
  }
  scratch.steps.fill(0);
  return scratch;
}

/** The top and bottom of a line in each column. Where it has no point, the top lies below the bottom. */
function rangesOf(xs, ys, across) {
  const [tops, bottoms] = [new Float32Array(across).fill(Infinity), new Float32Array(across).fill(-Infinity)];
  const reach = (column, y) => {
    if (y < tops[column]) tops[column] = y;
    if (y > bottoms[column]) bottoms[column] = y;
  };
  for (let i = 0; i < xs.length; i++) {
    const column = Math.floor(xs[i]);
    if (column >= 0 && column < across) reach(column, ys[i]);
    // Where the way to the next point crosses into another column, it belongs to both.
    const slope = (ys[i + 1] - ys[i]) / (xs[i + 1] - xs[i]);
    for (let edge = Math.max(column + 1, 1); edge <= xs[i + 1] && edge < across; edge++) {
      const y = ys[i] + slope * (edge - xs[i]);
      reach(edge - 1, y);
      reach(edge, y);
    }
  }
  return { tops, bottoms };
}

/** Note where the ink of a line begins and ends down each column, to a fraction of a pixel. */
function addSteps(steps, { tops, bottoms }, down, lane, thickness) {
  const across = tops.length;
  let [height, filled] = [0, 0];
  for (let column = 0; column < across; column++)
    if (bottoms[column] >= tops[column]) (height += Math.min(bottoms[column] - tops[column], down)), filled++;
  // A line that runs over its neighbours is paler, or together they would be one solid block.
  const ink = Math.min(1, ((0.6 * lane * filled) / (height || 1)) ** 1.3);
  const step = (column, y, size) => {
    const place = Math.max(0, Math.min(y, down));
    const row = Math.floor(place);
    steps[row * across + column] += size * (row + 1 - place);
    steps[(row + 1) * across + column] += size * (place - row);
  };
  for (let column = 0; column < across; column++) {
    if (bottoms[column] < tops[column]) continue;
    const spare = Math.max(0, thickness - (bottoms[column] - tops[column])) / 2;
    step(column, tops[column] - spare, ink);
    step(column, bottoms[column] + spare, -ink);
  }
}

/** Paint lines of one colour. `xs` and each of `lines` are in CSS pixels, and NaN is a gap. */
function paintEnvelopes(pen, at, xs, lines, colour) {
  const scale = devicePixelRatio;
  const [across, down] = [at.across, at.height].map((size) => Math.max(1, Math.ceil(size * scale)));
  const { pen: mask, image, steps } = scratchFor(across, down);
  const scaled = (values) => (scale === 1 ? values : values.map((value) => value * scale));
  const columns = scaled(xs);
  for (const ys of lines) addSteps(steps, rangesOf(columns, scaled(ys), across), down, at.lane * scale, Math.max(1, scale / 1.5));
  const pixels = image.data;
  for (let i = 0; i < across * down; i++) {
    steps[i + across] += steps[i];
    pixels[4 * i + 3] = 255 * steps[i];
  }
  mask.putImageData(image, 0, 0);
  Object.assign(mask, { globalCompositeOperation: "source-in", fillStyle: colour }).fillRect(0, 0, across, down);
  pen.drawImage(mask.canvas, 0, 0, across / scale, down / scale);
}

