"""Where things are: waveguides, segments, fixed arrays, the room, and drops of users."""
