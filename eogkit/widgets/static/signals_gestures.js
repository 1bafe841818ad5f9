// What wheel, drag and keys do in the signal browser. `go` is its set of moves.
const STEP = Math.SQRT2;

function onKey({ key, shiftKey }, go) {
  const far = shiftKey ? 1 : 0.25;
  const move = {
    arrowleft: () => go.pan(-far),
    arrowright: () => go.pan(far),
    arrowup: () => go.scroll(-1),
    arrowdown: () => go.scroll(1),
    pageup: () => go.page(-1),
    pagedown: () => go.page(1),
    home: () => go.zoom(1 / 2),
    end: () => go.zoom(2),
    "+": () => go.amplify(STEP),
    "=": () => go.amplify(STEP),
    "-": () => go.amplify(1 / STEP),
    a: go.whole,
    b: () => go.blink(shiftKey ? -1 : 1),
    d: go.nextMode,
    m: go.switchTool,
  }[key.toLowerCase()];
  move?.();
  return Boolean(move);
}

/** Calls `begin` at a press. It returns what to call as the pointer moves, and when it is let go. */
function draggable(node, begin) {
  const place = ({ clientX, clientY }) => {
    const { left, top } = node.getBoundingClientRect();
    return [clientX - left, clientY - top];
  };
  let drag;
  node.onpointerdown = (event) => {
    if (event.button) return;
    node.setPointerCapture(event.pointerId);
    drag = begin(...place(event), event);
  };
  // Shift with a press would otherwise select notebook cells.
  node.onmousedown = (event) => (event.preventDefault(), event.stopPropagation());
  node.onpointermove = (event) => drag?.move(...place(event));
  node.onpointerup = node.onpointercancel = (event) => {
    drag?.end?.(event.type === "pointerup");
    drag = undefined;
  };
}

function listen({ traces, names, strip, rail }, state, go, layout) {
  const notches = (event) => (event.deltaY || event.deltaX) / (event.deltaMode ? 3 : 100);
  const onWheel = (node, turn) =>
    node.addEventListener("wheel", (event) => (event.preventDefault(), turn(event)), { passive: false });
  let part = 0; // A touchpad turns by fractions of a lane.
  const scroll = (event) => {
    part += 3 * notches(event);
    go.scroll(Math.trunc(part));
    part %= 1;
  };
  onWheel(names, scroll);
  onWheel(rail, scroll);
  onWheel(strip, (event) => go.zoom(STEP ** notches(event)));
  onWheel(traces, (event) => {
    const at = layout();
    if (event.altKey || event.offsetX > at.across) go.amplify(STEP ** -notches(event));
    else if (event.shiftKey || Math.abs(event.deltaX) > Math.abs(event.deltaY)) go.pan(((event.deltaX || event.deltaY) / 100) * 0.15);
    else go.zoom(STEP ** notches(event), at.time(event.offsetX));
  });

  draggable(traces, (x0, y0, { shiftKey }) => {
    const [at, { start, duration, top, spacing }] = [layout(), state.view];
    if (x0 > at.across) return { move: (_, y) => go.set({ spacing: spacing * 2 ** ((y - y0) / 60) }) };
    if (shiftKey === state.marking) {
      const lanes = (y) => Math.trunc((y0 - y) / at.lane);
      return { move: (x, y) => go.set({ start: start + ((x0 - x) / at.across) * duration, top: top + lanes(y) }) };
    }
    const time = (x) => start + (clamp(x, 0, at.across) / at.across) * duration;
    return {
      move: (x) => go.stretch(Math.abs(x - x0) < 3 ? null : [time(Math.min(x, x0)), time(Math.max(x, x0))]),
      end: go.markStretch,
    };
  });
  draggable(strip, (x0) => {
    const [first, last] = state.timeline.extent;
    const move = (x) => go.set({ start: first + (x / layout().across) * (last - first) - state.view.duration / 2 });
    move(x0);
    return { move };
  });
  draggable(rail, (_, y0) => {
    const move = (__, y) => go.set({ top: Math.round((y / rail.clientHeight) * state.scene.lanes.length - state.view.count / 2) });
    move(0, y0);
    return { move };
  });
}

