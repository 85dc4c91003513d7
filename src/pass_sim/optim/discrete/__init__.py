"""Antennas on sites."""
