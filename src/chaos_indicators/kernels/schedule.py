"""Lays a program out as statements: the loop over blocks of turns, and the search for losses."""

from ..symbolic.expr import Expr, Value, choose
from .passes import Order, each_turn, passes, split_turn
from .program import LOST, SQUARED_RADIUS, Program, variable
from .statements import (
    FIRST_ROW,
    ROW,
    TURNS,
    Assign,
    If,
    Index,
    Let,
    N,
    Statement,
    While,
    any_less,
    both,
    call,
    in_state,
    local,
)
from .stepping import through_steps
from .windows import window_sums

#: The tile is taken from count `since` to count `until`, in blocks of at most `block` turns.
_SINCE, _UNTIL, _BLOCK = map(Index, ("since", "until", "block"))
#: Row 0 of the table is for count `origin`, and the rows repeat after `period`.
_ORIGIN, _PERIOD = Index("origin"), Index("period")
#: An orbit's turn of loss is infinite, and so above this, for as long as it is followed.
_NEVER = 1e300


def _if_lost(then: Value, otherwise: Value) -> Value:
    return choose(variable(LOST), _NEVER, then, otherwise)


def _saved(x: Expr) -> Expr:
    return local(f"saved_v{x.args[0]}")


def _save(program: Program) -> Assign:
    return Assign({_saved(x): x for x in program.orbit})


def _keep_the_lost(program: Program) -> Assign:
    """An orbit that was lost before goes back to where it was saved."""
    return Assign({x: _if_lost(_saved(x), x) for x in program.orbit})


def _check(program: Program) -> list[Statement]:
    """Note the loss of each orbit that the current turn took outside the radius."""
    lost = variable(LOST)
    outside = choose(program.size, SQUARED_RADIUS, lost, program.count)
    return [Let(ROW, ROW + 1), Assign({lost: _if_lost(lost, outside)}), Let(ROW, ROW - 1)]


def _block_of_short_turns(program: Program, order: Order) -> list[Statement]:
    """A short turn is not checked. A block that lost an orbit is taken again, to find the turn."""
    turn, outside = split_turn(program, order), local("outside")
    replay = Assign({x: _if_lost(x, program.turn[x]) for x in program.orbit})
    return [
        _save(program),
        Assign(program.begin),
        *passes(program, turn, [Assign(turn.first)], order),
        Let(ROW, FIRST_ROW + TURNS),
        Assign({outside: _if_lost(0.0, choose(program.watched, SQUARED_RADIUS, 0.0, 1.0))}),
        If(
            any_less(0.0, outside),
            [Assign({x: _saved(x) for x in program.orbit}), each_turn([replay, *_check(program)])],
            otherwise=[_keep_the_lost(program)],
        ),
    ]


def _block_of_long_turns(program: Program, order: Order) -> list[Statement]:
    """A turn through a table of steps is checked each time, so that its text stands once."""
    turn = split_turn(program, order)
    steps = through_steps(program, turn.first)
    first = [_save(program), *steps, _keep_the_lost(program), *_check(program)]
    return [Assign(program.begin), *passes(program, turn, first, order)]


def schedule(program: Program, order: Order) -> list[Statement]:
    """All that a tile does in one launch. The `order` changes the speed, and no bit of a result."""
    rows = range(len(program.initial))
    block = _block_of_long_turns if program.steps else _block_of_short_turns
    body = [
        Let(TURNS, call("min", _UNTIL - N, _BLOCK - (N & (_BLOCK - 1)))),
        Let(FIRST_ROW, (N - _ORIGIN) % _PERIOD),
        Let(ROW, FIRST_ROW),
        *block(program, order),
        *window_sums(program, chains=1 if order == "fused" else 8),
        Let(N, N + TURNS),
    ]
    return [
        Assign({variable(row): in_state(row) for row in rows}),
        Let(N, _SINCE),
        While(both(N < _UNTIL, any_less(_NEVER, variable(LOST))), body),
        Assign({in_state(row): variable(row) for row in rows}),
    ]
