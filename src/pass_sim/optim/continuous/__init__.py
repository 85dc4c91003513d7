"""Antennas anywhere on a waveguide."""
