"""All that is free in a design, and the channels on which it is judged."""
