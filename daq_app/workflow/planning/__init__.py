"""The day's plan, and its progress."""
