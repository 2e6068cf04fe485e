"""Bringing other programs' files into a campaign."""
