// The browser's half of MapGrid. Labels and notes are only ever set as text.
function element(name, look, parent) {
  const made = document.createElement(name);
  made.className = `eogkit-${look}`;
  parent?.append(made);
  return made;
}

function write(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

function render({ model, el }) {
  el.classList.add("eogkit-grid");
  let tiles = [];

  function build() {
    tiles = model.get("pictures").map((source, component) => {
      const box = element("div", "tile");
      const map = element("button", "tile-map", box);
      const title = element("span", "tile-title", map);
      Object.assign(element("img", "tile-image", map), { src: source, alt: "", draggable: false });
      const figure = element("span", "tile-figure", map);
      const share = element("span", "tile-share", map);
      const mark = element("button", "tile-mark", box);
      box.dataset.component = component;
      map.tabIndex = mark.tabIndex = -1; // The arrow keys reach them.
      map.onclick = () => model.send({ action: "open", component });
      mark.onclick = () => model.send({ action: "toggle", component });
      return { box, map, title, figure, share, mark };
    });
    el.replaceChildren();
    update();
  }

  function update() {
    const rows = JSON.parse(model.get("tiles"));
    rows.forEach(([component, removed, byHand, label, figure, note, share, meaning], place) => {
      const tile = tiles[component];
      if (!tile) return;
      if (el.children[place] !== tile.box) el.insertBefore(tile.box, el.children[place] ?? null);
      // Even an unchanged attribute makes the browser work out the tile's style again.
      const state = JSON.stringify([removed, byHand, label, figure, note, share]);
      if (state === tile.state) return;
      tile.state = state;
      Object.assign(tile.box.dataset, { removed, byHand });
      write(tile.title, `${component} ${label}${note && " ✎"}`);
      write(tile.figure, figure);
      write(tile.share, share && `−${share}`);
      write(tile.mark, (removed ? "Removed" : "Kept") + (byHand ? " by hand" : ""));
      tile.map.title = `Open component ${component}${meaning && `\n${meaning}`}${note && `\n${note}`}`;
      tile.mark.title = `Click to ${removed ? "keep" : "remove"} component ${component}`;
    });
    point();
  }

  let shown;
  function point(resized) {
    const current = model.get("current");
    tiles.forEach(({ box }, component) => {
      if (box.dataset.current !== `${component === current}`) box.dataset.current = component === current;
    });
    const box = tiles[current]?.box;
    if (!box || (box === shown && resized !== true)) return;
    shown = box;
    // Not scrollIntoView, which would move the notebook too.
    const lowest = box.offsetTop + box.offsetHeight + 6 - el.clientHeight;
    const from = resized === true ? 0 : el.scrollTop;
    el.scrollTop = Math.min(Math.max(from, lowest), box.offsetTop - 6);
  }

  model.on("change:pictures", build);
  model.on("change:tiles", update);
  model.on("change:current", point);
  const sizes = new ResizeObserver(() => point(true));
  sizes.observe(el);
  build();
  return () => sizes.disconnect();
}

export default { render };
