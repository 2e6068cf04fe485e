"""Analysing, reviewing, reporting and exporting."""
