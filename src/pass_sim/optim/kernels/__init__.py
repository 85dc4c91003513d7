"""Tuned inner loops, kept apart so that the algorithms read like the paper."""
