"""The Tow page."""
