"""Feeds that work together: precoders, joint reception, and antennas for them."""
