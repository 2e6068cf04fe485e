"""Results for a whole campaign, condition by condition."""
