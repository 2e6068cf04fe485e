"""The steps from a point's means to its results. Each is a function of a Calculation that gives one result."""
