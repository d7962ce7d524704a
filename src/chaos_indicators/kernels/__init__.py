"""From a map and a list of indicators to a compiled loop, for the CPU or a GPU."""
