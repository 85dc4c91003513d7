"""Users' schemes and metrics in Python."""
