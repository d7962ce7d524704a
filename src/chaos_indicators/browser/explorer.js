// The explorer: controls, a map that refines itself, and the orbit under the pointer.

/** The side of the first picture, and the most turns that it waits for. */
const [COARSE, COARSE_TURNS] = [32, 10000];
/** Orbit-turns in one task, and turns in a phase portrait. */
const [TASK, PORTRAIT] = [2e6, 3000];

class Explorer {
  /** `prefix` starts this explorer's keys in the address. With null it leaves the address alone. */
  constructor(root, spec, prefix) {
    Object.assign(this, { root, spec, prefix, pool: new Pool(spec), cursor: [0.5, 0.5] });
    this.buildControls(add(root, "div", "controls"));
    this.buildMap();
    this.state = checkedState(spec, prefix === null ? undefined : readAddress(prefix));
    if (prefix !== null) addEventListener("hashchange", () => readAddress(prefix).size > 1 && this.set(checkedState(spec, readAddress(prefix))));
    this.refresh();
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
        const { parameters, extent } = spec.presets[this.presets.value] ?? {};
        if (parameters) this.set({ parameters, box: (this.home = extent), orbit: null });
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
    [this.band, this.cross] = [add(frame, "div", "band", { hidden: true }), add(frame, "div", "cross")];
    const scale = add(picture, "div", "scale");
    this.bar = add(scale, "canvas", "", { role: "img", ariaLabel: "Colour scale" });
    [this.barAxis, this.barName] = [add(scale, "div", "x-axis"), add(scale, "div", "x-name")];

    const reset = () => this.set({ box: this.home ?? this.spec.extent });
    const actions = { "Zoom in": () => this.zoom(0.5), "Zoom out": () => this.zoom(2), Reset: reset };
    const row = add(root, "div", "buttons");
    Object.entries(actions).forEach(([textContent, onclick]) => add(row, "button", "", { type: "button", textContent, onclick }));
    this.progress = add(row, "progress", "", { ariaLabel: "Progress", max: 1, value: 0 });
    this.status = add(root, "p", "status", { role: "status" });
    this.fate = add(root, "p", "fate", { role: "status" });
    this.sheet = add(root, "div", "sheet");

    const at = (event) => {
      const { left, bottom, width, height } = frame.getBoundingClientRect();
      return [(event.clientX - left) / width, (bottom - event.clientY) / height].map((t) => clamp(t, 0, 1));
    };
    const dragged = (event) => at(event).map((t, j) => [Math.min(t, this.anchor[j]), Math.max(t, this.anchor[j])]);
    frame.onpointerdown = (event) => {
      if (event.button === 0) this.anchor = at(event);
      frame.setPointerCapture(event.pointerId);
    };
    frame.onpointermove = (event) => {
      if (!this.anchor) return;
      const [[left, right], [bottom, top]] = dragged(event);
      this.band.style.inset = [1 - top, 1 - right, bottom, left].map((t) => `${100 * t}%`).join(" ");
      this.band.hidden = false;
    };
    frame.onpointercancel = () => ([this.anchor, this.band.hidden] = [null, true]);
    frame.onpointerup = (event) => {
      if (!this.anchor) return;
      const sides = dragged(event);
      frame.onpointercancel();
      if (sides.every(([from, to]) => to - from > 0.02)) this.set({ box: sides.map((ends, j) => ends.map((t) => this.place(t, j))) });
      else this.pick(at(event));
    };
    frame.onkeydown = (event) => {
      const move = (j, by) => () => this.moveCross(this.cursor.with(j, clamp(this.cursor[j] + by, 0, 1)));
      const pick = () => this.pick(this.cursor);
      const keys = { ArrowLeft: move(0, -0.02), ArrowRight: move(0, 0.02), ArrowDown: move(1, -0.02), ArrowUp: move(1, 0.02) };
      Object.assign(keys, { Enter: pick, " ": pick, "+": actions["Zoom in"], "=": actions["Zoom in"], "-": actions["Zoom out"], 0: reset });
      if (!keys[event.key] || event.ctrlKey || event.metaKey) return;
      event.preventDefault();
      event.stopPropagation();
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

  zoom(factor) {
    this.set({ box: this.cursor.map((t, j) => [this.place(t - factor * t, j), this.place(t + factor * (1 - t), j)]) });
  }

  pick(cursor) {
    this.moveCross(cursor);
    this.state.orbit = cursor.map((t, j) => this.place(t, j));
    this.remember();
    this.guard(this.showOrbit());
  }

  set(changes) {
    this.state = checkedState(this.spec, entriesOf(this.spec, { ...this.state, ...changes }));
    this.remember();
    this.refresh();
  }

  /** Browsers limit how often the address may change. */
  remember() {
    clearTimeout(this.timer);
    if (this.prefix !== null) this.timer = setTimeout(() => writeAddress(this.prefix, entriesOf(this.spec, this.state)), 150);
  }

  guard(work) {
    work.catch((error) => (this.status.textContent = `This browser could not do the tracking: ${error.message}`));
  }

  refresh() {
    const { parameters, turns, view, box, orbit } = this.state;
    this.sliders.forEach((slider, j) => {
      slider.value = parameters[j];
      slider.caption.textContent = `${this.spec.sliders[j].label} = ${short(parameters[j], 6)}`;
    });
    Object.assign(this.turns, { value: Math.log10(turns), ariaValueText: `${turns}` });
    this.turns.caption.textContent = `turns = ${turns.toLocaleString("en")}`;
    this.views.value = view.name;
    if (this.presets) this.presets.selectedIndex = 1 + this.spec.presets.findIndex((preset) => `${preset.parameters}` === `${parameters}`);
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
        const first = next;
        next = Math.min(next + length, values.length);
        const points = Array.from({ length: next - first }, (_, k) => this.point(along((first + k) % size, 0), along(Math.floor((first + k) / size), 1)));
        const answer = await this.pool.run({ kernel: view.name, parameters, turns, points, names: [view.output, "survived"] }, signal);
        if (!answer) return;
        values.set(view.logarithm ? answer[0].map((value) => Math.log10(Math.max(value, 1))) : answer[0], first);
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
      const limits = view.kinds ? [0, 1] : range(values, view.logarithm ? 0 : 0.01);
      const colours = this.spec.colours[view.colours];
      paint(this.map.canvas, values, size, colours, limits);
      Object.assign(this.bar, { width: colours.length, height: 1 }).getContext("2d").putImageData(new ImageData(Uint8ClampedArray.from(colours.flat()), colours.length), 0, 0);
      drawAxis(this.barAxis, "left", limits, view.kinds ? 0 : 5);
      view.kinds?.forEach((textContent, j) => (add(this.barAxis, "span", "", { textContent }).style.left = `${25 + 50 * j}%`));
      this.barName.textContent = view.text;
      const done = k === passes.length - 1;
      Object.assign(this.root.dataset, { size, survivors, done, drawn: true });
      this.status.textContent = `${survivors.toLocaleString("en")} of ${size} × ${size} orbits survive ${n.toLocaleString("en")} turns. ${done ? "Drag to zoom, or click a point for its orbit." : "Refining…"}`;
    }
  }

  async showOrbit() {
    const [signal, { parameters, turns, orbit }, { spec }] = [this.restart("orbitWork"), this.state, this];
    this.fate.textContent = "";
    if (!orbit) return this.sheet.replaceChildren();
    const point = this.point(...orbit);
    const samples = [...new Set(Array.from({ length: 20 }, (_, k) => Math.round(4 * (turns / 4) ** (k / 19))))];
    const curves = spec.views.filter((view) => view.curve);
    const names = ["survived", "stability_time", "chaotic", ...curves.map((view) => view.output)];
    const portrait = { kernel: "stability_time", parameters, turns: Math.min(turns, PORTRAIT), follow: point, names: ["coordinate 0", "coordinate 1"] };
    const tasks = [portrait, ...samples.map((n) => ({ kernel: "orbit", parameters, turns: n, points: [point], names }))];
    const [path, ...history] = await Promise.all(tasks.map((task) => this.pool.run(task, signal, true)));
    if (signal.aborted) return;
    const [survived, time, chaotic] = history.at(-1).map(([value]) => value);
    const start = spec.axes.map((j, k) => `${spec.coordinates[j]} = ${short(orbit[k], 6)}`).join(", ");
    const end = survived ? `survives, and the growth rule calls it ${chaotic ? "chaotic" : "regular"}` : `is lost at turn ${time.toLocaleString("en")}`;
    this.fate.textContent = `The orbit from ${start} ${end}.`;
    this.sheet.replaceChildren();
    new Plot(this.sheet, "portrait", "The orbit's first turns").scatter(spec.coordinates, ...path, false);
    curves.forEach(({ label, text }, j) => {
      const values = history.map((answer) => answer[3 + j][0]);
      new Plot(this.sheet, "curve", `${label} against the turn`).scatter(["log₁₀ n", text], samples.map(Math.log10), values, true);
    });
  }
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
