// The browser's half of SignalBrowser. It moves at once, and asks the kernel for what comes into view.
const MODES = { both: "Before and after", before: "Before", after: "After", difference: "Difference", components: "Components" };
const COUNTS = [4, 8, 16, 32, 64, 128, 256];
const LANE_PIXELS = 17;
const TIGHT_PIXELS = 11.5; // Lanes shrink to this, if that spares turning the page.
const PATIENCE_MS = 3000;

function add(parent, name, look, properties = {}) {
  const made = Object.assign(document.createElement(name), properties);
  if (look) made.className = `eogkit-${look}`;
  return parent.appendChild(made);
}

function setText(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

/** Cut in the middle, since numbered channels differ at the end. */
function shortened(name, most) {
  return name.length <= most ? name : `${name.slice(0, most - 4)}…${name.slice(-3)}`;
}

function offer(menu, options, value) {
  const wanted = JSON.stringify(options);
  if (menu.offered !== wanted) menu.replaceChildren(...options.map(([one, text]) => new Option(text, one)));
  Object.assign(menu, { offered: wanted, value });
}

function decode(data) {
  const bytes = data.buffer.slice(data.byteOffset, data.byteOffset + data.byteLength);
  const length = data.getUint32(0, true);
  const frame = JSON.parse(new TextDecoder().decode(new Uint8Array(bytes, 4, length)));
  const floats = new Float32Array(bytes, 4 + length);
  return { ...frame, times: floats.subarray(0, frame.shape[2]), values: floats.subarray(frame.shape[2]) };
}

function build(el, go) {
  const bar = add(el, "div", "tools");
  const menu = (look, title, change) =>
    add(bar, "select", look, { title, ariaLabel: title, onchange: ({ target }) => change(target.value) });
  const group = () => add(bar, "span", "group");
  const button = (parent, textContent, title, onclick) =>
    add(parent, "button", "", { textContent, title, onclick });
  const stepper = (look, less, more) => {
    const box = group();
    button(box, "−", ...less);
    const value = add(box, "output", look);
    button(box, "+", ...more);
    return value;
  };
  const parts = {
    mode: menu("shown", "What to show (D)", go.show),
    band: menu("filter", "A filter for the picture only", (band) => go.set({ band: +band })),
    count: menu("count", "How many lanes, and their order", go.arrange),
    duration: stepper("duration", ["More time (End)", () => go.zoom(2)], ["Less time (Home)", () => go.zoom(1 / 2)]),
    spacing: stepper("spacing", ["Smaller (−)", () => go.amplify(1 / STEP)], ["Larger (+)", () => go.amplify(STEP)]),
  };
  const blinks = group();
  parts.earlier = button(blinks, "‹", "The blink before (Shift+B)", () => go.blink(-1));
  parts.later = button(blinks, "Blink ›", "The next blink (B)", () => go.blink(1));
  parts.tool = button(group(), "Mark", "Let a drag mark a stretch as bad (M)", go.switchTool);
  const main = add(el, "div", "lanes");
  parts.names = add(main, "div", "names");
  parts.stage = add(main, "div", "stage");
  parts.traces = add(parts.stage, "canvas", "traces", { role: "img" });
  parts.spans = add(parts.stage, "div", "spans");
  parts.rail = add(main, "div", "rail", { title: "Other channels (↑ ↓, Page Up, Page Down)" });
  parts.thumb = add(parts.rail, "div");
  const whole = add(el, "div", "whole");
  parts.rows = add(whole, "div", "rows");
  parts.strip = add(whole, "canvas", "strip", { title: "The whole recording. Click to go there." });
  const foot = add(el, "div", "foot");
  parts.readout = add(foot, "span", "readout");
  parts.key = add(foot, "span", "key");
  parts.swatches = COLOURS.map((name) => add(el, "i", "", { style: `color: var(--${name})`, hidden: true }));
  return parts;
}

/** Keeps `count` children in `parent`. */
function children(parent, count, make) {
  while (parent.children.length > count) parent.lastChild.remove();
  while (parent.children.length < count) make();
  return [...parent.children];
}

function showNames(parts, at, { view, scene }, model) {
  const every = Math.ceil(10 / at.lane);
  children(parts.names, at.count, () => add(parts.names, "button", "", { tabIndex: -1 })).forEach((node, lane) => {
    const { name, channel, divisor, state, about } = scene.lanes[view.top + lane];
    setText(node, divisor > 1 ? `${shortened(name, 7)} ÷${figure(divisor)}` : shortened(name, 11));
    const hint = channel ? `. Click to ${state === "bad" ? "take the mark back" : "mark it bad"}.` : "";
    Object.assign(node, { title: `${name}: ${about}${hint}`, disabled: !channel });
    Object.assign(node.dataset, { name, state, pointed: name === scene.pointed.channel, thinned: lane % every > 0 });
    node.style.cssText = `top: ${at.y(view.top + lane) - at.lane / 2}px; height: ${at.lane}px`;
    node.onclick = () => model.send({ kind: "channel", channel: name });
  });
  parts.rail.style.visibility = at.count < scene.lanes.length ? "" : "hidden";
  const share = (lanes) => `${(100 * lanes) / scene.lanes.length}%`;
  parts.thumb.style.cssText = `top: ${share(view.top)}; height: ${share(at.count)}`;
}

function showSpans(parts, at, { scene }, model) {
  const inView = scene.spans.filter(([start, stop]) => at.x(stop) > 0 && at.x(start) < at.across);
  const make = () => add(parts.spans, "button", "", { textContent: "bad ×" });
  children(parts.spans, inView.length, make).forEach((node, i) => {
    const [start, stop] = inView[i];
    node.style.left = `${clamp(at.x(start), 0, at.across - 36)}px`;
    node.title = `Take back the mark from ${start} to ${stop} s`;
    node.onclick = () => model.send({ kind: "unmark", start, stop });
  });
}

function showTools(parts, at, state, go) {
  const { view, scene, timeline, frame } = state;
  const lanes = scene.lanes.length;
  offer(parts.mode, scene.modes.map((mode) => [mode, MODES[mode]]), view.mode);
  parts.mode.hidden = scene.modes.length < 2;
  offer(parts.band, timeline.bands.map((band, i) => [i, i === frame.view.band ? frame.band : band]), view.band);
  const counts = [...COUNTS.filter((count) => count < lanes), lanes].map((count) => [count, count < lanes ? `${count} at a time` : `All ${lanes}`]);
  const now = at.count < lanes ? `${view.top + 1}–${view.top + at.count} of ${lanes}` : `${lanes} of ${lanes}`;
  const order = ["order", view.file_order ? "Front to back" : "In file order"];
  offer(parts.count, [["", now], ["fit", "As many as fit"], ...counts, order], "");
  setText(parts.duration, `${figure(view.duration)} s`);
  setText(parts.spacing, `${figure(view.spacing, 2)} µV`);
  parts.earlier.disabled = go.neighbour(-1) === undefined;
  parts.later.disabled = go.neighbour(1) === undefined;
  parts.tool.ariaPressed = parts.traces.dataset.marking = state.marking;
  children(parts.rows, scene.strip.length, () => add(parts.rows, "span")).forEach((node, i) => {
    setText(node, scene.strip[i].name);
    node.title = scene.strip[i].about;
  });
  const layers = frame.layers.length > 1 ? frame.layers.map((name) => [name, `— ${name}`]) : [];
  const key = [...layers, ["blink", "▼ blink"], ["saccade", "▼ saccade"]];
  children(parts.key, key.length, () => add(parts.key, "span")).forEach((node, i) => {
    node.dataset.of = key[i][0];
    setText(node, key[i][1]);
  });
}

function render({ model, el }) {
  el.classList.add("eogkit-signals");
  const state = { marking: false, dragged: null, wanted: "fit", pointer: null };
  let [width, height, stripHeight] = [0, 0, 0];
  let [asked, askedAt, unsent, due, arrived] = ["", 0, false, 0, false];
  let lastBlink;
  const layout = () => geometry(state.view, state.scene.lanes.length, width, height);

  // One request at a time, so that a drag builds up no queue.
  function ask() {
    unsent = Boolean(asked) && performance.now() - askedAt < PATIENCE_MS;
    if (unsent) return;
    [asked, askedAt] = [`${Math.random()}`, performance.now()];
    model.send({ kind: "view", request: asked, view: state.view });
  }

  const go = {
    set(changes) {
      const [view, [first, last]] = [{ ...state.view, ...changes }, state.timeline.extent];
      view.duration = Math.min(Math.max(view.duration, state.timeline.shortest), last - first);
      view.start = clamp(view.start, first, last - view.duration);
      view.top = clamp(view.top, 0, state.scene.lanes.length - view.count);
      view.spacing = clamp(view.spacing, state.scene.usual / 1e3, state.scene.usual * 1e4);
      if (JSON.stringify(view) !== JSON.stringify(state.view)) (state.view = view), ask();
      if ("start" in changes) lastBlink = undefined;
      redraw();
    },
    pan(share) {
      // A gap holds nothing to see, so a step into one goes on to its other side.
      let start = state.view.start + share * state.view.duration;
      const gap = state.timeline.gaps.find(([from, to]) => start >= from && start + state.view.duration <= to);
      if (gap) start = gap[share > 0 ? 1 : 0] - state.view.duration * (share > 0 ? 0.1 : 0.9);
      go.set({ start });
    },
    zoom(factor, about = state.view.start + state.view.duration / 2) {
      const { start, duration } = state.view;
      const next = Math.max(duration * factor, state.timeline.shortest);
      go.set({ duration: next, start: about - ((about - start) * next) / duration });
    },
    whole() {
      const [first, last] = state.timeline.extent;
      if (state.view.duration >= last - first) return state.before && go.set(state.before);
      state.before = { start: state.view.start, duration: state.view.duration };
      go.set({ duration: Infinity });
    },
    amplify: (factor) => go.set({ spacing: state.view.spacing / factor }),
    scroll: (lanes) => go.set({ top: state.view.top + lanes }),
    page: (pages) => go.scroll(pages * state.view.count),
    show(mode) {
      const others = (mode === "components") !== (state.view.mode === "components");
      // A single component is smaller than the EEG, which is the sum of them all.
      const spacing = state.view.spacing * (mode === "components" ? 0.5 : 2);
      go.set(others ? { mode, spacing, top: 0 } : { mode });
    },
    nextMode: () => go.show(state.scene.modes.at((state.scene.modes.indexOf(state.view.mode) + 1) % state.scene.modes.length)),
    arrange(choice) {
      if (choice === "order") return go.set({ file_order: !state.view.file_order, top: 0 });
      state.wanted = choice || state.wanted;
      const [room, lanes] = [height - AXIS - FLAGS, state.scene.lanes.length];
      const fitting = Math.max(4, Math.floor(room / LANE_PIXELS), room / lanes >= TIGHT_PIXELS ? lanes : 0);
      const count = state.wanted === "fit" ? fitting : +state.wanted;
      // A channel that a warning points to stays in view when there is room for fewer.
      const { top, count: before } = state.view;
      const pointed = state.scene.lanes.findIndex(({ name }) => name === state.scene.pointed.channel);
      const lowest = pointed < top + before ? pointed - count + 1 : 0;
      go.set({ count, top: Math.max(top, lowest), columns: Math.round(Math.min(width - GUTTER, 1200)) });
    },
    neighbour(direction) {
      const here = lastBlink ?? state.view.start + state.view.duration / 2;
      return state.timeline.blinks[bisect(state.timeline.blinks, here + direction * 1e-6) - (direction < 0)];
    },
    blink(direction) {
      const time = go.neighbour(direction);
      if (time === undefined) return;
      go.set({ start: time - state.view.duration / 2 });
      lastBlink = time; // Near an end of the recording it is not in the middle.
    },
    switchTool: () => ((state.marking = !state.marking), redraw()),
    stretch: (span) => ((state.dragged = span), redraw()),
    markStretch(done) {
      if (done && state.dragged) model.send({ kind: "mark", start: state.dragged[0], stop: state.dragged[1] });
      go.stretch(null);
    },
  };
  const parts = build(el, go);

  function tell() {
    const { pointer, marking } = state;
    const hint = `Click a name to mark it bad; ${marking ? "drag" : "Shift+drag"} for a stretch. Wheel zooms.`;
    setText(parts.readout, pointer && pointer[0] <= layout().across ? readout(layout(), state, ...pointer) : hint);
  }

  function draw() {
    cancelAnimationFrame(due);
    due = 0;
    if (!width || !state.frame) return;
    const [at, ink, { view }] = [layout(), palette(parts.swatches), state];
    const drawn = drawTraces(parts.traces, at, state, ink);
    drawStrip(parts.strip, width, stripHeight, state, ink);
    showNames(parts, at, state, model);
    showSpans(parts, at, state, model);
    showTools(parts, at, state, go);
    tell();
    parts.traces.ariaLabel =
      `${figure(view.start, 5)} to ${figure(view.start + view.duration, 5)} s. Scale bar ${drawn.scale}. ` +
      `Eye events: ${drawn.eyes}. Events: ${drawn.labels.join(", ") || "none"}.`;
    Object.assign(el.dataset, { start: view.start, duration: view.duration, waiting: Boolean(asked) });
    if (arrived) el.dataset.drawn = Number(el.dataset.drawn ?? 0) + 1;
    arrived = false;
  }

  function redraw() {
    due ||= requestAnimationFrame(draw);
  }

  function receive() {
    if (!model.get("_frame")?.byteLength) return;
    const first = !state.frame;
    for (const part of ["timeline", "scene"]) {
      const text = model.get(`_${part}`);
      if (text !== state[`${part}Text`]) Object.assign(state, { [part]: JSON.parse(text), [`${part}Text`]: text });
    }
    [state.frame, arrived] = [decode(model.get("_frame")), true];
    if (state.frame.request === asked) asked = "";
    // The kernel's view stands, unless the user has moved on meanwhile.
    if (!asked && unsent) ask();
    else if (!asked) state.view = state.frame.view;
    state.view = { ...state.view, top: clamp(state.view.top, 0, state.scene.lanes.length - state.view.count) };
    if (first && width) go.arrange("");
    draw();
  }

  listen(parts, state, go, layout);
  parts.traces.addEventListener("pointermove", ({ offsetX, offsetY }) => state.frame && ((state.pointer = [offsetX, offsetY]), tell()));
  parts.traces.addEventListener("pointerleave", () => state.frame && ((state.pointer = null), tell()));
  el.addEventListener("eogkit-key", (event) => state.frame && onKey(event.detail, go) && event.preventDefault());
  // Traits that change together are heard together, and are drawn once.
  let heard = false;
  const hear = () => (heard ||= (queueMicrotask(() => ((heard = false), receive())), true));
  for (const part of ["timeline", "scene", "frame"]) model.on(`change:_${part}`, hear);
  const sizes = new ResizeObserver(() => {
    [width, height, stripHeight] = [parts.stage.clientWidth, parts.stage.clientHeight, parts.strip.clientHeight];
    if (width && state.frame) go.arrange("");
  });
  sizes.observe(parts.stage);
  const themes = new MutationObserver(redraw);
  themes.observe(document.body, { attributeFilter: ["data-jp-theme-name"] });
  receive();
  return () => (sizes.disconnect(), themes.disconnect(), cancelAnimationFrame(due));
}

export default { render };
