// The browser's half of FigureHost. All hosts on a page share one copy of plotly.js.
const page = (globalThis.eogkitPage ??= { ...deferred(), asked: 0, ahead: new EventTarget() });
const decoder = new TextDecoder();
const PATIENCE_MS = 30_000;
const REST_MS = 200;
const AT_ONCE = { transition: { duration: 0 }, frame: { duration: 0, redraw: false } };

function deferred() {
  let provide;
  return { library: new Promise((resolve) => (provide = resolve)), provide };
}

function askForLibrary(model) {
  if (page.loaded) return;
  // The kernel answers each token once. A new token makes up for an answer that was lost.
  if (Date.now() - page.asked > PATIENCE_MS) {
    page.token = `${Date.now()}-${Math.random()}`;
    page.asked = Date.now();
  }
  model.send({ kind: "library", value: page.token });
}

function initialize({ model }) {
  model.on("msg:custom", (message, buffers) => {
    message.keys?.forEach((key, i) => {
      page.ahead.dispatchEvent(new CustomEvent(key, { detail: decoder.decode(buffers[i]) }));
    });
    if (message.kind !== "library" || page.loaded) return;
    // Run as a CommonJS module, so that neither an AMD loader nor another plotly.js is disturbed.
    const module = { exports: {} };
    const other = globalThis.Plotly;
    const source = decoder.decode(buffers[0]);
    new Function("module", "exports", "define", source)(module, module.exports);
    if (other) globalThis.Plotly = other;
    page.loaded = true;
    page.provide(module.exports);
  });
}

const same = (one, other) => JSON.stringify(one) === JSON.stringify(other);

/**
 * Whether moving points and swapping images is all that turns `old` into `now`. plotly can move them
 * without drawing axes and legend again, in a third of the time, but it then drops any trace but scatter.
 */
function onlyPointsMove(old, now) {
  const frame = ({ data, layout, config }) => [{ ...layout, images: layout?.images?.map(place) }, config, data.map(look)];
  const place = ({ source, ...rest }) => rest;
  // A trace that gains its first points, or loses its last, changes the legend.
  const look = ({ x, y, text, ...rest }) => [rest, ...[x, y, text].map(isFilled)];
  const isFilled = (values) => Boolean(values?.bdata || values?.length);
  const isFixed = (id) => now.layout?.[`${id[0]}axis${id.slice(1)}`]?.range;
  const canMove = ({ type, xaxis = "x", yaxis = "y" }) =>
    type === "scatter" && isFixed(xaxis) && isFixed(yaxis);
  return now.data.length > 0 && now.data.every(canMove) && same(frame(old), frame(now));
}

/** A place to draw in, which knows what it holds. */
function sheet(model, el) {
  const plot = el.appendChild(document.createElement("div"));
  let held = { text: "" };

  let images = []; // As plotly last drew them.

  /** Returns whether each image was found. plotly binds an image's settings to its node. */
  function swapImages(others = []) {
    const nodes = [...plot.querySelectorAll("image")].filter((node) => node.__data__?.source);
    nodes.forEach((node) => {
      const { source } = others[node.__data__._index];
      if (node.href.baseVal !== source) node.href.baseVal = source;
    });
    return nodes.length === others.length;
  }

  function listen() {
    plot.on("plotly_click", ({ points: [point] }) => {
      const value = { x: point.x, y: point.y, trace: point.curveNumber, index: point.pointIndex };
      model.send({ kind: "click", value });
    });
  }

  return {
    holds: (text, size) => text === held.text && same(size, held.size),
    hide: (hidden) => (plot.inert = hidden),
    purge: () => held.text && page.library.then((Plotly) => Plotly.purge(plot)),
    async draw(text, size) {
      // plotly writes into what it is given, so the figure to compare with is a copy.
      const figure = JSON.parse(text);
      const { data, layout = {}, config } = structuredClone(figure);
      const { width, height = model.get("_height") ?? layout.height ?? 360 } = size;
      if (!size.height) el.style.height = `${height}px`;
      const first = !held.text;
      const quick = same(size, held.size) && onlyPointsMove(held.figure, figure);
      const changed = quick ? [...data.keys()].filter((i) => !same(figure.data[i], held.figure.data[i])) : [];
      // plotly stacks the traces that it moves side by side, so those between them must move too.
      const traces = [...data.keys()].filter((i) => i >= changed[0] && i <= changed.at(-1));
      held = { text, size, figure };
      const Plotly = await page.library;
      if (quick && swapImages(layout.images)) {
        if (!traces.length) return;
        // The points move in the task that tells of it. plotly's own promise comes a frame later.
        const moved = new Promise((done) => plot.once("plotly_transitioning", done));
        return Promise.race([moved, Plotly.animate(plot, { data: traces.map((i) => data[i]), traces }, AT_ONCE)]);
      }
      swapImages(images); // Or plotly would leave those that it believes to be in place.
      images = figure.layout?.images ?? [];
      await Plotly.react(plot, data, { ...layout, width, height }, { ...config, responsive: false });
      if (first) listen();
    },
  };
}

