"""The loops around a program's arithmetic, as text with gaps for it."""

import re

from .program import BLOCK
from .text import fill

ARGUMENTS = "table, origin, period, constants, weights, windows, start, stop, block"

# Takes the orbits at `lane` from count `since` to count `until`, within the launch.
LOOP = """\
{constants}
{load}
n = since
while n < until and any_less(1e300, lost):
    turns = min(until - n, block - (n & (block - 1)))
    first = (n - origin) % period
    row = first
    {turns}
    {windows}
    n += turns
{store}
"""

# A cheap turn is not checked. A block that lost an orbit is taken again, to find the turn.
REPLAYED = """\
{save}
{begin}
{passes}
row = first + turns
{watch}
if any_less(0.0, choose(lost, 1e300, 0.0, choose(size, limit, 0.0, 1.0))):
    {restore}
    for k in range(turns):
        row = first + k
        {replay}
        {check}
else:
    {freeze}
"""
CHECK = """\
row += 1
{size}
lost = choose(lost, 1e300, lost, choose(size, limit, lost, float(n + k + 1)))
"""

_PASS = """\
for k in range(0, turns, STRIDE):
    row = first + k
    {body}
"""

# Windows are taken several at a time, for independent chains of sums; the last of a group may be
# taken twice. A window's sum is a total and a part. Folding the part into the total leaves the
# rounding error as the new part (Knuth's two-sum), so 10⁸ terms lose no more digits than 64 do.
_WINDOWS = """\
low = high
while high < windows.shape[0] and entry(windows, high, 0) == GROUP:
    high += 1
for w in range(low, high, TOGETHER):
    {load}
    for k in range(turns):
        {add}
    if (n + turns) & MASK == 0:
        {totals}
        {fold}
    {store}
"""
_FOLD = """\
new = add(total{s}, part{s})
moved = add(new, neg(total{s}))
part{s} = add(add(total{s}, add(moved, neg(new))), add(part{s}, neg(moved)))
store(state, {row} + 1, lane, new)"""

#: Turn k of a scratch row. Offsets are known when compiling, and rows do not share cache sets.
SCRATCH = f"scratch, 0, ({{}} * {BLOCK + 1} + k) * WIDTH"
#: The turns that the CPU takes at once in a deferred formula.
WIDE = 2


def placed(lines: list[str], memory: str | None) -> list[str]:
    """`lines` with the places @j in `memory`, or else in variables."""
    if memory is not None:
        return [re.sub(r"@(\d+)", memory.format(r"\1"), line) for line in lines]
    lines = [re.sub(r"store\(@(\d+), (.*)\)", r"held\1 = \2", line) for line in lines]
    return [re.sub(r"load\(@(\d+)\)", r"held\1", line) for line in lines]


def block_pass(lines: list[str], stride: int, memory: str | None) -> list[str]:
    """A loop over a block's turns."""
    return fill(_PASS.replace("STRIDE", str(stride)), body=placed(lines, memory)) if lines else []


def wide_pass(lines: list[str]) -> list[str]:
    """As `block_pass`, for a formula whose turns do not depend on each other."""
    return block_pass([line.replace("load(", "load_wide(") for line in lines], WIDE, SCRATCH)


def window_sums(group: int, series: range, together: int) -> list[str]:
    parts: dict[str, list[str]] = {key: [] for key in ("load", "add", "totals", "fold", "store")}
    for i in range(together):
        parts["load"] += [f"w{i} = min(w + {i}, high - 1)", f"at{i} = entry(windows, w{i}, 1)"]
        for j, number in enumerate(series):
            s, row = f"{i}_{number}", f"at{i} + {2 * j}"
            weight = f"entry(weights, w{i}, n - start + k)"
            value = f"load({SCRATCH.format(2 * number + 1)})"
            parts["load"].append(f"part{s} = load(state, {row}, lane)")
            parts["add"].append(f"part{s} = fma({weight}, {value}, part{s})")
            parts["totals"].append(f"total{s} = load(state, {row} + 1, lane)")
            parts["fold"] += _FOLD.format(s=s, row=row).splitlines()
            parts["store"].append(f"store(state, {row}, lane, part{s})")
    template = _WINDOWS.replace("GROUP", str(group)).replace("TOGETHER", str(together))
    return fill(template.replace("MASK", str(BLOCK - 1)), **parts)
