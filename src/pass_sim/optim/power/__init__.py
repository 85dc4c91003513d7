"""Powers, for antennas that stand still."""