function render({ model, el }) {
  el.classList.add("eogkit-figure", "tex2jax_ignore", "mathjax_ignore");
  // The figure that is likely to come next is drawn unseen, while the user looks at this one, and
  // the one before it is kept for a step back. The sheet in view is first, the stalest last.
  const sheets = Array.from({ length: 3 }, () => sheet(model, el));
  const showFirst = () => sheets.forEach((one, place) => one.hide(place > 0));
  const holding = (text) => sheets.findIndex((one) => one.holds(text, size));
  showFirst();
  let size = { width: 0 };
  let busy = false;
  let timer;
  let restTimer;
  let next = "";

  // Draws the latest figure only, so that a dragged slider builds up no queue.
  async function draw(mayDrawAhead) {
    const text = decoder.decode(model.get("_figure"));
    if (busy || !text || !size.width) return;
    const place = holding(text);
    const due = place !== 0;
    if (!due && (!next || holding(next) >= 0)) return;
    // Each in a task of its own, so that a key can be heard between two figures.
    clearTimeout(timer);
    if (!due && mayDrawAhead !== true) return (timer = setTimeout(draw, 0, true));
    busy = true;
    try {
      if (!due) await sheets.at(-1).draw(next, size);
      else if (place < 0) await sheets[0].draw(text, size);
      else sheets.unshift(...sheets.splice(place, 1));
    } finally {
      busy = false;
    }
    showFirst();
    if (due) el.dataset.drawn = Number(el.dataset.drawn ?? 0) + 1;
    if (due && model.get("_tells_rest")) {
      clearTimeout(restTimer);
      restTimer = setTimeout(() => model.send({ kind: "rest", value: null }), REST_MS);
    }
    draw();
  }

  if (model.get("_height")) el.style.height = `${model.get("_height")}px`;
  askForLibrary(model);
  // At once, since the wait for the next frame would be time lost.
  model.on("change:_figure", () => draw());
  const expect = ({ detail }) => {
    next = detail;
    draw();
  };
  page.ahead.addEventListener(model.get("_key"), expect);
  // anywidget drops the listener with which a view follows add_class and remove_class.
  let classes = model.get("_dom_classes");
  model.on("change:_dom_classes", () => {
    el.classList.remove(...classes);
    el.classList.add(...(classes = model.get("_dom_classes")));
  });
  const sizes = new ResizeObserver(([{ contentRect }]) => {
    size = { width: Math.floor(contentRect.width) };
    if (model.get("_fills")) size.height = Math.floor(contentRect.height);
    requestAnimationFrame(draw);
  });
  sizes.observe(el);
  return () => {
    size = { width: 0 };
    clearTimeout(restTimer);
    page.ahead.removeEventListener(model.get("_key"), expect);
    sizes.disconnect();
    sheets.forEach((one) => one.purge());
  };
}

export default { initialize, render };
