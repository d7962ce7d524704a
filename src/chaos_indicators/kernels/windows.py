"""The Birkhoff sums of a block's series, for each window that is open."""

from ..symbolic.expr import Expr, Value
from .names import Formula
from .program import BLOCK, Program
from .statements import (
    START,
    TURNS,
    WEIGHTS,
    WINDOWS,
    Assign,
    Assignments,
    Comment,
    For,
    If,
    Index,
    K,
    Let,
    N,
    Statement,
    While,
    both,
    call,
    entry,
    equal,
    in_state,
    local,
)

#: The columns of the array of windows. Its rows are sorted by group.
_GROUP, _STATE_ROW = 0, 1
#: The windows of the current group are those from `low` up to `high`.
_LOW, _HIGH, _WINDOW = map(Index, ("low", "high", "window"))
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
        window, row = Index(f"window{i}"), Index(f"at{i}")
        addresses.append(Let(window, call("min", _WINDOW + i, _HIGH - 1)))
        addresses.append(Let(row, call("entry", WINDOWS, window, _STATE_ROW)))
        for j, term in enumerate(series):
            part, total = local(f"part{i}_{j}"), in_state(row + (2 * j + 1))
            homes[part] = in_state(row + 2 * j)
            add[part] = part + entry(WEIGHTS, window, N - START + K) * term
            fold[total], fold[part] = _two_sum(total, part)
    body = [
        *addresses,
        Assign(homes),
        For(K, 0, TURNS, [Assign(add, _ADD)]),
        If(equal((N + TURNS) & (BLOCK - 1), 0), [Assign(fold, _FOLD)]),
        Assign({home: part for part, home in homes.items()}),
    ]
    in_group = equal(call("entry", WINDOWS, _HIGH, _GROUP), group)
    return [
        Comment(f"The Birkhoff sums of {name}, in each window of turns that is open."),
        Let(_LOW, _HIGH),
        While(both(call("len", WINDOWS) > _HIGH, in_group), [Let(_HIGH, _HIGH + 1)]),
        For(_WINDOW, _LOW, _HIGH, body, together),
    ]


def window_sums(program: Program, terms: list[Expr], chains: int) -> list[Statement]:
    """Of the series whose `terms` wait there, in about so many `chains` of additions at a time."""
    statements: list[Statement] = [Let(_HIGH, 0)] if program.series else []
    done = 0
    for group, (name, series) in enumerate(zip(program.owners, program.series, strict=True)):
        together = min(max(chains // len(series), 1), _MOST_TOGETHER)
        statements += _sums_of_group(group, name, terms[done : done + len(series)], together)
        done += len(series)
    return statements
