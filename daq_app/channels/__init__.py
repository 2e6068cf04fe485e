"""From raw samples to values, for recording, importing and analysis alike."""
