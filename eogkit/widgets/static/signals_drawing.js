// The signal browser's pictures. A canvas repaints tens of thousands of points in a frame.
const AXIS = 20; // The height of the time axis,
const FLAGS = 16; // of the events' labels,
const GUTTER = 58; // and the width of the scale bar's margin.
const FONT = "11px system-ui, sans-serif";
const COLOURS = ["ink", "soft", "line", "before", "kept", "removed", "blink", "saccade", "bad"];

const clamp = (value, low, high) => Math.max(low, Math.min(value, high));

/** The nearest of 1, 2, 5, 10, 20 and so on, from above. */
function roundUp(value) {
  const power = 10 ** Math.floor(Math.log10(value));
  return power * [1, 2, 5, 10].find((step) => step * power >= value * 0.999);
}

function figure(value, digits = 3) {
  const rounded = Math.abs(value) >= 10 ** digits ? Math.round(value) : +value.toPrecision(digits);
  return `${rounded}`.replace("-", "−");
}

/** The first place in a sorted list at which `key` is at least `value`. */
function bisect(list, value, key = (one) => one) {
  let [low, high] = [0, list.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (key(list[middle]) < value) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** A canvas cannot read CSS variables, so each colour is read off an element that has it. */
function palette(swatches) {
  return Object.fromEntries(COLOURS.map((name, i) => [name, getComputedStyle(swatches[i]).color]));
}

function cleared(canvas, width, height) {
  const [across, down] = [width, height].map((size) => Math.round(size * devicePixelRatio));
  if (canvas.width !== across || canvas.height !== down) Object.assign(canvas, { width: across, height: down });
  const pen = canvas.getContext("2d");
  pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  pen.clearRect(0, 0, width, height);
  return Object.assign(pen, { font: FONT, textBaseline: "middle", lineWidth: 1 });
}

/** Between pixels, and seconds and lanes. */
function geometry(view, lanes, width, height) {
  const [across, down] = [width - GUTTER, height - AXIS - FLAGS];
  const count = Math.max(1, Math.min(view.count, lanes));
  const lane = down / (count + 0.5);
  return {
    width, height, across, down, lane, count,
    x: (time) => ((time - view.start) / view.duration) * across,
    time: (x) => view.start + (x / across) * view.duration,
    y: (place) => FLAGS + (place - view.top + 0.9) * lane,
    place: (y) => view.top + clamp(Math.round((y - FLAGS) / lane - 0.9), 0, count - 1),
  };
}

function fill(pen, colour, opacity, ...box) {
  Object.assign(pen, { fillStyle: colour, globalAlpha: opacity }).fillRect(...box);
  pen.globalAlpha = 1;
}

function write(pen, colour, text, x, y, textAlign = "left") {
  Object.assign(pen, { fillStyle: colour, textAlign }).fillText(text, x, y);
}

function drawTimeAxis(pen, at, view, ink) {
  const step = roundUp((view.duration * 70) / at.across);
  const digits = Math.max(0, -Math.floor(Math.log10(step) + 1e-9));
  for (let tick = Math.ceil(view.start / step); tick * step <= view.start + view.duration; tick++) {
    const x = Math.round(at.x(tick * step));
    fill(pen, ink.line, 0.6, x, FLAGS, 1, at.down + 3);
    write(pen, ink.soft, (tick * step).toFixed(digits), x, at.height - 9, x < 12 ? "left" : "center");
  }
  fill(pen, ink.line, 1, 0, FLAGS + at.down, at.across, 1);
  write(pen, ink.soft, "s", at.across + 26, at.height - 9);
}

function drawScaleBar(pen, at, view, ink) {
  const size = roundUp((view.spacing * clamp(0.6 * at.lane, 10, 40)) / at.lane);
  const [length, bottom] = [(size / view.spacing) * at.lane, FLAGS + at.down - 4];
  fill(pen, ink.soft, 1, at.across + 4, bottom - length, 3, length);
  write(pen, ink.ink, `${figure(size)} µV`, at.across + 10, bottom - length / 2);
  return `${figure(size)} µV`;
}

/** Returns the labels that found room. */
function drawEvents(pen, at, view, timeline, ink) {
  const inView = ([onset, duration]) => onset + duration >= view.start && onset <= view.start + view.duration;
  const [events, labels] = [timeline.events.filter(inView), []];
  const crowded = events.length > at.across / 12;
  let [free, ticked] = [0, -1];
  for (const [onset, duration, label] of events) {
    const x = Math.round(at.x(onset));
    if (x > ticked) fill(pen, ink.soft, crowded ? 0.7 : 0.35, x, 2, 1, crowded ? 6 : FLAGS + at.down - 2);
    ticked = Math.max(ticked, x);
    if (crowded) continue;
    if (duration) fill(pen, ink.soft, 0.3, x, FLAGS - 2, at.x(onset + duration) - x, 2);
    if (Math.max(x, 0) < free) continue;
    const text = label.length > 18 ? `${label.slice(0, 17)}…` : label;
    write(pen, ink.soft, text, Math.max(x, 0) + 3, 7);
    free = Math.max(x, 0) + pen.measureText(text).width + 6;
    labels.push(text);
  }
  const eyes = timeline.eyes.filter(inView);
  // An hour has thousands, so each kind gets one mark at most in a column of pixels.
  const marked = { saccade: new Set(), blink: new Set() };
  for (const [onset, duration, label] of eyes)
    marked[label.includes("blink") ? "blink" : "saccade"].add(Math.round(at.x(onset + duration / 2)));
  for (const [kind, columns] of Object.entries(marked)) {
    pen.fillStyle = ink[kind];
    for (const x of columns) {
      if (eyes.length > at.across / 8) pen.fillRect(x, FLAGS, 1, 6);
      else pen.fill(new Path2D(`M${x - 4} ${FLAGS}h8l-4 7z`));
    }
  }
  return { labels, eyes: eyes.length };
}

function drawStretches(pen, at, { view, timeline, scene, dragged }, ink) {
  const shade = (colour, opacity) => ([start, stop]) => {
    const [left, right] = [Math.max(at.x(start), -1), Math.min(at.x(stop), at.across + 1)];
    if (right >= left) fill(pen, colour, opacity, left, FLAGS, Math.max(1, right - left), at.down);
  };
  timeline.leftOut.forEach(shade(ink.soft, 0.2));
  [...scene.spans, ...(dragged ? [dragged] : [])].forEach(shade(ink.bad, 0.17));
  const { start, stop } = scene.pointed;
  if (start !== undefined) shade(ink.removed, 0.16)([start - 0.15, stop + 0.15]);
  const edges = timeline.edges.filter((time) => time > view.start && time < view.start + view.duration);
  if (edges.length > at.across / 4) return;
  pen.setLineDash([2, 3]);
  pen.strokeStyle = ink.soft;
  pen.stroke(new Path2D(edges.map((time) => `M${Math.round(at.x(time)) + 0.5} ${FLAGS}v${at.down}`).join("")));
  pen.setLineDash([]);
}

/** The samples of one lane, which is counted from the top of the frame. */
function samplesOf(frame, layer, lane) {
  const [, lanes, length] = frame.shape;
  return frame.values.subarray((layer * lanes + lane) * length, (layer * lanes + lane + 1) * length);
}

function strokeLines(pen, xs, lines, colour) {
  // Lines wider than a device's pixel take many times as long to paint without a GPU.
  Object.assign(pen, { strokeStyle: colour, lineWidth: 1 / Math.min(devicePixelRatio, 1.5) });
  for (const ys of lines) {
    pen.beginPath();
    for (let i = 0, drawing = false; i < xs.length; i++) {
      if (Number.isNaN(ys[i])) drawing = false;
      else if (drawing) pen.lineTo(xs[i], ys[i]);
      else (pen.moveTo(xs[i], ys[i]), (drawing = true));
    }
    pen.stroke();
  }
}

/** The frame may be of an earlier view. It is drawn where it belongs until the next one comes. */
function drawSignals(pen, at, { view, frame, scene }, ink) {
  const all = frame.times.map((time) => at.x(time + frame.view.start));
  const [first, last] = [Math.max(0, bisect(all, 0) - 1), Math.min(all.length, bisect(all, at.across) + 1)];
  const xs = all.subarray(first, last);
  const plain = { before: scene.modes.length > 1 ? ink.before : ink.kept, removed: ink.removed };
  frame.layers.forEach((name, layer) => {
    const byState = {};
    for (let lane = 0; lane < frame.shape[1]; lane++) {
      const place = frame.view.top + lane;
      const about = scene.lanes[place];
      if (!about || place < view.top || place >= view.top + at.count) continue;
      const [ys, middle] = [samplesOf(frame, layer, lane).slice(first, last), at.y(place)];
      const gain = at.lane / view.spacing / about.divisor;
      for (let i = 0; i < ys.length; i++) ys[i] = clamp(middle - ys[i] * gain, -at.height, 2 * at.height);
      (byState[about.state] ??= []).push(ys);
    }
    for (const [state, lines] of Object.entries(byState)) {
      const colour = { bad: ink.bad, faulty: ink.soft, removed: ink.removed }[state] ?? plain[name] ?? ink.kept;
      pen.globalAlpha = state === "bad" ? 0.5 : layer < frame.layers.length - 1 ? 0.75 : 1;
      if (frame.peaks) paintEnvelopes(pen, at, xs, lines, colour);
      else strokeLines(pen, xs, lines, colour);
    }
  });
  Object.assign(pen, { globalAlpha: 1, lineWidth: 1 });
}

/** Returns what a screen reader, or a test, may want to know of the picture. */
function drawTraces(canvas, at, state, ink) {
  const pen = cleared(canvas, at.width, at.height);
  drawTimeAxis(pen, at, state.view, ink);
  const scale = drawScaleBar(pen, at, state.view, ink);
  pen.save();
  pen.beginPath();
  pen.rect(0, 0, at.across, FLAGS + at.down);
  pen.clip();
  drawStretches(pen, at, state, ink);
  if (state.frame.view.mode === state.view.mode) drawSignals(pen, at, state, ink);
  pen.clearRect(0, 0, at.across, FLAGS);
  const events = drawEvents(pen, at, state.view, state.timeline, ink);
  pen.restore();
  return { scale, ...events };
}

function drawStrip(canvas, width, height, { view, timeline, scene }, ink) {
  const pen = cleared(canvas, width, height);
  const [across, [first, last]] = [width - GUTTER, timeline.extent];
  const x = (time) => ((time - first) / (last - first)) * across;
  const row = (height - 2) / scene.strip.length;
  scene.strip.forEach(({ look, unit, values }, index) => {
    const [most, bottom, step] = [Math.max(...values), 1 + (index + 1) * row, across / values.length];
    fill(pen, ink.line, 0.35, 0, bottom - row + 1, across, row - 1);
    pen.fillStyle = { eyes: ink.blink, after: ink.kept, removed: ink.removed }[look];
    values.forEach((value, bin) => {
      const tall = value && ((row - 1) * value) / most;
      pen.fillRect(bin * step, bottom - tall, step, tall);
    });
    const total = timeline.eyes.length;
    write(pen, ink.soft, unit ? `${figure(most, 2)} ${unit}` : `${total}`, across + 6, bottom - row / 2 + 1);
  });
  for (const [start, stop] of scene.spans) fill(pen, ink.bad, 0.3, x(start), 0, Math.max(2, x(stop) - x(start)), height);
  const wide = Math.max(3, x(view.start + view.duration) - x(view.start));
  fill(pen, ink.ink, 0.1, x(view.start), 0, wide, height);
  pen.strokeStyle = ink.ink;
  pen.strokeRect(x(view.start) + 0.5, 0.5, wide - 1, height - 1);
}

/** What lies under the pointer, in words. */
function readout(at, { view, frame, scene, timeline }, x, y) {
  const [time, place] = [at.time(x), at.place(y)];
  const parts = [`${time.toFixed(view.duration > 200 ? 1 : view.duration > 4 ? 2 : 3)} s`];
  const near = ([onset, duration]) => x > at.x(onset) - 5 && x < at.x(onset + duration) + 5;
  if (y < FLAGS + 8) {
    const found = (y < FLAGS ? timeline.events : timeline.eyes).filter(near);
    if (found.length) return [...parts, ...new Set(found.map((one) => one[2]))].join(" · ");
  }
  const [lane, wanted] = [place - frame.view.top, time - frame.view.start];
  let i = Math.min(bisect(frame.times, wanted), frame.times.length - 1);
  if (i && wanted - frame.times[i - 1] < frame.times[i] - wanted) i--;
  parts.push(scene.lanes[place].name);
  if (lane < 0 || lane >= frame.shape[1] || frame.view.mode !== view.mode) return parts.join(" · ");
  frame.layers.forEach((name, layer) => {
    const value = samplesOf(frame, layer, lane)[i] + frame.offsets[lane];
    const said = Number.isNaN(value) ? "no data" : `${frame.peaks ? "≈ " : ""}${value.toFixed(1).replace("-", "−")} µV`;
    parts.push(frame.layers.length > 1 ? `${name} ${said}` : said);
  });
  return parts.join(" · ");
}

