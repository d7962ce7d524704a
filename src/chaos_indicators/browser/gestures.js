// Turns a mouse's drag, a tap and a pinch on a frame into a box to zoom to, or a point to pick.

/** A pointer may move this many pixels, and still count as a click or a tap. */
const SLIP = 12;

/** Places are fractions of the `frame`, from its lower left corner. One finger scrolls the page. */
function watchGestures(frame, { pick, zoomTo, zoomBy }) {
  const band = add(frame, "div", "band", { hidden: true });
  /** Where each pointer that is down began, and where it is now. */
  const pointers = new Map();
  const fraction = ({ clientX, clientY }) => {
    const { left, bottom, width, height } = frame.getBoundingClientRect();
    return [(clientX - left) / width, (bottom - clientY) / height].map((t) => clamp(t, 0, 1));
  };
  const sides = ({ first, last }) => fraction(first).map((t, j) => [t, fraction(last)[j]].sort((a, b) => a - b));
  const apart = (a, b) => [Math.abs(a.clientX - b.clientX), Math.abs(a.clientY - b.clientY)];
  const forget = () => {
    pointers.clear();
    band.hidden = true;
  };

  frame.onpointerdown = (event) => {
    if (event.button !== 0) return;
    pointers.set(event.pointerId, { first: event, last: event });
    frame.setPointerCapture(event.pointerId);
  };
  frame.onpointermove = (event) => {
    const pointer = pointers.get(event.pointerId);
    if (!pointer) return;
    pointer.last = event;
    if (event.pointerType === "touch") return;
    const [[left, right], [bottom, top]] = sides(pointer);
    band.style.inset = [1 - top, 1 - right, bottom, left].map((t) => `${100 * t}%`).join(" ");
    band.hidden = false;
  };
  // Two fingers are for the map, so the page must not take them for a scroll.
  frame.addEventListener("touchmove", (event) => event.touches.length > 1 && event.preventDefault(), { passive: false });
  frame.onpointercancel = forget;
  frame.onpointerup = (event) => {
    const [one, other] = pointers.values();
    forget();
    if (other) {
      const [before, after] = ["first", "last"].map((when) => Math.hypot(...apart(one[when], other[when])));
      const middle = fraction(one.first).map((t, j) => (t + fraction(other.first)[j]) / 2);
      if (Math.abs(after - before) > SLIP) zoomBy(clamp(before / after, 0.1, 10), middle);
    } else if (one) {
      const moved = apart(one.first, event);
      if (Math.max(...moved) <= SLIP) pick(fraction(one.first));
      else if (event.pointerType !== "touch" && Math.min(...moved) > SLIP) zoomTo(sides({ first: one.first, last: event }));
    }
  };
}
