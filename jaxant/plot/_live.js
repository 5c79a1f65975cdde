// The page's side of `LiveFigures`: draws with plotly.js, keeps the user's zoom, and reports drags.

const DOUBLE_CLICK_MS = 400;
const CLICK_SLACK_PX = 3;
const STILL_AFTER_MS = 1000;
const CONFIG = {
  displaylogo: false,
  showSendToCloud: false,
  showTips: false,
  doubleClickDelay: DOUBLE_CLICK_MS,
};

// plotly.js is 5 MB, so a page asks the kernel for it once, and all explorers share it.
function plotly(model) {
  return (
    globalThis.jaxantPlotly ??
    new Promise((resolve) => {
      model.on("msg:custom", ({ script }) => {
        if (!script) return;
        const parts = ["const module = { exports: {} };\n", script, "\nexport default module.exports;"];
        const address = () => URL.createObjectURL(new Blob(parts, { type: "text/javascript" }));
        resolve((globalThis.jaxantPlotly ??= import(address()).then((loaded) => loaded.default)));
      });
      model.send({ event: "script" });
    })
  );
}

const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

function child(parent, className) {
  return parent.appendChild(Object.assign(document.createElement("div"), { className }));
}

// One figure, with its handles above it.
class Panel {
  constructor(Plotly, parent, send) {
    Object.assign(this, { Plotly, send, zoom: {}, resets: 1, dots: new Map(), held: null });
    this.box = child(parent, "jaxant-panel");
    this.plot = child(this.box, "jaxant-plot");
    this.drawing = Promise.resolve();
    this.resizing = new ResizeObserver(() => this.draw());
    this.resizing.observe(this.box);
    this.box.addEventListener("pointerdown", (event) => this.watchForClick(event), true);
  }

  close() {
    this.resizing.disconnect();
    this.Plotly.purge(this.plot);
  }

  show(picture) {
    const lost = ([name, now]) => {
      const before = this.picture?.handles[name];
      return (before?.x !== now.x || before?.y !== now.y) && !this.inView(now);
    };
    // The user's zoom stays, unless it would hide a handle that has just moved.
    if (this.listening && !this.held && Object.entries(picture.handles).some(lost)) this.unzoom();
    this.picture = picture;
    this.draw();
  }

  unzoom() {
    this.zoom = {};
    this.resets += 1;
  }

  // Pictures that come faster than they can be drawn are skipped, all but the last.
  draw() {
    if (this.queued) return;
    this.queued = true;
    this.drawing = this.drawing.then(() => this.drawNow()).catch(console.error);
  }

  async drawNow() {
    this.queued = false;
    const { clientWidth: width, clientHeight: height } = this.box;
    if (!this.picture || !width || !height) return;
    const { data, layout } = structuredClone(this.picture.figure);
    for (const [axis, range] of Object.entries({ ...this.zoom, ...this.held?.ranges })) {
      layout[axis] = { ...layout[axis], range: [...range], autorange: false };
    }
    Object.assign(layout, { width, height, uirevision: this.resets });
    await this.Plotly.react(this.plot, data, layout, CONFIG);
    if (!this.listening) this.plot.on("plotly_relayout", (change) => this.onZoom(change));
    this.listening = true;
    this.placeDots();
  }

  onZoom(change) {
    for (const key of Object.keys(change)) {
      const [, axis, what] = key.match(/^([xy]axis\d*)\.(range\[\d\]|range|autorange)$/) ?? [];
      if (what?.endsWith("]")) this.zoom[axis] = [...this.plot.layout[axis].range];
      else if (what) this.unzoom();
    }
    this.draw();
  }

  // The plotting area of the first axes, in the window's pixels.
  area() {
    return this.plot.querySelector('.nsewdrag[data-subplot="xy"]').getBoundingClientRect();
  }

  toPixels({ x, y }) {
    const { left, bottom, width, height } = this.area();
    const share = (value, { range: [low, high] }) => (value - low) / (high - low);
    const { xaxis, yaxis } = this.plot.layout;
    return { x: left + width * share(x, xaxis), y: bottom - height * share(y, yaxis) };
  }

  toData({ x, y }) {
    const { left, bottom, width, height } = this.area();
    const value = (share, { range: [low, high] }) => low + share * (high - low);
    const { xaxis, yaxis } = this.plot.layout;
    return { x: value((x - left) / width, xaxis), y: value((bottom - y) / height, yaxis) };
  }

  inView(point) {
    const { x, y } = this.toPixels(point);
    const { left, right, top, bottom } = this.area();
    return x >= left - 1 && x <= right + 1 && y >= top - 1 && y <= bottom + 1;
  }

