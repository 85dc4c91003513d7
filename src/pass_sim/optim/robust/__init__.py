"""Designs for the expected sum rate under placement and location errors."""
