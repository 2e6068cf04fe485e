"""Methods for any one signal: levels, transients, noise and uncertainty."""
