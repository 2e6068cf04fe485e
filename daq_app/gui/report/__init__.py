"""The report's dialog, and the choice of a file to write."""
