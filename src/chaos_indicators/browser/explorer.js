// The explorer: controls, a map that refines itself, and the orbit under the pointer.

/** The side of the first picture, and the most turns that it waits for. */
const [COARSE, COARSE_TURNS] = [32, 10000];
/** Orbit-turns in one task, and turns in a phase portrait. */
const [TASK, PORTRAIT] = [2e6, 3000];
/** An orbit that lives for fewer turns is not drawn. */
const FEWEST_TURNS = 8;

class Explorer {
  /** `prefix` starts this explorer's keys in the address. With null it leaves the address alone. */
  constructor(root, spec, prefix) {
    Object.assign(this, { root, spec, pool: new Pool(spec), cursor: [0.5, 0.5] });
    this.address = prefix === null ? null : new Address(prefix);
    root.onkeydown = (event) => event.stopPropagation(); // or JupyterLab would take the keys for the notebook
    this.buildControls(add(root, "div", "controls"));
    this.buildMap();
    this.followAddress();
    if (this.address) addEventListener("popstate", () => this.followAddress());
  }

  /** Show what the address asks for. After a link to a heading it asks for nothing, and gets the view back. */
  followAddress() {
    const { address, spec } = this;
    const [entries, isNew] = [address?.read(), !address?.visited];
    clearTimeout(this.timer);
    if (this.state && isNew && !entries.size) {
      address.write();
      if (JSON.stringify(this.state) !== JSON.stringify(checkedState(spec))) this.remember();
      return;
    }
    address?.write();
    this.state = checkedState(spec, entries);
    this.refresh();
    if (!isNew || !entries?.size) return;
    this.root.dataset.shared = true;
    whenLoaded(() => this.root.scrollIntoView({ block: "start", behavior: "instant" }));
  }

  buildControls(parent) {
    const { spec } = this;
    const control = (text, tag, properties) => {
      const label = add(parent, "label");
      const caption = add(label, "span", "", { textContent: text });
      return Object.assign(add(label, tag, "", { ariaLabel: text, ...properties }), { caption });
    };
    const menu = (text, name, options) => {
      const select = control(text, "select", { name });
      options.forEach(([value, textContent]) => add(select, "option", "", { value, textContent }));
      return select;
    };
    if (spec.presets.length) {
      this.presets = menu("case", "case", [["", "your own"], ...spec.presets.map(({ label }, k) => [k, label])]);
      this.presets.onchange = () => {
        const preset = this.presets.selectedIndex - 1;
        const { parameters, extent } = spec.presets[preset] ?? {};
        if (parameters) this.set({ parameters, preset, box: extent, orbit: null }, true);
        else this.showControls();
      };
    }
    this.views = menu("show", "view", spec.views.map(({ name, label }) => [name, label]));
    this.views.onchange = () => this.set({ view: spec.views[this.views.selectedIndex] });
    this.sliders = spec.sliders.map(({ name, label, low, high, step }, j) => {
      const slider = control(label, "input", { type: "range", name, min: low, max: high, step });
      slider.oninput = () => this.set({ parameters: this.state.parameters.with(j, slider.valueAsNumber) });
      return slider;
    });
    this.turns = control("turns", "input", { type: "range", name: "turns", min: 1, max: Math.log10(spec.mostTurns), step: 0.25 });
    this.turns.oninput = () => this.set({ turns: Number((10 ** this.turns.valueAsNumber).toPrecision(2)) });
  }

