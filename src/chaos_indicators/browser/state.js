// What the explorer shows, as numbers and one name, and how that stands in the page's address.

const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

/** The state that `entries` ask for. Nonsense is ignored, and numbers are kept within bounds. */
function checkedState(spec, entries = new Map()) {
  const number = (key, usual, low, high) => {
    const value = String(entries.get(key) ?? "").trim() ? Number(entries.get(key)) : NaN;
    return Number.isFinite(value) ? clamp(value, low, high) : usual;
  };
  const interval = (axis, [from, to]) => {
    const reach = [from - 4 * (to - from), to + 4 * (to - from)];
    const [low, high] = [number(`${axis}-from`, from, ...reach), number(`${axis}-to`, to, ...reach)];
    return high - low >= 1e-7 * (to - from) ? [low, high] : [from, to];
  };
  const picked = spec.extent.map(([from, to], j) => number(`${"xy"[j]}-orbit`, NaN, 5 * from - 4 * to, 5 * to - 4 * from));
  return {
    parameters: spec.sliders.map(({ name, value, low, high }) => number(name, value, low, high)),
    turns: Math.round(number("n-turns", spec.turns, 10, spec.mostTurns)),
    view: spec.views.find(({ name }) => name === entries.get("colour-by")) ?? spec.views.find(({ name }) => name === spec.view),
    box: spec.extent.map((ends, j) => interval("xy"[j], ends)),
    orbit: picked.every(Number.isFinite) ? picked : null,
  };
}

/** Keys of our own have a hyphen, which no parameter's name can have. */
function entriesOf(spec, { parameters, turns, view, box, orbit }) {
  return new Map([
    ...spec.sliders.map(({ name }, j) => [name, parameters[j]]),
    ["n-turns", turns],
    ["colour-by", view.name],
    ...box.flatMap(([from, to], j) => [[`${"xy"[j]}-from`, from], [`${"xy"[j]}-to`, to]]),
    ...(orbit ?? []).map((value, j) => [`${"xy"[j]}-orbit`, value]),
  ]);
}

function readAddress(prefix) {
  const entries = [...new URLSearchParams(location.hash.slice(1))].filter(([key]) => key.startsWith(prefix));
  return new Map(entries.map(([key, value]) => [key.slice(prefix.length), value]));
}

/** What belongs to another explorer in the page stays. */
function writeAddress(prefix, entries) {
  const ours = (key) => key.startsWith(prefix) && !key.slice(prefix.length).includes(".");
  const others = [...new URLSearchParams(location.hash.slice(1))].filter(([key, value]) => value && !ours(key));
  const text = new URLSearchParams([...others, ...[...entries].map(([key, value]) => [prefix + key, value])]);
  try {
    history.replaceState(history.state, "", `#${text}`);
  } catch {
    // A sandboxed frame has no address of its own.
  }
}
