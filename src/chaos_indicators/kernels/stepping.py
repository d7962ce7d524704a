"""The loop over a table of steps, within one turn.

Each kind of step is written once, so the text does not grow with the table. Tangent vectors wait in
scratch memory and take each step in an inner loop, so it does not grow with their number either.
"""

from collections.abc import Callable

from ..maps.steps import StepKind, StepTable
from ..symbolic.expr import Expr, Value, Vector, ordered
from .text import fill

# The mask tells the compiler that no index is negative.
_LOOP = """\
{start}
at = first_step & 0x7FFFFFFF
while constants[at] >= 0:
    {kinds}
{end}
"""
_KIND = """\
{numbers}
{tangents}
{orbit}
"""


class Stepping:
    """`section` writes assignments as lines. The vectors start at place `free` of the scratch."""

    def __init__(
        self, table: StepTable, shared: Vector, section: Callable[..., list[str]], free: int
    ) -> None:
        self._table, self._shared, self._section, self._free = table, shared, section, free
        #: The tangent vectors, and the places of the scratch memory that they use.
        self.vectors = self.scratch = 0

    def before(self, nodes: list[Expr]) -> tuple[list[str], dict[Expr, str]]:
        """The lines that compute these `looped` and `pushed` nodes, and their names."""
        size = min((len(node.args) - 1) // (1 + (node.op == "pushed")) for node in nodes)
        z = nodes[0].args[1 : 1 + size]
        vectors = list(dict.fromkeys(n.args[1 + size :] for n in nodes if n.op == "pushed"))
        self.vectors = max(self.vectors, len(vectors))
        self.scratch = self.vectors * size

        def place(vector: int | str, j: int) -> str:
            return f"scratch, 0, ({self._free + j} + {vector} * {size}) * WIDTH"

        start: dict[str, Value] = {f"z{j} = {{}}": x for j, x in enumerate(z)}
        for i, vector in enumerate(vectors):
            start |= {f"store({place(i, j)}, {{}})": x for j, x in enumerate(vector)}
        names, end, kinds = {}, [], []
        for node in nodes:
            j = node.args[0]
            names[node] = f"z{j}"
            if node.op == "pushed":
                i = vectors.index(node.args[1 + size :])
                names[node] = f"pushed{i}_{j}"
                end.append(f"{names[node]} = load({place(i, j)})")
        for k, kind in enumerate(self._table.kinds):
            kinds.append(f"while constants[at] == {k}:  # {kind.name}")
            lines = self._kind(kind, [place("vector", j) for j in range(size)], len(vectors))
            lines.append(f"at = (at + {1 + kind.size}) & 0x7FFFFFFF")
            kinds += [f"    {line}" for line in lines]
        return fill(_LOOP, start=self._section(start), kinds=kinds, end=end), names

    def _kind(self, kind: StepKind, places: list[str], vectors: int) -> list[str]:
        z, w, row = (
            [Expr("variable", f"{letter}{j}") for j in range(size)]
            for letter, size in (("z", len(places)), ("dz", len(places)), ("a", kind.size))
        )
        given = {x: x.args[0] for x in (*z, *w, *row)}
        numbers = [f"a{j} = constants[at + {j + 1}]" for j in range(kind.size)]
        image, tangents = kind.forward(*z, *row, *self._shared[: kind.shared]), []
        # Through names of their own, since one output may be another's input as it stands.
        changed = [j for j, x in enumerate(z) if image[j] is not x]
        orbit = self._section({f"next{j} = {{}}": image[j] for j in changed}, given)
        orbit += [f"z{j} = next{j}" for j in changed]
        change = kind.tangent(*z, *row, *self._shared[: kind.shared], *w)
        stores = {
            f"store({at}, {{}})": x
            for at, x, old in zip(places, change, w, strict=True)
            if x is not old
        }
        if vectors and stores:
            read = set(ordered(stores.values()))
            loads = [
                f"{given[x]} = load({at})" for x, at in zip(w, places, strict=True) if x in read
            ]
            # Without the fence, the compiler keeps a second copy of each vector on the stack.
            body = [*loads, *self._section(stores, given), "fence()"]
            tangents = [f"for vector in range({vectors}):", *(f"    {line}" for line in body)]
        return fill(_KIND, numbers=numbers, tangents=tangents, orbit=orbit)