  putDot(dot, { x, y }) {
    const { left, top } = this.box.getBoundingClientRect();
    Object.assign(dot.style, { left: `${x - left}px`, top: `${y - top}px` });
  }

  placeDots() {
    const { handles } = this.picture;
    for (const [name, dot] of this.dots) dot.hidden = !(name in handles);
    for (const [name, handle] of Object.entries(handles)) {
      if (name === this.held?.name) continue;
      if (!this.dots.has(name)) this.dots.set(name, this.newDot(name));
      const dot = this.dots.get(name);
      dot.hidden = !this.inView(handle);
      dot.dataset.along = handle.along;
      this.putDot(dot, this.toPixels(handle));
    }
  }

  newDot(name) {
    const dot = child(this.box, "jaxant-handle");
    dot.title = name;
    dot.onpointerdown = (press) => {
      if (press.button) return;
      press.preventDefault();
      dot.setPointerCapture(press.pointerId);
      const { xaxis, yaxis } = this.plot.layout;
      const handle = this.picture.handles[name];
      const start = this.toPixels(handle);
      // The axes hold still under the pointer.
      this.held = { name, ranges: { xaxis: [...xaxis.range], yaxis: [...yaxis.range] } };
      dot.onpointermove = (move) => {
        const { left, right, top, bottom } = this.area();
        const at = { ...start };
        if (handle.along !== "y") at.x = clamp(start.x + move.clientX - press.clientX, left, right);
        if (handle.along !== "x") at.y = clamp(start.y + move.clientY - press.clientY, top, bottom);
        this.putDot(dot, at);
        const place = this.toData(at);
        if (handle.along === "y") place.x = handle.x;
        if (handle.along === "x") place.y = handle.y;
        this.held.place = place;
        this.send({ event: "drag", name, ...place, done: false });
      };
    };
    dot.onlostpointercapture = () => {
      const { place } = this.held;
      this.held = dot.onpointermove = null;
      if (place) this.send({ event: "drag", name, ...place, done: true });
    };
    return dot;
  }

  // A click counts once it is known to be neither a zoom nor half of a double click.
  watchForClick(press) {
    clearTimeout(this.clickTimer);
    const second = press.timeStamp - this.pressedAt < DOUBLE_CLICK_MS;
    this.pressedAt = press.timeStamp;
    if (second || press.button || !this.picture.clickable || !press.target.matches(".nsewdrag")) return;
    const onRelease = ({ clientX: x, clientY: y }) => {
      if (Math.hypot(x - press.clientX, y - press.clientY) > CLICK_SLACK_PX) return;
      const place = this.toData({ x, y });
      this.clickTimer = setTimeout(() => this.send({ event: "click", ...place }), DOUBLE_CLICK_MS);
    };
    window.addEventListener("pointerup", onRelease, { once: true, capture: true });
  }
}

// Sends one event at a time. A move that still waits gives way to the next event.
function sender(model) {
  const waiting = [];
  let busy = false;
  const next = () => {
    busy = waiting.length > 0;
    if (busy) model.send(waiting.shift());
  };
  model.on("msg:custom", ({ handled }) => handled && next());
  return (event) => {
    if (waiting.at(-1)?.done === false) waiting.pop();
    waiting.push(event);
    if (!busy) next();
  };
}

// Gives the kernel pictures of the figures, to store in the notebook.
async function sendStills(model) {
  const Plotly = await plotly(model);
  const size = { width: model.get("stacked") ? 860 : 430, height: model.get("stacked") ? 240 : 380 };
  const images = [];
  for (const { figure } of JSON.parse(model.get("pictures"))) {
    images.push(await Plotly.toImage(figure, { format: "png", ...size }));
  }
  model.send({ event: "stills", images });
}

export default {
  initialize({ model }) {
    let timer;
    const soon = () => {
      clearTimeout(timer);
      timer = setTimeout(() => sendStills(model), STILL_AFTER_MS);
    };
    model.on("change:pictures", soon);
    soon();
    return () => clearTimeout(timer);
  },

  render({ model, el }) {
    const hideStill = `.${model.get("still_class")} { display: none; }`;
    el.append(Object.assign(document.createElement("style"), { textContent: hideStill }));
    const grid = child(el, `jaxant-figures${model.get("stacked") ? " jaxant-stacked" : ""}`);
    const panels = [];
    // Not awaited: the controls show while plotly.js loads.
    plotly(model).then((Plotly) => {
      const send = sender(model);
      const show = () =>
        JSON.parse(model.get("pictures")).forEach((picture, index) =>
          (panels[index] ??= new Panel(Plotly, grid, send)).show(picture),
        );
      model.on("change:pictures", show);
      show();
    });
    return () => panels.forEach((panel) => panel.close());
  },
};
