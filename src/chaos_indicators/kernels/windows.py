"""The Birkhoff sums of a block's series, for each window that is open."""

from ..symbolic.expr import Expr, Value
from .names import Formula
from .program import BLOCK, Program
from .statements import Assign, Assignments, Block, Statement, entry, in_state, local, plus

#: The columns of the array `windows`. Its rows are sorted by group.
_GROUP, _STATE_ROW = 0, 1
_MOST_TOGETHER = 6
_ADD = Formula("add_terms", "Add a turn's terms to the Birkhoff sums of some windows.")
_FOLD = Formula("fold_sums", "Move each sum's part into its total, and keep the rounding error.")


def _two_sum(a: Expr, b: Expr) -> tuple[Value, Value]:
    """The rounded sum and its exact error (Knuth, The Art of Computer Programming, 4.2.2)."""
    total = a + b
    moved = total - a
    return total, (a + (moved - total)) + (b - moved)


def _sums_of_group(group: int, name: str, series: list[Expr], together: int) -> list[Statement]:
    """A sum is a part and a total, in two rows of the state.

    The part is folded into the total at each multiple of `BLOCK` turns, and the rounding error is
    the new part. So 10⁸ terms lose no more digits than 64 do. Windows are taken several `together`,
    for independent chains of additions, and the last of a group may be taken twice.
    """
    addresses: list[Statement] = []
    homes: dict[Expr, Expr] = {}
    add: Assignments = {}
    fold: Assignments = {}
    for i in range(together):
        window, row = f"window{i}", f"at{i}"
        addresses.append(f"{window} = min({plus('window', i)}, high - 1)")
        addresses.append(f"{row} = entry(windows, {window}, {_STATE_ROW})")
        for j, term in enumerate(series):
            part, total = local(f"part{i}_{j}"), in_state(plus(row, 2 * j + 1))
            homes[part] = in_state(plus(row, 2 * j))
            add[part] = part + entry("weights", window, "n - start + k") * term
            fold[total], fold[part] = _two_sum(total, part)
    body = [
        *addresses,
        Assign(homes),
        Block("for k in range(0, turns):", [Assign(add, _ADD)]),
        Block(f"if ((n + turns) & {BLOCK - 1}) == 0:", [Assign(fold, _FOLD)]),
        Assign({home: part for part, home in homes.items()}),
    ]
    in_group = f"entry(windows, high, {_GROUP}) == {group}"
    step = f", {together}" if together > 1 else ""
    return [
        f"# The Birkhoff sums of {name}, in each window of turns that is open.",
        "low = high",
        Block(f"while (len(windows) > high) and ({in_group}):", ["high = high + 1"]),
        Block(f"for window in range(low, high{step}):", body),
    ]


def window_sums(program: Program, terms: list[Expr], chains: int) -> list[Statement]:
    """Of the series whose `terms` wait there, in about so many `chains` of additions at a time."""
    statements: list[Statement] = ["high = 0"] if program.series else []
    done = 0
    for group, (name, series) in enumerate(zip(program.owners, program.series, strict=True)):
        together = min(max(chains // len(series), 1), _MOST_TOGETHER)
        statements += _sums_of_group(group, name, terms[done : done + len(series)], together)
        done += len(series)
    return statements
