"""From one run's samples to the means and flags of its points."""
