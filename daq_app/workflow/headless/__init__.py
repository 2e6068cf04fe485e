"""Recording and checking from the command line."""
