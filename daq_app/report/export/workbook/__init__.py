"""The sheets for people: the particulars, and each condition with its extrapolation in live formulas."""
