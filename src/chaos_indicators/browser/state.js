// What the explorer shows, as numbers and one name, and how that stands in the page's address.

const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

/** The narrowest view, as a share of the first. */
const DEEPEST = 1e-7;

/** The state that `entries` ask for. Nonsense is ignored, and numbers are kept within bounds. */
function checkedState(spec, entries = new Map()) {
  const number = (key, usual, low, high) => {
    const value = String(entries.get(key) ?? "").trim() ? Number(entries.get(key)) : NaN;
    return Number.isFinite(value) ? clamp(value, low, high) : usual;
  };
  const parameters = spec.sliders.map(({ name, value, low, high }) => number(name, value, low, high));
  // The preset that was chosen last, or −1. Reset goes back to its extent.
  const preset = Math.round(number("last-case", -1, -1, spec.presets.length - 1));
  const home = spec.presets[preset]?.extent ?? spec.extent;
  const reach = home.map(([from, to]) => [from - 4 * (to - from), to + 4 * (to - from)]);
  const interval = ([from, to], j) => {
    const [low, high] = [number(`${"xy"[j]}-from`, from, ...reach[j]), number(`${"xy"[j]}-to`, to, ...reach[j])];
    return high - low >= DEEPEST * (to - from) ? [low, high] : [from, to];
  };
  const picked = reach.map((ends, j) => number(`${"xy"[j]}-orbit`, NaN, ...ends));
  return {
    parameters,
    preset,
    home,
    turns: Math.round(number("n-turns", spec.turns, 10, spec.mostTurns)),
    view: spec.views.find(({ name }) => name === entries.get("colour-by")) ?? spec.views.find(({ name }) => name === spec.view),
    box: home.map(interval),
    orbit: picked.every(Number.isFinite) ? picked : null,
  };
}

/** Keys of our own have a hyphen, which no parameter's name can have. */
function entriesOf(spec, { parameters, preset, turns, view, box, orbit }) {
  return new Map([
    ...spec.sliders.map(({ name }, j) => [name, parameters[j]]),
    ...(preset < 0 ? [] : [["last-case", preset]]),
    ["n-turns", turns],
    ["colour-by", view.name],
    ...box.flatMap(([from, to], j) => [[`${"xy"[j]}-from`, from], [`${"xy"[j]}-to`, to]]),
    ...(orbit ?? []).map((value, j) => [`${"xy"[j]}-orbit`, value]),
  ]);
}

/** Keeps one explorer's state in the part of the address after `#`, under keys that start with `prefix`. */
class Address {
  constructor(prefix) {
    Object.assign(this, { prefix, mark: `chaos-explorer ${prefix}` });
  }

  /** The pairs of a key and a value that are ours, or those that belong to other explorers. */
  pairs(ours) {
    const isOurs = (key) => key.startsWith(this.prefix) && !key.slice(this.prefix.length).includes(".");
    return [...new URLSearchParams(location.hash.slice(1))].filter(([key, value]) => value && isOurs(key) === ours);
  }

  read() {
    return new Map(this.pairs(true).map(([key, value]) => [key.slice(this.prefix.length), value]));
  }

  /** Whether we have been at this entry of the history before. A link to a heading makes a new one. */
  get visited() {
    return Boolean(history.state?.[this.mark]);
  }

  /** Without `entries` the address stays as it is. As a `step`, the change can be undone with Back. */
  write(entries, step = false) {
    const pairs = entries && [...this.pairs(false), ...[...entries].map(([key, value]) => [this.prefix + key, value])];
    try {
      history[step ? "pushState" : "replaceState"]({ ...history.state, [this.mark]: true }, "", pairs && `#${new URLSearchParams(pairs)}`);
    } catch {
      // A sandboxed frame has no address of its own.
    }
  }
}
