"""Writes a `Program` as the body of a loop, for either back end.

The text calls only the primitives of `symbolic.expr` and a few ways to reach memory. On the CPU
its variables are SIMD vectors of orbits, and on a GPU they are one thread's numbers. Whatever is
the same for all orbits is moved out into `Tables`.
"""

from collections.abc import Mapping
from itertools import chain

from ..symbolic.expr import Expr, Value, ordered
from .fission import MOST_CUTS, fission
from .loops import CHECK, LOOP, REPLAYED, SCRATCH, block_pass, placed, wide_pass, window_sums
from .program import BLOCK, LOST, Program
from .schedules import Assignments, Schedule, Schedules, assignment
from .stepping import Stepping
from .tables import Tables
from .text import fill

#: What a node depends on, from least to most.
_KINDS = ["constant", "coefficient", "count", "variable", "deferred"]


class Source:
    """The text of a program's loop, and the tables that it reads.

    With `record`, a launch also writes each turn's point into the rows that follow the variables.
    """

    def __init__(self, program: Program, record: bool = False) -> None:
        self.program, self.record, self.tables = program, record, Tables(program)
        self._kinds: dict[Expr, str] = {}
        self._temporaries = 0
        #: The numbers that one orbit needs in scratch memory, for all the turns of a block.
        self.scratch = 2 * len(program.deferred) * (BLOCK + 1)
        self.steps = program.system.steps(program.backward)
        shared, free = program.after if program.backward else program.now, max(self.scratch, 1)
        self._stepping = self.steps and Stepping(self.steps, shared, self._section, free)
        self._parts = self._common_parts()
        first, formulas, self._last = self._turn()
        self._deferred = list(map(self._section, formulas))
        self._first = self._section(first)
        if self.steps:  # a long turn is checked each time, so that its text stands once
            save, freeze, check = (self._parts[key] for key in ("save", "freeze", "check"))
            self._first = [*save, *self._first, *freeze, *check, "row -= 1"]
        self._schedules = {} if self.steps else Schedules(program, first, self._section).available()
        if program.lean and formulas and not self.steps and not program.occasional:
            self._schedules["split"] = fission(program, first, formulas, self._section)
        for value, bound, changes in program.occasional:
            chosen = {
                f"v{x.args[0]} = choose({bound}, gauge, {{}}, v{x.args[0]})": v
                for x, v in changes.items()
            }
            self._first += [*self._section({"gauge = {}": value}), f"if any_less({bound}, gauge):"]
            self._first += [f"    {line}" for line in self._section(chosen)]
        self._parts["constants"] = self.tables.close(self.steps)
        self.rows = len(program.initial)
        self._parts["constants"] += [f"record = {self.rows}"] * record
        #: The operations of one turn, roughly.
        self.cost = sum(map(len, [self._first, *self._deferred, self._last]))
        #: The tangent vectors that go through a table of steps.
        self.vectors = self._stepping.vectors if self._stepping else 0
        if self.steps and self._stepping:
            self.cost += self.steps.heads.size * (10 + 2 * self._stepping.scratch)
            self.scratch += self._stepping.scratch and self._stepping.scratch + 1
        cuts = MOST_CUTS if "split" in self._schedules else 0
        #: The scratch memory on the CPU, where a schedule may need more.
        self.cpu_scratch = max(self.scratch + cuts * (BLOCK + 1), self.rows)

    def cpu_lines(self, *schedules: Schedule) -> list[str]:
        """Separate passes over a block, each short enough to keep the arithmetic units full.

        They follow the first of the `schedules` that can pay.
        """
        schedule = next((name for name in schedules if name in self._schedules), None)
        passes = placed(self._schedules[schedule], SCRATCH) if schedule else []
        passes = passes or block_pass(self._first, 1, SCRATCH)
        if schedule != "split":
            passes += chain(*map(wide_pass, self._deferred))
        passes += block_pass(self._last, 1, SCRATCH)
        return self._lines(passes, chains=8)

    def gpu_lines(self) -> list[str]:
        """One pass, with everything but the Birkhoff series in registers."""
        lines = [*self._first, *chain(*self._deferred), *self._last]
        lines = self._lines(block_pass(lines, 1, None), chains=1)
        return [line for line in lines if line.strip() != "fence()"]

    def _kind(self, value: Value) -> str:
        if not isinstance(value, Expr):
            return "constant"
        if value not in self._kinds:
            for node in ordered([value], self._kinds.__contains__):
                below = [self._kinds[a] for a in node.args if a in self._kinds]
                self._kinds.setdefault(node, max(below, key=_KINDS.index, default=node.op))
        return self._kinds[value]

    def _shared(self, node: Expr) -> bool:
        """Whether `node` is read from the constants or the table. A sign is free, so it stays."""
        return self._kind(node) in ("constant", "coefficient") and node.op != "neg"

    def _text(self, node: Expr, arguments: list[str]) -> str:
        if self._shared(node):
            return self.tables.text(node, self._kind(node) == "constant")
        if node.op == "variable":
            return f"v{node.args[0]}"
        if node.op == "deferred":
            return f"load(@{node.args[0]})"
        return "float(n + k + 1)" if node.op == "count" else f"{node.op}({', '.join(arguments)})"

    def _section(
        self, assignments: Mapping[str, Value], given: Mapping[Expr, str] | None = None
    ) -> list[str]:
        """Lines that compute all the values, then put each into its template.

        Nodes that are `given` have a name already, and are not computed again.
        """
        names = dict(given or {})

        def name(value: Value) -> str:
            return names.get(value, "") if isinstance(value, Expr) else repr(float(value))

        lines: list[str] = []
        nodes = ordered(assignments.values(), names.__contains__) if self.steps else []
        if self._stepping and (ends := [x for x in nodes if x.op in ("looped", "pushed")]):
            lines, more = self._stepping.before(ends)
            names |= more
        assigned = set(assignments.values())
        for node in ordered(assignments.values(), lambda x: x in names or self._shared(x)):
            if node not in names:
                names[node] = text = self._text(node, list(map(name, node.args)))
                # A variable that is assigned to another is copied first, since it may change.
                if not text.isidentifier() or (node.op == "variable" and node in assigned):
                    self._temporaries += 1
                    names[node] = f"t{self._temporaries}"
                    lines.append(f"{names[node]} = {text}")
        for template, value in assignments.items():
            per_orbit = self._kind(value) in ("variable", "deferred")
            lines.append(template.format(name(value) if per_orbit else f"spread({name(value)})"))
        return lines

    def _turn(self) -> tuple[Assignments, list[Assignments], list[str]]:
        """A turn in three stages. They pass values through places written @0, @1, ..."""
        program = self.program
        first: Assignments = {}
        last: Assignments = {}
        deferred = []
        for x, value in program.turn.items():
            (last if self._kind(value) == "deferred" else first)[assignment(x.args[0])] = value
        for j, value in enumerate(program.next_z if self.record else ()):
            row = f"record + (n + k - start) * {len(program.z)} + {j}"
            first[f"store(state, {row}, lane, {{}})"] = value
        for j, (function, a, b) in enumerate(program.deferred):
            first |= {f"store(@{2 * j}, {{}})": a, f"store(@{2 * j + 1}, {{}})": b}
            result = function(Expr("deferred", 2 * j), Expr("deferred", 2 * j + 1))
            deferred.append({f"store(@{2 * j}, {{}})": result})
        for j, value in enumerate(chain(*program.series)):  # second arguments' places are free now
            last[f"store({SCRATCH.format(2 * j + 1)}, {{}})"] = value
        return first, deferred, self._section(last)

    def _common_parts(self) -> dict[str, list[str]]:
        program = self.program
        watched = 0.0 if self.steps else program.watch()
        orbit = {f"v{x.args[0]}": program.turn[x] for x in program.orbit}
        names = ["lost" if row == LOST else f"v{row}" for row in range(len(program.initial))]
        replay = {f"{v} = choose(lost, 1e300, {v}, {{}})": value for v, value in orbit.items()}
        return {
            "begin": self._section({assignment(x.args[0]): v for x, v in program.begin.items()}),
            "watch": self._section({"size = {}": watched}),
            "check": fill(CHECK, size=self._section({"size = {}": program.size})),
            "replay": [] if self.steps else self._section(replay),
            "save": [f"saved_{v} = {v}" for v in orbit],
            "restore": [f"{v} = saved_{v}" for v in orbit],
            "freeze": [f"{v} = choose(lost, 1e300, saved_{v}, {v})" for v in orbit],
            "load": [f"{v} = load(state, {row}, lane)" for row, v in enumerate(names)],
            "store": [f"store(state, {row}, lane, {v})" for row, v in enumerate(names)],
        }

    def _lines(self, passes: list[str], chains: int) -> list[str]:
        windows, done = ["high = 0"], 0
        for group, series in enumerate(self.program.series):
            together = min(max(chains // len(series), 1), 6)
            windows += window_sums(group, range(done, done + len(series)), together)
            done += len(series)
        turns = fill("{begin}\n{passes}" if self.steps else REPLAYED, passes=passes, **self._parts)
        return fill(LOOP, turns=turns, windows=windows, **self._parts)
