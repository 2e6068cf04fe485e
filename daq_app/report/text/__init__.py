"""Results as text, for the window, the command line and the report."""
