"""The indicators. Each is a probe that adds a few variables to the engine's one loop."""