  buildMap() {
    const { root } = this;
    const picture = add(root, "div", "picture");
    this.map = new Plot(picture, "map", "The chosen quantity for each initial condition");
    const { frame } = this.map;
    Object.assign(frame, { tabIndex: 0, role: "application", ariaLabel: "The map. Arrow keys move the cross, Enter shows its orbit, plus and minus zoom, and 0 resets" });
    this.cross = add(frame, "div", "cross");
    const scale = add(picture, "div", "scale");
    this.bar = add(scale, "canvas", "", { role: "img", ariaLabel: "Colour scale" });
    [this.barAxis, this.barName] = [add(scale, "div", "x-axis"), add(scale, "div", "x-name")];

    const reset = () => this.set({ box: this.state.home }, true);
    const actions = { "Zoom in": () => this.zoom(0.5), "Zoom out": () => this.zoom(2), Reset: reset };
    const row = add(root, "div", "buttons");
    Object.entries(actions).forEach(([textContent, onclick]) => add(row, "button", "", { type: "button", textContent, onclick }));
    this.progress = add(row, "progress", "", { ariaLabel: "Progress", max: 1, value: 0 });
    this.status = add(root, "p", "status", { role: "status" });
    this.fate = add(root, "p", "fate", { role: "status" });
    this.sheet = add(root, "div", "sheet");

    watchGestures(frame, {
      pick: (cursor) => this.pick(cursor),
      zoomTo: (sides) => this.zoomTo(sides),
      zoomBy: (factor, cursor) => this.zoom(factor, cursor),
    });
    frame.onkeydown = (event) => {
      const move = (j, by) => () => this.moveCross(this.cursor.with(j, clamp(this.cursor[j] + by, 0, 1)));
      const pick = () => this.pick(this.cursor);
      const keys = { ArrowLeft: move(0, -0.02), ArrowRight: move(0, 0.02), ArrowDown: move(1, -0.02), ArrowUp: move(1, 0.02) };
      Object.assign(keys, { Enter: pick, " ": pick, "+": actions["Zoom in"], "=": actions["Zoom in"], "-": actions["Zoom out"], 0: reset });
      if (!keys[event.key] || event.ctrlKey || event.metaKey) return;
      event.preventDefault();
      keys[event.key]();
    };
  }

  /** The coordinate at a fraction `t` of axis `j`. */
  place(t, j) {
    const [from, to] = this.state.box[j];
    return Number((from + t * (to - from)).toPrecision(12));
  }

  point(x, y) {
    return this.spec.point.with(this.spec.axes[0], x).with(this.spec.axes[1], y);
  }

  moveCross(cursor) {
    this.cursor = cursor;
    Object.assign(this.cross.style, { left: `${100 * cursor[0]}%`, bottom: `${100 * cursor[1]}%` });
  }

  /** The point under the `cursor` stays where it is. */
  zoom(factor, cursor = this.cursor) {
    this.zoomTo(cursor.map((t) => [t - factor * t, t + factor * (1 - t)]));
    this.moveCross(cursor);
  }

  /** To the `sides`, which are fractions of the present view. */
  zoomTo(sides) {
    const box = sides.map((ends, j) => ends.map((t) => this.place(t, j)));
    const width = ([from, to]) => to - from;
    if (box.every((ends, j) => width(ends) >= DEEPEST * width(this.state.home[j]))) this.set({ box }, true);
    else this.status.textContent = "This is the deepest zoom.";
  }

  pick(cursor) {
    this.moveCross(cursor);
    this.state.orbit = cursor.map((t, j) => this.place(t, j));
    this.remember();
    const reveal = () => (this.sheet.firstChild ?? this.fate).scrollIntoView({ block: "nearest" });
    this.guard(this.showOrbit().then(reveal));
  }

  /** As a `step`, the `changes` can be undone with the browser's Back. */
  set(changes, step = false) {
    const state = checkedState(this.spec, entriesOf(this.spec, { ...this.state, ...changes }));
    if (JSON.stringify(state) === JSON.stringify(this.state)) return;
    if (step && this.timer) this.remember(0);
    this.state = state;
    if (step) this.address?.write(entriesOf(this.spec, this.state), true);
    else this.remember();
    this.refresh();
  }

  /** Put the state into the address after a `delay`, since browsers limit how often that may change. */
  remember(delay = 150) {
    const write = () => {
      this.timer = null;
      this.address?.write(entriesOf(this.spec, this.state));
    };
    clearTimeout(this.timer);
    if (delay) this.timer = setTimeout(write, delay);
    else write();
  }

  guard(work) {
    work.catch((error) => (this.status.textContent = `This browser could not do the tracking: ${error.message}`));
  }

