// Calls the functions of a kernel from kernel.py. It knows no map and no indicator.

class Tracker {
  constructor(kernel, bytes, { period, block }) {
    this.call = new WebAssembly.Instance(new WebAssembly.Module(bytes)).exports;
    Object.assign(this, { kernel, period: period ?? Infinity, block });
  }

  /** Make the constants, the table and the weights, unless they are there already. */
  prepare(parameters, turns) {
    const key = [...parameters, turns].join();
    if (key === this.key) return;
    const { call, kernel } = this;
    const rows = Math.min(turns, this.period);
    Object.assign(this, { key, turns, inputs: parameters.length + 1, step: 8 * kernel.columns });
    this.table = 16 * kernel.slots;
    this.weights = this.table + rows * this.step;
    const missing = this.weights + 8 * turns * kernel.weights - call.memory.buffer.byteLength;
    if (missing > 0) call.memory.grow(Math.ceil(missing / 65536));
    this.slots = new Float64Array(call.memory.buffer);
    [...parameters, turns].forEach((value, slot) => this.fill(slot, value));
    call.constants(1);
    this.fill(kernel.turn, 0);
    call.table(rows, this.table, this.step);
    this.fill(kernel.turn, 0);
    if (kernel.weights) call.weights(turns, 0, 0, this.weights);
  }

  fill(slot, value) {
    this.slots.fill(value, 2 * slot, 2 * slot + 2);
  }

  start(a, b) {
    a.forEach((value, j) => this.slots.set([value, b[j]], 2 * (this.inputs + j)));
    this.call.start(1);
  }

  forward(n, stop) {
    const { call, slots, period, step } = this;
    const [lost, width] = [2 * this.kernel.lost, 8 * this.kernel.weights];
    while (n < stop && (slots[lost] === Infinity || slots[lost + 1] === Infinity)) {
      const row = n % period;
      const turns = Math.min(stop - n, this.block, period > 1 ? period - row : Infinity);
      call.begin(1, this.table + row * step);
      call.turn(turns, this.table + row * step, period > 1 ? step : 0, this.weights + n * width);
      n += turns;
    }
    return n === stop;
  }

  backward() {
    const { call, period, step } = this;
    call.reverse(1);
    for (let n = this.turns; n > 0; ) {
      const row = (n - 1) % period;
      const turns = period > 1 ? row + 1 : n;
      call.back(turns, this.table + row * step, period > 1 ? -step : 0);
      n -= turns;
    }
  }

  /** Each output's value for each of the `points`, two at a time. */
  track(points, names) {
    const found = names.map(() => new Float64Array(points.length));
    for (let k = 0; k < points.length; k += 2) {
      this.start(points[k], points[k + 1] ?? points[k]);
      if (this.forward(0, this.turns) && this.call.back) this.backward();
      this.call.read(1);
      names.forEach((name, j) => {
        const place = 2 * this.kernel.outputs[name];
        found[j].set(this.slots.subarray(place, place + Math.min(2, points.length - k)), k);
      });
    }
    return found;
  }

  /** The same outputs for one point, after each turn. */
  follow(point, names) {
    const found = names.map(() => new Float64Array(this.turns));
    this.start(point, point);
    for (let n = 0; n < this.turns; n++) {
      this.forward(n, n + 1);
      this.call.read(1);
      names.forEach((name, j) => (found[j][n] = this.slots[2 * this.kernel.outputs[name]]));
    }
    return found;
  }
}

let spec;
const trackers = {};

async function unpacked(text) {
  const packed = new Blob([Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0))]);
  return new Response(packed.stream().pipeThrough(new DecompressionStream("deflate"))).arrayBuffer();
}

async function answer(data) {
  const kernel = spec.kernels[data.kernel];
  const tracker = (trackers[data.kernel] ??= new Tracker(kernel, await unpacked(kernel.code), spec));
  tracker.prepare(data.parameters, data.turns);
  postMessage(data.follow ? tracker.follow(data.follow, data.names) : tracker.track(data.points, data.names));
}

// The pool gives a worker one task at a time.
onmessage = ({ data }) => (data.kernels ? (spec = data) : answer(data).catch(reportError));
