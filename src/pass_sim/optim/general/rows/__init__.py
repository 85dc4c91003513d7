"""The moves that propose other rows of antennas."""
