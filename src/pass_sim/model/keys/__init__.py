"""The system's keys: their forms, their checks, and the user's functions that they name."""
