"""From a map and a list of indicators to a compiled loop, for the CPU or a GPU.

`program` records the arithmetic, `schedule` lays it out as `statements`, and `hoisting` takes out
what all orbits share. `kernel` joins them, and `render` writes the text that `cpu` or `cuda`
compiles. `henon_kernel` is such a text, to be read.
"""
