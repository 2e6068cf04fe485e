"""Widgets and colours that several pages use."""
