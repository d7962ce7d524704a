"""Lays a program out as statements: the loop over blocks of turns, and the search for losses."""

from ..symbolic.expr import Expr, Value, choose
from .names import Formula
from .passes import Order, each_turn, passes
from .program import BLOCK, LOST, SQUARED_RADIUS, Program, variable
from .stages import Stages
from .statements import Assign, Block, Statement, in_state, local
from .stepping import through_steps
from .windows import window_sums

#: An orbit's turn of loss is infinite, and so above this, for as long as it is followed.
_NEVER = 1e300
_READ_AHEAD = (
    "# The 32 threads of a warp ask for the next block's rows of the table.",
    f"prefetch(table, first + {BLOCK} + (lane & 31) * 2, 0)",
)
_HAS_LEFT = Formula("has_left", "1 if the orbit has reached the radius in this block, and else 0.")
_NOTE_LOSS = Formula("turn_of_loss", "This turn, if it took the orbit outside the radius.")


def _if_lost(then: Value, otherwise: Value) -> Value:
    return choose(variable(LOST), _NEVER, then, otherwise)


def _saved(program: Program) -> dict[Expr, Expr]:
    """A second place for each variable of the orbit."""
    return {x: local(f"saved_{program.variables[x.args[0]]}") for x in program.orbit}


def _save(program: Program) -> Assign:
    return Assign({place: x for x, place in _saved(program).items()})


def _keep_the_lost(program: Program) -> list[Statement]:
    kept = {x: _if_lost(place, x) for x, place in _saved(program).items()}
    return ["# An orbit that was lost before stays where it was.", Assign(kept)]


def _check(program: Program) -> list[Statement]:
    lost = variable(LOST)
    outside = choose(program.size, SQUARED_RADIUS, lost, program.count)
    note = Assign({lost: _if_lost(lost, outside)}, _NOTE_LOSS)
    return ["row = row + 1", note, "row = row - 1"]


def _block_of_short_turns(program: Program, turn: Stages, order: Order) -> list[Statement]:
    """A short turn is not checked. A block that lost an orbit is taken again, to find the turn."""
    outside = local("outside")
    has_left = _if_lost(0.0, choose(program.watched, SQUARED_RADIUS, 0.0, 1.0))
    replay = Assign({x: _if_lost(x, program.turn[x]) for x in program.orbit})
    again: list[Statement] = [Assign(_saved(program)), each_turn([replay, *_check(program)])]
    return [
        "# Keep the point, in case the orbit is lost in this block.",
        _save(program),
        *_begin(program),
        "# The turns.",
        *passes(program, turn, [Assign(turn.first)], order),
        "# If the orbit has left, take the block again to find the turn of its loss.",
        "row = first + turns",
        Assign({outside: has_left}, _HAS_LEFT),
        Block("if any_less(0.0, {}):", again, (outside,)),
        Block("else:", _keep_the_lost(program)),
    ]


def _block_of_long_turns(program: Program, turn: Stages, order: Order) -> list[Statement]:
    """A turn through a table of steps is checked each time, so that its text stands once."""
    steps = through_steps(program, turn, on_gpu=order == "fused")
    first = [_save(program), *steps, *_keep_the_lost(program), *_check(program)]
    return [*_begin(program), "# The turns.", *passes(program, turn, first, order)]


def _begin(program: Program) -> list[Statement]:
    remark = "# What the indicators do once a block, such as rescaling."
    return [remark, Assign(program.begin)] if program.begin else []


def schedule(program: Program, turn: Stages, order: Order) -> list[Statement]:
    """All that a tile does in one launch. The `order` changes the speed, and no bit of a result.

    It goes from count `since` to count `until`, in blocks of at most `block` turns. Row 0 of the
    table is for count `origin`, and the rows repeat after `period`.
    """
    rows = range(len(program.initial))
    block = _block_of_long_turns if program.steps else _block_of_short_turns
    body = [
        "turns = min(until - n, block - (n & (block - 1)))",
        "first = (n - origin) % period",
        "row = first",
        *(_READ_AHEAD if order == "fused" and program.waits_for_its_table else ()),
        *block(program, turn, order),
        *window_sums(program, turn.series, chains=4 if order == "fused" else 8),
        "n = n + turns",
    ]
    return [
        "# Load the variables. `lost` is the turn of the loss, and infinite until then.",
        Assign({variable(row): in_state(row) for row in rows}),
        "# Take blocks of turns while an orbit survives. `n` turns are done.",
        "n = since",
        Block("while (n < until) and any_less({}, {}):", body, (_NEVER, variable(LOST))),
        "# Store the variables.",
        Assign({in_state(row): variable(row) for row in rows}),
    ]
