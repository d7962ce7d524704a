"""Real accelerator rings, from the lattices of pyAT and xtrack."""
