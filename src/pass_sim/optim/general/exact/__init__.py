"""Shortcuts to the best signal, for the goals that an exact solver can take."""
