"""Storing: result files, checkpoints, and the locks on them."""
