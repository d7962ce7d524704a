"""From a map and a list of indicators to a compiled loop, for the CPU or a GPU.

`program` records the arithmetic, `schedule` lays it out as `statements`, `hoisting` takes out what
all orbits share, and `render` writes the text that `cpu` or `cuda` compiles. `source` joins them.
"""