  showControls() {
    const { parameters, preset, turns, view } = this.state;
    this.sliders.forEach((slider, j) => {
      slider.value = parameters[j];
      slider.caption.textContent = `${this.spec.sliders[j].label} = ${short(parameters[j], 6)}`;
    });
    Object.assign(this.turns, { value: Math.log10(turns), ariaValueText: `${turns}` });
    this.turns.caption.textContent = `turns = ${turns.toLocaleString("en")}`;
    this.views.value = view.name;
    const matches = (one) => `${one?.parameters}` === `${parameters}`;
    if (this.presets) this.presets.selectedIndex = 1 + (matches(this.spec.presets[preset]) ? preset : this.spec.presets.findIndex(matches));
  }

  refresh() {
    const { box, orbit } = this.state;
    this.showControls();
    this.map.axes(this.spec.axes.map((j) => this.spec.coordinates[j]), ...box);
    const inside = orbit?.map((value, j) => (value - box[j][0]) / (box[j][1] - box[j][0]));
    this.moveCross(inside?.every((t) => t >= 0 && t <= 1) ? inside : [0.5, 0.5]);
    this.guard(this.showMap());
    this.guard(this.showOrbit());
  }

  /** Ends the last work of this `kind`, and gives the signal that will end the new. */
  restart(kind) {
    this[kind]?.abort();
    return (this[kind] = new AbortController()).signal;
  }

  /** Track a grid. Only a few tasks wait at a time, so little is queued that could go stale. */
  async trackGrid(size, turns, signal, report) {
    const { parameters, view, box } = this.state;
    const [values, length] = [new Float64Array(size * size), 2 * clamp(Math.floor(TASK / turns / 2), 1, 64)];
    const along = (k, j) => box[j][0] + (k / (size - 1)) * (box[j][1] - box[j][0]);
    let [next, survivors] = [0, 0];
    const feed = async () => {
      while (next < values.length && !signal.aborted) {
        if (!this.root.isConnected) {
          await inThePage(this.root);
          continue;
        }
        const first = next;
        next = Math.min(next + length, values.length);
        const points = Array.from({ length: next - first }, (_, k) => this.point(along((first + k) % size, 0), along(Math.floor((first + k) / size), 1)));
        const answer = await this.pool.run({ kernel: view.name, parameters, turns, points, names: [view.output, "survived"] }, signal);
        if (!answer) return;
        // The last of the kinds is that of a lost orbit, whose outputs are NaN.
        const drawn = (value) => (view.logarithm ? Math.log10(Math.max(value, 1)) : view.kinds && Number.isNaN(value) ? view.kinds.length - 1 : value);
        values.set(answer[0].map(drawn), first);
        survivors += answer[1].reduce((sum, flag) => sum + flag);
        report(points.length * turns);
      }
    };
    await Promise.all([...this.pool.workers, null].map(feed));
    return { values, survivors };
  }

  async showMap() {
    const [signal, { turns, view }] = [this.restart("mapWork"), this.state];
    const passes = [[COARSE, Math.min(turns, COARSE_TURNS)]];
    for (let size = turns > COARSE_TURNS ? COARSE : 2 * COARSE; 2 * size <= this.spec.size; size *= 2) passes.push([size, turns]);
    passes.push([this.spec.size, turns]);
    Object.assign(this.progress, { value: 0, max: passes.reduce((sum, [size, n]) => sum + size * size * n, 0) });
    Object.assign(this.root.dataset, { size: 0, done: false });
    this.status.textContent = "Tracking…";
    for (const [k, [size, n]] of passes.entries()) {
      const { values, survivors } = await this.trackGrid(size, n, signal, (work) => (this.progress.value += work));
      if (signal.aborted) return;
      const limits = view.kinds ? [0, view.kinds.length] : range(values, view.logarithm ? 0 : 0.01);
      const colours = this.spec.colours[view.colours];
      paint(this.map.canvas, values, size, colours, limits);
      Object.assign(this.bar, { width: colours.length, height: 1 }).getContext("2d").putImageData(new ImageData(Uint8ClampedArray.from(colours.flat()), colours.length), 0, 0);
      drawAxis(this.barAxis, "left", limits, view.kinds ? 0 : 5);
      view.kinds?.forEach((textContent, j) => (add(this.barAxis, "span", "", { textContent }).style.left = `${(100 * (j + 0.5)) / view.kinds.length}%`));
      this.barName.textContent = view.text;
      const done = k === passes.length - 1;
      Object.assign(this.root.dataset, { size, survivors, done, drawn: true });
      this.status.textContent = `${survivors.toLocaleString("en")} of ${size} × ${size} orbits survive ${n.toLocaleString("en")} turns. ${done ? "Drag or pinch to zoom, or pick a point for its orbit." : "Refining…"}`;
    }
  }

