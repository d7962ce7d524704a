// Draws the levels that atlas.py packs. Text reaches the page as text, never as markup.

function add(parent, tag, properties = {}) {
  return parent.appendChild(Object.assign(document.createElement(tag), properties));
}

function control(root, name, tag, properties) {
  const label = add(root, "label");
  const caption = add(label, "span", { textContent: name });
  return Object.assign(add(label, tag, { name, ...properties }), { caption });
}

function menu(root, name, options, selectedIndex) {
  const select = control(root, name, "select");
  options.forEach((textContent) => add(select, "option", { textContent }));
  return Object.assign(select, { selectedIndex });
}

function slider(root, name, max, value) {
  return control(root, name, "input", { type: "range", min: 0, max, value });
}

function canvas(parent, className, ariaLabel) {
  return add(parent, "canvas", { className, ariaLabel, role: "img" });
}

/** Colour each survivor, with y upward. `colour` gets its number and whether it is chaotic. */
function paint(target, kinds, size, colour) {
  target.width = target.height = size;
  const context = target.getContext("2d");
  let survivor = 0;
  kinds.forEach((kind, place) => {
    if (kind) {
      context.fillStyle = colour(survivor++, kind === 2);
      context.fillRect(place % size, size - 1 - Math.floor(place / size), 1, 1);
    }
  });
}

async function render({ model, el }) {
  const { cases, first, indicators, turns, colours, outcomes } = model.get("contents");
  const stream = new Blob([model.get("levels")]).stream().pipeThrough(new DecompressionStream("deflate"));
  const bytes = new Uint8Array(await new Response(stream).arrayBuffer());
  const length = ({ size, survivors, scales }) => size * size + survivors * scales.length;
  const shade = (level) => `rgb(${colours[level]})`;

  const root = Object.assign(document.createElement("div"), { className: "atlas" });
  root.onkeydown = (event) => event.stopPropagation(); // or JupyterLab would take the keys for the notebook
  const chosen = menu(root, "case", cases.map((entry) => entry.label), first);
  const indicator = menu(root, "indicator", indicators.map(([name]) => name), 0);
  const turn = slider(root, "turn", turns.length - 1, turns.length >> 1);
  const threshold = slider(root, "threshold", 255, 0);
  const verdict = add(root, "div", { className: "wide verdict", ariaLive: "polite" });
  const [left, right] = [add(root, "div"), add(root, "div")];
  const values = canvas(left, "values", "The indicator for each initial condition");
  const bar = Object.assign(canvas(left, "bar", "Colour scale"), { width: 256, height: 1 });
  const endsRow = add(left, "div", { className: "ends" });
  const ends = [0, 1, 2].map(() => add(endsRow, "span"));
  const labels = canvas(right, "labels", "Each orbit's label, against the ground truth");
  const legend = add(right, "div", { className: "note" });
  for (const [name, colour] of outcomes) {
    const key = add(legend, "span", { className: "key" });
    add(key, "i").style.background = colour;
    key.append(name);
  }
  const note = add(root, "div", { className: "wide note" });

  function draw(keepThreshold) {
    const { size, survivors, extent, scales } = cases[chosen.selectedIndex];
    const start = cases.slice(0, chosen.selectedIndex).reduce((sum, entry) => sum + length(entry), 0);
    const layer = indicator.selectedIndex * turns.length + turn.valueAsNumber;
    const kinds = bytes.subarray(start, start + size * size);
    const levels = bytes.subarray(start + size * size + layer * survivors);
    const [zero, step, found] = scales[layer];
    const text = (level) => (zero + step * level).toFixed(2);
    if (!keepThreshold) threshold.value = found;

    const counts = outcomes.map(() => 0);
    paint(values, kinds, size, (survivor) => shade(levels[survivor]));
    paint(labels, kinds, size, (survivor, chaotic) => {
      const called = levels[survivor] > threshold.valueAsNumber;
      const outcome = Number(called) + 2 * Number(called !== chaotic);
      counts[outcome] += 1;
      return outcomes[outcome][1];
    });
    const context = bar.getContext("2d");
    colours.forEach((_, level) => {
      context.fillStyle = Math.abs(level - threshold.valueAsNumber) <= 1 ? "#fff" : shade(level);
      context.fillRect(level, 0, 1, 1);
    });

    [text(0), indicators[indicator.selectedIndex][1], text(255)].forEach((t, k) => (ends[k].textContent = t));
    turn.caption.textContent = `turn: n = ${turns[turn.valueAsNumber]}`;
    threshold.caption.textContent = `threshold: ${text(threshold.valueAsNumber + 0.5)}`;
    const share = (count) => (count / survivors).toFixed(3);
    verdict.textContent = `Accuracy ${share(counts[0] + counts[1])}, with ${share(counts[2])} missed and ${share(counts[3])} false alarms.`;
    note.textContent = `${size} × ${size} points, x across and y up from 0 to ${extent.toFixed(2)}. White orbits are lost by ${turns.at(-1)} turns. Values are rounded to 256 levels.`;
  }

  for (const input of [chosen, indicator, turn, threshold]) {
    input.oninput = () => draw(input === threshold);
  }
  draw(false);
  el.append(root);
}

export default { render };
