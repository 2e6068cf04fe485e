"""From one point's means to its results."""