  async showOrbit() {
    const [signal, { parameters, turns, orbit }, { spec }] = [this.restart("orbitWork"), this.state, this];
    this.fate.textContent = "";
    if (!orbit) return this.sheet.replaceChildren();
    const point = this.point(...orbit);
    const run = (task) => this.pool.run({ parameters, ...task }, signal, true);
    const fate = await run({ kernel: "chaotic", turns, points: [point], names: ["survived", "stability_time", "verdict"] });
    if (signal.aborted) return;
    const [survived, time, verdict] = fate.map(([value]) => value);
    const lived = survived ? turns : time - 1;
    const start = spec.axes.map((j, k) => `${spec.coordinates[j]} = ${short(orbit[k], 6)}`).join(", ");
    const end = survived ? `survives, and is ${spec.views.find((view) => view.kinds).kinds[verdict]}` : `is lost at turn ${time.toLocaleString("en")}`;
    this.fate.textContent = `The orbit from ${start} ${end}.${lived < FEWEST_TURNS ? " That is too soon to draw it." : ""}`;
    if (lived < FEWEST_TURNS) return this.sheet.replaceChildren();

    const samples = [...new Set(Array.from({ length: 20 }, (_, k) => Math.round(4 * (lived / 4) ** (k / 19))))];
    const curves = spec.views.filter((view) => view.curve);
    const [path, ...history] = await Promise.all([
      run({ kernel: "stability_time", turns: Math.min(lived, PORTRAIT), follow: point, names: spec.coordinates.map((_, j) => `coordinate ${j}`) }),
      ...samples.map((n) => run({ kernel: "orbit", turns: n, points: [point], names: curves.map((view) => view.output) })),
    ]);
    if (signal.aborted) return;
    this.sheet.replaceChildren();
    // The map's own plane, and then the phase plane of its first axis, if that is another one.
    const [across, up] = spec.axes;
    const position = across - (across % 2);
    for (const plane of up - (up % 2) === position ? [spec.axes] : [spec.axes, [position, position + 1]]) {
      const names = plane.map((j) => spec.coordinates[j]);
      new Plot(this.sheet, "portrait", `The orbit's first turns in ${names.join(" and ")}`).scatter(names, ...plane.map((j) => path[j]), false);
    }
    curves.forEach(({ label, text }, j) => {
      const values = history.map((answer) => answer[j][0]);
      if (values.some(Number.isFinite)) new Plot(this.sheet, "curve", `${label} against the turn`).scatter(["log₁₀ n", text], samples.map(Math.log10), values, true);
    });
  }
}

/** Resolves once `element` is in the page again. A rerun cell's never is, so its tracking ends. */
function inThePage(element) {
  return new Promise((resolve) => {
    const observer = new ResizeObserver(() => element.isConnected && resolve(observer.disconnect()));
    observer.observe(element);
  });
}

function whenLoaded(action) {
  if (document.readyState === "complete") action();
  else addEventListener("load", action);
}

/** Returns what stops it. */
function mount(parent, spec, prefix = null) {
  const root = add(parent, "div", "chaos-explorer");
  try {
    root.explorer = new Explorer(root, spec, prefix);
  } catch (error) {
    root.textContent = `The explorer needs workers and WebAssembly: ${error.message}`;
  }
  return () => root.explorer?.pool.close();
}
