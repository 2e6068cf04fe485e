"""The report and the calibration certificate."""
