"""The maps that can be tracked."""
