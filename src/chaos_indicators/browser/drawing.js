// Elements, axes and colours. Text reaches the page as text, never as markup.

function add(parent, tag, className = "", properties = {}) {
  return parent.appendChild(Object.assign(document.createElement(tag), { className }, properties));
}

function short(value, digits = 4) {
  return String(Number(value.toPrecision(digits))).replace("-", "−");
}

/** Round numbers between `low` and `high`, about `count` of them. */
function ticks(low, high, count) {
  const rough = (high - low) / count;
  const decade = 10 ** Math.floor(Math.log10(rough));
  const step = decade * [1, 2, 5, 10].find((factor) => factor * decade >= rough);
  const first = Math.ceil(low / step - 1e-9);
  const length = Math.floor(high / step + 1e-9) - first + 1;
  return Array.from({ length: length > 0 ? length : 0 }, (_, k) => (first + k) * step);
}

function drawAxis(axis, side, [low, high], count) {
  axis.replaceChildren();
  for (const value of ticks(low, high, count)) {
    add(axis, "span", "", { textContent: short(value, 10) }).style[side] = `${(100 * (value - low)) / (high - low)}%`;
  }
}

/** The range of the finite `values` without a share `tail` at each end, widened by `margin`. */
function range(values, tail = 0, margin = 0) {
  const sorted = Float64Array.from(values).filter(Number.isFinite).sort();
  const skip = Math.floor(tail * sorted.length);
  const [low, high] = [sorted[skip] ?? 0, sorted.at(-1 - skip) ?? 1];
  const more = high - low > 1e-12 ? margin * (high - low) : 0.5;
  return [low - more, high + more];
}

/** A canvas with two axes and their names. */
class Plot {
  constructor(parent, className, label) {
    const root = add(parent, "div", `plot ${className}`);
    [this.yName, this.y] = [add(root, "div", "y-name"), add(root, "div", "y-axis")];
    this.frame = add(root, "div", "frame");
    this.canvas = add(this.frame, "canvas", "", { role: "img", ariaLabel: label });
    [this.x, this.xName] = [add(root, "div", "x-axis"), add(root, "div", "x-name")];
  }

  axes(names, across, up, count = 5) {
    [this.xName.textContent, this.yName.textContent] = names;
    drawAxis(this.x, "left", across, count);
    drawAxis(this.y, "bottom", up, count);
  }

  /** Points, joined by a line or not. */
  scatter(names, xs, ys, joined) {
    const [across, up] = [range(xs, joined ? 0 : 0.003, 0.06), range(ys, joined ? 0 : 0.003, 0.06)];
    this.axes(names, across, up, 4);
    const size = (this.canvas.width = this.canvas.height = 360);
    const pen = Object.assign(this.canvas.getContext("2d"), { fillStyle: "#2A4B7C", strokeStyle: "#2A4B7C", lineWidth: 4 });
    const dot = joined ? 10 : 2.5;
    xs.forEach((value, k) => {
      const x = (size * (value - across[0])) / (across[1] - across[0]);
      const y = (size * (up[1] - ys[k])) / (up[1] - up[0]);
      pen.fillRect(x - dot / 2, y - dot / 2, dot, dot);
      if (joined) pen.lineTo(x, y);
    });
    pen.stroke();
  }
}

/** Colour a square of `values`, whose first row is the lowest. NaN is clear, and −∞ the lowest. */
function paint(canvas, values, size, colours, [low, high]) {
  const image = new ImageData(size, size);
  values.forEach((value, k) => {
    if (Number.isNaN(value)) return;
    const level = Math.min(Math.max(Math.floor((colours.length * (value - low)) / (high - low)), 0), colours.length - 1);
    const place = 4 * ((size - 1 - Math.floor(k / size)) * size + (k % size));
    image.data.set(colours[level], place);
  });
  canvas.width = canvas.height = size;
  canvas.getContext("2d").putImageData(image, 0, 0);
}
