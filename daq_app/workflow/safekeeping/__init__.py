"""Finishing, mirroring, verifying and restoring runs."""
