// Gives the dashboard around this widget the keyboard, and keeps JupyterLab's shortcuts out of it.
const PLAIN = {
  ArrowLeft: "left",
  ArrowRight: "right",
  ArrowUp: "up",
  ArrowDown: "down",
  " ": "space",
  Enter: "enter",
  b: "blink",
};
const KEYS = {
  Components: [["Arrows", "step through them"], ["Space", "keep or remove"], ["Enter", "open or close one"]],
  Traces: [
    ["← →", "earlier, later; a whole window with Shift"],
    ["↑ ↓ Page Up Page Down", "other channels"],
    ["Home End", "less time, more time; or the wheel"],
    ["A", "the whole recording, and back"],
    ["+ −", "larger, smaller; or the wheel with Alt"],
    ["B", "the next blink; the one before with Shift"],
    ["D", "before, after, difference, components"],
    ["M", "a drag marks, or pans; Shift does the other"],
  ],
  Anywhere: [["Ctrl+Z", "undo; redo with Shift"], ["Ctrl+S", "save"], ["F", "full screen"], ["Esc", "give the keys back to Jupyter"]],
};
const OF_SIGNALS = ["Traces", "Anywhere"];
const REST_MS = 200;
const TYPING = "input:not([type=checkbox]), textarea";

function nameOf(event) {
  if (event.altKey) return undefined;
  if (!event.ctrlKey && !event.metaKey) return event.shiftKey ? undefined : PLAIN[event.key];
  return { z: event.shiftKey ? "redo" : "undo", y: "redo", s: "save" }[event.key.toLowerCase()];
}

function switchFullScreen(root) {
  if (document.fullscreenElement === root) document.exitFullscreen();
  else root.requestFullscreen();
}

/** The two buttons in the corner, and the list of keys that one of them opens. */
function addCorner(root, el) {
  const make = (parent, name, properties) => parent.appendChild(Object.assign(document.createElement(name), properties));
  const full = make(el, "button", { title: "Full screen (F)", ariaLabel: "Full screen", onclick: () => switchFullScreen(root) });
  full.innerHTML = '<svg viewBox="0 0 12 12"><path d="M1 4V1h3M8 1h3v3M11 8v3H8M4 11H1V8"/></svg>';
  full.hidden = !document.fullscreenEnabled;
  const help = make(el, "details", { className: "eogkit-keys" });
  make(help, "summary", { textContent: "?", title: "Keys" });
  const list = make(help, "dl");
  for (const title of root.matches(".eogkit-browsing") ? OF_SIGNALS : Object.keys(KEYS)) {
    make(list, "b", { textContent: title });
    for (const [key, does] of KEYS[title]) {
      make(list, "dt", { textContent: key });
      make(list, "dd", { textContent: does });
    }
  }
}

function install(root, model, signal) {
  const on = (type, listener, capture = false) =>
    root.addEventListener(type, listener, { signal, capture });
  const takeFocus = () => root.focus({ preventScroll: true });
  const send = (key) => {
    const grid = root.querySelector(".eogkit-overview .eogkit-grid");
    const columns = grid ? getComputedStyle(grid).gridTemplateColumns.split(" ").length : 1;
    model.send({ key, columns });
  };
  let pointing = false;
  root.tabIndex = 0;
  root.dataset.lmSuppressShortcuts = "true";

  on("keydown", (event) => {
    pointing = false;
    const { target } = event;
    const key = nameOf(event);
    if (event.key === "Escape") return root.closest(".jp-Cell")?.focus();
    if (target.matches(TYPING) && key === "enter") return setTimeout(takeFocus);
    // A control that was reached with Tab keeps its own keys.
    const own = target.matches(`${TYPING}, select, .noUi-handle`) ||
      (target !== root && (key === "space" || key === "enter"));
    const plain = !(own || event.ctrlKey || event.metaKey || event.altKey);
    const signals = [...root.querySelectorAll(".eogkit-signals")].find((one) => one.clientWidth);
    const offered = new CustomEvent("eogkit-key", { detail: event, cancelable: true });
    if (plain && event.key === "f") switchFullScreen(root);
    if (plain && (event.key === "f" || signals?.dispatchEvent(offered) === false)) {
      event.preventDefault();
      return event.stopPropagation();
    }
    if (!key || (own && key !== "save")) return;
    event.preventDefault();
    event.stopPropagation();
    if (key === "save") takeFocus(); // Which hands in a half-typed file name first.
    if (!(event.repeat && key === "space")) send(key);
  });

  // After a click, arrows and space belong to the dashboard again, not to what was clicked.
  on("pointerdown", ({ target }) => {
    pointing = true;
    if (target.closest(".widget-slider")) send("grab");
    if (target.closest(`${TYPING}, select, [contenteditable], .eogkit-code`)) return;
    addEventListener("pointerup", () => setTimeout(takeFocus), { once: true, signal });
  }, true);
  // While the slider is held or pointed at, and still, the kernel prepares where it may go next.
  let resting;
  const nearSlider = ({ target }) => {
    clearTimeout(resting);
    if (target.closest(".eogkit-threshold") || root.querySelector(".eogkit-threshold .noUi-active"))
      resting = setTimeout(() => signal.aborted || model.send({ key: "rest" }), REST_MS);
  };
  for (const type of ["pointermove", "keyup"]) on(type, nearSlider, true);
  // The second half of a double click must not approve a subject that nobody has seen.
  on("click", (event) => {
    if (event.detail > 1 && event.target.closest(".eogkit-once")) event.stopPropagation();
  }, true);
  on("click", (event) => {
    const { target } = event;
    // What lies over the view goes with a click elsewhere.
    for (const open of root.querySelectorAll(":is(.eogkit-warnings, .eogkit-corner) details[open]"))
      if (!open.contains(target)) open.open = false;
    const warning = target.closest(".eogkit-warnings :is(li, summary > span)");
    const link = target.closest(".eogkit-place") ?? warning?.querySelector(".eogkit-place");
    if (!link) return;
    event.preventDefault();
    link.closest("details")?.removeAttribute("open");
    const { start, stop, channel } = link.dataset;
    model.send({ key: "place", start: +start, stop: +stop, channel });
  });
  on("change", ({ target }) => {
    if (pointing && target.matches("select:not([size])")) takeFocus();
  });
}

function render({ model, el }) {
  const life = new AbortController();
  // The box around this view may not exist yet.
  (function seek() {
    const root = el.closest(".eogkit");
    if (life.signal.aborted) return;
    if (!root) setTimeout(seek, 30);
    else if (model.get("_keys")) (install(root, model, life.signal), addCorner(root, el));
  })();
  return () => life.abort();
}

export default { render };
