"""Whether the model suits the tank, and was built within its tolerances."""
