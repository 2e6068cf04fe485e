"""Curves through the points of a condition, and what they say about each point."""
