"""The Calibration page and its wizard."""
