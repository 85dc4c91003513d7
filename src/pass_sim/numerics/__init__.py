"""Compilation and vector arithmetic. Nothing here knows about antennas."""
